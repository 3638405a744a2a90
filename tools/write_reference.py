"""Write the pages of the manual that follow from the code: the commands, the Python API and the validation."""

import inspect
import re
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from typing import Any, get_args

import typer
from pydantic import BaseModel

import t90
from t90.cli import build_app
from t90.lab.validation import HEADINGS, run_checks

DOCS = Path(__file__).resolve().parent.parent / "docs"
MARK = "<!-- tools/write_reference.py writes all below this line. -->\n"
_EVERYWHERE = {"--json", "--lab", "--columns", "--sheet", "--operator", "--dry-run"}
# What t90's own parts call on public classes, and a user should not rely on.
_PLUMBING = """open_store lock settings_for with_zones linearity_run meet shifted narrow_to add_doubts fail sets_of
marks forget files select rest prepare set_offsets earlier_results present_trip last_known cool_unguarded"""
_SUBJECTS = {
    "The scale and probes": r"\.scale\.|planck|probe",
    "Fixed points and plateaus": r"fixed_point_fit|point_readings|plateau",
    "Uncertainty": r"uncertainty|interlab|linearity",
    "Comparisons": r"comparison",
    "Infrared": r"infrared",
    "Labs, runs and certificates": r"\.(lab|config|procedures|certificate)\.",
    "Instruments and the field": r"\.(instruments|link|field)\.",
    "Errors": r"errors",
}


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def commands() -> Iterator[str]:
    found = dict(_functions(build_app(), "t90"))
    for path in sorted(found):
        arguments, rows, common = [], [], []
        for name, parameter in inspect.signature(found[path]).parameters.items():
            kind, info = get_args(parameter.annotation) or (str, typer.Argument())
            required = parameter.default is parameter.empty
            if isinstance(info, typer.models.ArgumentInfo):
                word = (info.metavar or name.upper()).strip("[]")
                arguments.append(word if required else f"[{word}]")
                rows += [_row(f"`{word}`", info.help)] if info.help else []
                continue
            flag = info.default if isinstance(info.default, str) else "--" + name.replace("_", "-")
            if flag in _EVERYWHERE:
                common += [f"`{flag}`"] * (not info.hidden)
                continue
            kind = (get_args(kind) or [kind])[0]
            choices = (
                "|".join(kind) if isinstance(kind, EnumType) else "FILE" if kind is Path else name.upper()
            )
            value = "" if kind is bool else f" {info.metavar or choices}"
            note = "Required." if required else f"[default: {parameter.default}]" * bool(parameter.default)
            rows.append(_row(f"`{flag}{value}`", f"{info.help or ''} {note}"))
        yield f"\n### `{' '.join([path, *arguments])}`\n\n{inspect.getdoc(found[path])}"
        yield from ("", "| Takes | Meaning |", "|---|---|", *rows) if rows else ()
        yield from [f"\nAlso {', '.join(common)}."] if common else ()


def _functions(app: typer.Typer, path: str) -> Iterator[tuple[str, Any]]:
    for command in app.registered_commands:
        yield f"{path} {command.name or command.callback.__name__}", command.callback
    for group in app.registered_groups:
        yield from _functions(group.typer_instance, f"{path} {group.name}")


def _call(name: str, thing: Any) -> str:
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return name
    if isinstance(thing, type) and issubclass(thing, BaseModel):
        words = [
            key + "=" * (not field.is_required())
            for key, field in thing.model_fields.items()
            if key not in ("kind", "version")
        ]
        words.insert(0, "*")
    else:
        words = [
            "…" if "VAR" in one.kind.name else one.name + "=" * (one.default is not one.empty)
            for one in inspect.signature(thing).parameters.values()
            if one.name not in ("self", "cls")
        ]
    return f"{name}({', '.join(words)})"


def python() -> Iterator[str]:
    left = {name: getattr(t90, name) for name in sorted(t90.__all__, key=str.lower)}
    for subject, pattern in _SUBJECTS.items():
        yield f"\n## {subject}\n\n| Name | Meaning |\n|---|---|"
        for name in [name for name, thing in left.items() if re.search(pattern, thing.__module__)]:
            thing = left.pop(name)
            members = [
                f"`{key if isinstance(member, property) else _call(key, getattr(thing, key))}`"
                for key, member in (vars(thing).items() if isinstance(thing, type) else ())
                if key[0] != "_"
                and key not in _PLUMBING.split()
                and (inspect.isfunction(member) or isinstance(member, property | classmethod | staticmethod))
            ]
            yield _row(
                f"`{_call(name, thing)}`",
                inspect.cleandoc(thing.__doc__) + f" It has {', '.join(members)}." * bool(members),
            )
    assert not left, f"these have no subject: {list(left)}"


def validation() -> Iterator[str]:
    yield from ("", _row(*HEADINGS), "|---|---|--:|--:|--:|", *(_row(*check.cells) for check in run_checks()))


def pages() -> dict[Path, str]:
    paths = {DOCS / f"{lines.__name__}.md": lines for lines in (commands, python, validation)}
    return {
        path: path.read_text("utf-8").partition(MARK)[0] + MARK + "\n".join(lines()) + "\n"
        for path, lines in paths.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")

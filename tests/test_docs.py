"""The manual's commands work, its links lead somewhere, and its reference is that of the code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main
import write_reference

from t90.cli import build_app
from t90.instruments import ports
from t90_hil.port import RigPort
from t90_hil.rig import Rig

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
NEEDS_A_PICO = re.compile(r"/dev/tty|furnace --off|deploy(?!.*--dry-run)")
# Hours of emulated time, which the tests of their own subjects go through. Here they are only planned.
LONG = re.compile(r"t90 (compare|linearity|zone) run (?!.*--dry-run)")


def blocks(page, language):
    return re.findall(rf"(?ms)^ *```{language}\n(.*?)^ *```", PAGES[page].read_text("utf-8"))


def commands(page):
    return re.findall(r"(?m)^ *(t90 .*)", "".join(blocks(page, "sh")))


def parse(words):
    command = typer.main.get_command(build_app())
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    return command.make_context("t90", words)


@pytest.fixture
def folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("examples").status == 0


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run(cli, folder, page, monkeypatch, request):
    if page == "probes.md":
        Path("probe.toml").write_text(blocks(page, "toml")[0], "utf-8")
        Path("readings.csv").write_text("R\n30\n")
    if page == "field.md":
        request.addfinalizer((rig := Rig(equipment="field")).close)
        monkeypatch.setattr(ports, "only_pico", lambda: "pico")
        monkeypatch.setattr(ports, "open_or_raise", lambda *_: RigPort(rig))
        shutil.copy("examples/probe_bsn.toml", "reference.toml")
        shutil.copy("examples/field_plan.toml", "plan.toml")
        cli("init")
    for line in commands(page):
        words = shlex.split(line)[1:]
        if NEEDS_A_PICO.search(line):
            assert parse(words).params
        else:
            outcome = cli(*words, *["--dry-run"] * bool(LONG.match(line)))
            assert outcome.status == 0, f"{line}\n{outcome.err}"
        if words[:2] == ["init", "practice"]:
            with open("practice/lab.toml", "a", encoding="utf-8") as file:
                file.write(
                    "[recipes.all]\nplateau_wait_min = 10\nplateau_drift_mK_per_h = 3\ncurrent_wait_min = 0.7\n"
                )


@pytest.mark.parametrize("page", ["fit.md", "probes.md", "python.md"])
def test_the_python_runs(folder, page):
    shutil.copy("examples/probe_bsn.toml", "probe.toml")
    exec(blocks(page, "python")[0], names := {})
    assert "t90" in names


def test_every_link_leads_somewhere_and_every_page_is_listed():
    for page in PAGES.values():
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                    f"{page.name}: {anchor}"
                )
    assert [name for name in PAGES if f"docs/{name}" not in PAGES["README.md"].read_text("utf-8")] == [
        "README.md"
    ]


def test_the_reference_is_up_to_date():
    for path, text in write_reference.pages().items():
        assert path.read_text("utf-8") == text, "run tools/write_reference.py"

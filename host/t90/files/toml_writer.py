"""Writing a table of settings as TOML, with each key's description as its comment."""

import tomli_w
from pydantic import BaseModel


def key_lines(table: BaseModel, explain: bool = True, skip: set[str] | None = None) -> list[str]:
    """Write a line for each key that is not in `skip`.

    With `explain`, each line has its comment, and a key that has no value is written as a comment too.
    """
    lines = []
    for name, field in type(table).model_fields.items():
        if field.exclude or name in (skip or ()):
            continue
        value = getattr(table, name)
        if value is None and not explain:
            continue
        key = field.serialization_alias or name
        line = f"# {key} =" if value is None else f"{key} = {_inline(value)}"
        lines.append(f"{line:<31} # {field.description}" if explain and field.description else line)
    return lines


def _inline(value: object) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        pairs = (
            tomli_w.dumps({str(key): 0}).removesuffix("0\n") + _inline(item) for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()

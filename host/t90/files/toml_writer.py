"""Writing a table of settings as TOML, with each key's description as its comment."""

import tomli_w
from pydantic import BaseModel


def key_lines(table: BaseModel, explain: bool = True, skip: set[str] | None = None) -> list[str]:
    lines = []
    for name, field in type(table).model_fields.items():
        value = getattr(table, name) if name not in (skip or ()) else None
        if field.exclude or name in (skip or ()) or (value is None and not explain):
            continue
        if isinstance(value, tuple):
            line = f"{name} = {list(value)}"
        elif isinstance(value, dict):
            line = f"{name} = {{ {', '.join(tomli_w.dumps(value).splitlines())} }}"
        else:
            line = f"# {name} =" if value is None else tomli_w.dumps({name: value}).strip()
        lines.append(f"{line:<31} # {field.description}" if explain and field.description else line)
    return lines

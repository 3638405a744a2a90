"""Reading as much as possible of a TOML file that has mistakes in it."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from t90.errors import InputError
from t90.files.decoding import read_text
from t90.files.toml import read_toml

_HEADING = re.compile(r"""\s*(?:\[+|(?=[^=#]*\]\s*$))\s*([^.\]#]*)(?:\.\s*["']?([^"'\]#]*))?""")
_SETTING = re.compile(r"""\s*(\w+)\s*=\s*["'“]?([^"'”#]*)""")


def salvage_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file. If it is not valid, give each line that looks like a setting, as text, in its table."""
    with suppress(InputError):
        return read_toml(path, [])
    document: dict[str, Any] = {}
    table = document
    with suppress(InputError):
        for line in read_text(path, [], 1_000_000).splitlines():
            if heading := _HEADING.match(line):
                table = document
                for name in filter(None, heading.groups()):
                    if not isinstance(table.get(name := name.strip()), dict):
                        table[name] = {}
                    table = table[name]
            elif setting := _SETTING.match(line):
                table.setdefault(setting[1], setting[2].strip())
    return document

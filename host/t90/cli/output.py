"""What every command shares: the --json flag, and where results and warnings go."""

import json
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ColumnsOption = Annotated[
    str | None,
    typer.Option("--columns", metavar="A,B,...", help="Name the file's columns in order; - passes one over."),
]
SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")]


def emit(
    values: Mapping[str, object], text: Callable[[], str], warnings: Sequence[str], *, as_json: bool
) -> None:
    """Print a result for scripts or for people, with its warnings on stderr."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps({**values, "warnings": list(warnings)}, indent=2, allow_nan=False))
    else:
        print(text())

"""t90 convert. With values on the command line it loads neither NumPy nor the table reader."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from t90.console.options import ChannelOption, ColumnsOption, JsonFlag, SheetOption
from t90.console.output import emit
from t90.console.values import number
from t90.errors import InputError, caught_warnings
from t90.metrology.quantities import Quantity


class Target(StrEnum):
    temperature = "temperature"
    signal = "signal"
    resistance = "resistance"


def convert(
    probe: Annotated[
        Path,
        typer.Option(
            metavar="PROBE.toml",
            help="Convert with the coefficients in this probe file. `t90 fit --save-probe` writes such a "
            "file.",
        ),
    ],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="VALUE",
            help="Give the readings to convert, such as resistances in Ω. With --to signal, give "
            "temperatures in °C.",
        ),
    ] = None,
    to: Annotated[
        Target,
        typer.Option(
            case_sensitive=False,
            help='Convert to this quantity. "signal" is the quantity that the sensor gives, and '
            '"resistance" means the same.',
        ),
    ] = Target.temperature,
    file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Read the values from this file, which holds a table or one value on each line.",
        ),
    ] = None,
    subrange: Annotated[
        int | None,
        typer.Option(metavar="N", help="Use only this ITS-90 sub-range, if the probe file has several."),
    ] = None,
    channel: ChannelOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Convert a thermometer's readings to temperatures, or temperatures to readings."""
    from t90.sensors.probe_file import load_probe

    if bool(values) == bool(file):
        raise InputError("give either the values to convert or --file FILE, and not both.")
    notes: list[str] = []
    with caught_warnings() as caught:
        sensor = load_probe(probe, subrange)
        doubts = list(caught)
        given, wanted, unit = sensor.QUANTITY.key, "temperature_C", sensor.QUANTITY.plain_unit
        function: Callable[[Any], Any] = sensor.temperature
        if to is not Target.temperature:
            given, wanted, unit, function = wanted, given, "C", sensor.signal
        inputs = [number(text, unit) for text in values or ()]
        try:
            if file:
                inputs, results, notes = _convert_file(
                    function, file, given, sensor.QUANTITY, columns, sheet, channel
                )
            else:
                results = [function(value) for value in inputs]
        except InputError as error:
            # Wrong coefficients are a likely reason for a value to seem out of range.
            raise InputError(" Also, ".join([str(error), *doubts])) from None
    notes += caught
    table = {given: inputs, wanted: results}
    emit(table, lambda: _text(table), notes, as_json=as_json)


def _convert_file(
    function: Callable[[Any], Any],
    file: Path,
    given: str,
    quantity: Quantity,
    columns: str | None,
    sheet: str | None,
    channel: str | None,
) -> tuple[list[float], list[float], list[str]]:
    from t90.console.progress import progress
    from t90.files.log_table import channel_rows
    from t90.files.value_table import read_value_table
    from t90.sensors.sensor import RangeError

    with progress("Reading"):
        table = read_value_table(file, given, columns, sheet, quantity)
        table.keep(channel_rows(table, channel).tolist())
        inputs = table.numbers(given)
    try:
        return inputs.tolist(), function(inputs).tolist(), table.warnings
    except RangeError as error:
        raise InputError(f"{table.where(error.index)}: {error.reason}") from None


def _text(table: dict[str, list[float]]) -> str:
    """Format the table with headings that t90 can read back. Nine digits suit both 0.25 Ω and 1000 Ω."""
    styles = ["z16.5f" if name == "temperature_C" else "#16.9g" for name in table]
    rows = (f"{a:{styles[0]}}{b:{styles[1]}}" for a, b in zip(*table.values(), strict=True))
    return "\n".join(["".join(f"{name:>16}" for name in table), *rows])

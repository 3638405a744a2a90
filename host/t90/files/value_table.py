"""Small tables of values: to convert, from several thermometers, and from a bridge calibrator."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike

from t90.analysis.probe import Probe
from t90.errors import InputError
from t90.files.log_table import COLUMNS
from t90.files.tables import Column, Table, read_table

RESISTANCE = Column("resistance_ohm", ("r", "rt", "rx", "res"), "ohm")
TEMPERATURE = Column("temperature_C", ("t", "t90", "temp"), "C")
SERIAL = Column("serial", ("thermometer", "serial number", "s/n", "probe"))
_LOGGED = [column for column in COLUMNS if column.unit not in ("ohm", "C")]  # the channel is last
_MOST_ROWS = 10_000


def read_value_table(path: str | PathLike[str], wanted: str, names: str | None, sheet: str | None) -> Table:
    """A table that has the column `wanted`. A single column of numbers needs no header."""
    columns = (RESISTANCE, TEMPERATURE, *(_LOGGED if names else _LOGGED[-1:]))
    try:
        table = read_table(path, columns, names=names, sheet=sheet)
    except InputError:
        with suppress(InputError):
            bare = read_table(path, columns, names=[wanted], sheet=sheet)
            if not names and bare.row(0) == 1:
                return bare
        raise
    table.require(wanted)
    return table


def read_thermometers_table(
    path: str | PathLike[str], probes: Sequence[Probe], names: str | None, sheet: str | None
) -> tuple[list[tuple[str, str, float]], list[str]]:
    """Rows of setpoint, serial number and °C. Ohms are converted by the probe of that serial number."""
    columns = (
        Column("setpoint", ("set point", "point", "nominal"), Column.ANY),
        SERIAL,
        RESISTANCE,
        TEMPERATURE,
    )
    table = read_table(path, columns, names=names, sheet=sheet)
    serials, by_serial = table.text("serial"), {probe.serial: probe for probe in probes}
    quantity = table.require(*([] if probes else ["temperature_C"]), "resistance_ohm")
    values = table.numbers(quantity).tolist()
    for index, serial in enumerate(serials if quantity == "resistance_ohm" else ()):
        if serial not in by_serial:
            raise table.error(index, "serial", "has no probe file. Give one with that serial, with --probe.")
        try:
            values[index] = by_serial[serial].temperature(values[index])
        except InputError as error:
            raise InputError(f"{table.where(index)}: {error}") from None
    labels = [f"{value:g}" for value in table.numbers("setpoint")]
    return list(zip(labels, serials, values, strict=True)), table.warnings


def read_calibrator_table(
    path: str | PathLike[str], names: str | None, sheet: str | None
) -> tuple[list[str], list[float], list[str]]:
    """Combinations, their readings, and the reader's warnings."""
    from t90.analysis.linearity.network import parse_combination

    reading = Column("reading", ("ratio", "resistance", "value"), Column.ANY)
    table = read_table(
        path, (Column("combination", ("network", "setting")), reading), names=names, sheet=sheet
    )
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_ROWS} rows. Average the repeats."
        )
    combinations, readings = table.text("combination"), table.numbers("reading").tolist()
    for index, combination in enumerate(combinations):
        if readings[index] <= 0:
            raise table.error(index, "reading", "is not above 0. Correct it, or delete the row.")
        try:
            parse_combination(combination)
        except InputError as error:
            raise InputError(f"{table.where(index)}: {error}") from None
    return combinations, readings, table.warnings


def read_curve_table(
    path: str | PathLike[str], names: str | None, sheet: str | None
) -> tuple[list[float], list[float], list[str], list[str]]:
    """Temperatures, resistances, what to call each row, and the reader's warnings."""
    table = read_table(path, (TEMPERATURE, RESISTANCE), names=names, sheet=sheet)
    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_ROWS} rows. Average each setpoint."
        )
    labels = [f"row {table.row(index)}" for index in range(len(table))]
    return (
        table.numbers("temperature_C").tolist(),
        table.numbers("resistance_ohm").tolist(),
        labels,
        table.warnings,
    )

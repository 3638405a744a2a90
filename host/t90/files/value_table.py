"""Reading small tables: values to convert, and the points to which a curve is fitted."""

from contextlib import suppress
from os import PathLike

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.log_table import COLUMNS
from t90.files.tables import Table, read_table
from t90.metrology.quantities import RESISTANCE, Quantity

TEMPERATURE = Column("temperature_C", ("t", "t90", "temp"), "C")
SERIAL = Column("serial", ("thermometer", "serial number", "s/n", "probe"))
_LOGGED = [column for column in COLUMNS if column.unit not in ("ohm", "C")]  # the channel is last
MOST_ROWS = 10_000


def column_of(quantity: Quantity) -> Column:
    return Column(quantity.key, quantity.headings, quantity.plain_unit)


def read_value_table(
    path: str | PathLike[str],
    wanted: str,
    names: str | None,
    sheet: str | None,
    quantity: Quantity = RESISTANCE,
) -> Table:
    """Read a table that must have the column `wanted`. A single column of numbers needs no header."""
    columns = (column_of(quantity), TEMPERATURE, *(_LOGGED if names else _LOGGED[-1:]))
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


def read_curve_table(
    path: str | PathLike[str], names: str | None, sheet: str | None, quantity: Quantity = RESISTANCE
) -> tuple[list[float], list[float], list[str], list[str]]:
    """Give the temperatures, the readings, what to call each row, and the reader's warnings."""
    table = read_table(path, (TEMPERATURE, column_of(quantity)), names=names, sheet=sheet)
    if len(table) > MOST_ROWS:
        raise InputError(
            f"{table.source}: the table has more than the limit of {MOST_ROWS} rows. Average the readings at "
            "each setpoint."
        )
    labels = [f"row {table.row(index)}" for index in range(len(table))]
    return (
        table.numbers("temperature_C").tolist(),
        table.numbers(quantity.key).tolist(),
        labels,
        table.warnings,
    )

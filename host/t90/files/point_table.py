"""The fixed-point table: one row for each reading, in time order."""

from os import PathLike

from t90.analysis.point_readings import QUANTITIES, PointReading
from t90.errors import InputError
from t90.files.tables import Column, read_table
from t90.files.value_table import RESISTANCE, TEMPERATURE

_CONDITIONS = (
    Column("current_mA", ("i", "excitation", "measuring current", "excitation current"), "mA"),
    TEMPERATURE,
    Column("depth_mm", ("h", "immersion", "immersion depth", "head"), "mm"),
    Column("pressure_kPa", ("p", "gas pressure", "cell pressure"), "kPa"),
    Column("correction_mK", ("corr", "cell correction"), "mK"),
)
_COLUMNS = (
    Column("point", ("fixed point", "fp", "cell")),
    RESISTANCE,
    Column("ratio", ("x", "bridge ratio", "rx/rs", "rt/rs")),
    Column("w", ("w(t90)", "w(t)", "wt", "w90")),
    *_CONDITIONS,
)
_MAX_ROWS = 100_000


def read_point_table(
    path: str | PathLike[str], names: str | None = None, sheet: str | None = None
) -> tuple[list[PointReading], list[str]]:
    """The readings in a file, and the reader's warnings."""
    table = read_table(path, _COLUMNS, names=names, sheet=sheet)
    if len(table) > _MAX_ROWS:
        raise InputError(f"{table.source}: has more than the limit of {_MAX_ROWS} rows. Average each set.")
    points = table.text("point")
    quantity = table.require(*QUANTITIES)
    if others := [name for name in QUANTITIES if name in table and name != quantity]:
        table.warnings.append(f"{table.source}: {quantity} was fitted, and {' and '.join(others)} not used.")
    columns = {column.name: table.optional_numbers(column.name) for column in _CONDITIONS}
    columns[quantity] = table.numbers(quantity).tolist()
    readings = [
        PointReading(point, row=table.row(index), **{name: cells[index] for name, cells in columns.items()})
        for index, point in enumerate(points)
    ]
    return readings, table.warnings

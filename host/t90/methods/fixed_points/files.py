"""The tables of the fixed-point method: its readings, and several thermometers side by side."""

from collections.abc import Sequence
from os import PathLike

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import read_table
from t90.files.value_table import SERIAL, TEMPERATURE, column_of
from t90.methods.fixed_points.readings import QUANTITIES, PointReading
from t90.metrology.quantities import RESISTANCE
from t90.sensors.sensor import Sensor

_CONDITIONS = (
    Column("current_mA", ("i", "excitation", "measuring current", "excitation current"), "mA"),
    TEMPERATURE,
    Column("depth_mm", ("h", "immersion", "immersion depth", "head"), "mm"),
    Column("pressure_kPa", ("p", "gas pressure", "cell pressure"), "kPa"),
    Column("correction_mK", ("corr", "cell correction"), "mK"),
)
_COLUMNS = (
    Column("point", ("fixed point", "fp", "cell")),
    column_of(RESISTANCE),
    Column("ratio", ("x", "bridge ratio", "rx/rs", "rt/rs")),
    Column("w", ("w(t90)", "w(t)", "wt", "w90")),
    *_CONDITIONS,
)
_MAX_ROWS = 100_000


def read_point_table(
    path: str | PathLike[str], names: str | None = None, sheet: str | None = None
) -> tuple[list[PointReading], list[str]]:
    """Read a table of fixed-point readings. It gives the readings and the warnings about the file."""
    table = read_table(path, _COLUMNS, names=names, sheet=sheet)
    if len(table) > _MAX_ROWS:
        raise InputError(f"{table.source}: has more than the limit of {_MAX_ROWS} rows. Average each set.")
    points = table.text("point")
    quantity = table.require(*QUANTITIES)
    if others := [name for name in QUANTITIES if name in table and name != quantity]:
        table.warnings.append(
            f"{table.source}: {quantity} was fitted, and t90 did not use {' and '.join(others)}."
        )
    columns = {column.name: table.optional_numbers(column.name) for column in _CONDITIONS}
    columns[quantity] = table.numbers(quantity).tolist()
    readings = [
        PointReading(point, row=table.row(index), **{name: cells[index] for name, cells in columns.items()})
        for index, point in enumerate(points)
    ]
    return readings, table.warnings


def read_thermometers_table(
    path: str | PathLike[str], probes: Sequence[Sensor], names: str | None, sheet: str | None
) -> tuple[list[tuple[str, str, float]], list[str]]:
    """Read rows of setpoint, serial number and °C. A resistance is converted by the probe with that serial number."""
    columns = (
        Column("setpoint", ("set point", "point", "nominal"), Column.ANY),
        SERIAL,
        column_of(RESISTANCE),
        TEMPERATURE,
    )
    table = read_table(path, columns, names=names, sheet=sheet)
    serials, by_serial = table.text("serial"), {probe.serial: probe for probe in probes}
    quantity = table.require(*([] if probes else ["temperature_C"]), "resistance_ohm")
    values = table.numbers(quantity).tolist()
    if quantity == "resistance_ohm":
        for index, serial in enumerate(serials):
            if serial not in by_serial:
                raise table.error(
                    index, "serial", "has no probe file. Use --probe to give one with that serial number."
                )
            try:
                values[index] = by_serial[serial].temperature(values[index])
            except InputError as error:
                raise InputError(f"{table.where(index)}: {error}") from None
    labels = [f"{value:g}" for value in table.numbers("setpoint")]
    return list(zip(labels, serials, values, strict=True)), table.warnings

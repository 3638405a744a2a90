"""The files of an infrared calibration: its readings, and a cavity's temperature profile."""

from itertools import pairwise
from os import PathLike
from pathlib import Path

from t90.errors import InputError, caught_warnings
from t90.files.columns import Column
from t90.files.tables import read_table
from t90.files.toml import read_model
from t90.methods.infrared.analysis import InfraredCalibration, InfraredReadings, calibrate_infrared
from t90.methods.infrared.job import InfraredOptions, InfraredSetup
from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT
from t90.notices import Notice
from t90.sensors.probe_file import load_probe
from t90.sensors.sensor import RangeError

_Path = str | PathLike[str]
_READINGS = (
    Column("setpoint_C", ("set point", "set", "nominal"), "C"),
    Column("source_C", ("standard", "reference", "blackbody", "prt", "t90"), "C"),
    Column("standard_ohm", ("source", "reference", "resistance", "prt", "r"), "ohm"),
    Column("indication_C", ("reading", "display", "uut"), "C"),
)
_SAME_POINT_K = 3.0
_MOST_POINTS = 200


def calibrate_infrared_files(
    readings: _Path,
    setup: _Path,
    options: InfraredOptions | None = None,
    *,
    level_percent: float = USUAL_LEVEL_PERCENT,
    columns: str | None = None,
    sheet: str | None = None,
) -> tuple[InfraredCalibration, list[str]]:
    """Work out the calibration of an infrared thermometer from a table of readings and a set-up file.

    Consecutive rows with the same `setpoint_C` form one test point. Without that column, consecutive rows whose
    source temperatures lie within 3 K do.

    Args:
        readings: The path of the table. It has the column `indication_C`, and either `source_C` or `standard_ohm`,
            which is the resistance of the reference thermometer in the source.
        setup: The path of the TOML file that describes the source, the thermometer and the room.
            `examples/setup_ir.toml` shows its keys.
        options: The `InfraredOptions`. By default, a straight line is fitted to the corrections.
        level_percent: The coverage probability of each expanded uncertainty, in percent.
        columns: The names of the table's columns in their order, separated by commas, if its headings do not give
            them.
        sheet: The name of the sheet to read, if the table is in a workbook.

    Returns:
        The `InfraredCalibration`, and a list of warnings about the files.

    Raises:
        InputError: A file cannot be read, or the readings cannot be used. The message names the file.

    Example:
        >>> calibration, warnings = t90.calibrate_infrared_files("examples/synthetic_ir.csv", "examples/setup_ir.toml")
        >>> [round(value, 3) for value in calibration.coefficients]  # it was made to read about 0.4 K + 0.5 % high
        [-0.43, -0.005]
    """
    notes: list[str] = []
    doubts: list[Notice] = []
    settings = read_model(InfraredSetup, Path(setup), notes)
    table = read_table(readings, _READINGS, names=columns, sheet=sheet)
    source = table.numbers(name := table.require("source_C", "standard_ohm"))
    if name == "standard_ohm":
        if not settings.standard.probe:
            raise InputError(
                f"{setup}: the readings are in ohms, so standard.probe must name a probe file. Add it."
            )
        with caught_warnings() as doubts:
            try:
                source = load_probe(Path(setup).parent / settings.standard.probe).temperature(source)
            except RangeError as error:
                raise InputError(f"{table.where(error.index)}: {error.reason}") from None
    source_C, shown_C = source.tolist(), table.numbers("indication_C").tolist()
    setpoints_C = table.numbers("setpoint_C").tolist() if "setpoint_C" in table else None
    starts = [0]
    for index in range(1, len(table)):
        moved = abs(source_C[index] - source_C[starts[-1]]) > _SAME_POINT_K
        is_new_point = setpoints_C[index] != setpoints_C[index - 1] if setpoints_C else moved
        if is_new_point:
            starts.append(index)
        elif moved:
            raise table.error(
                index,
                name,
                f"is over {_SAME_POINT_K:g} K from the first row at its setpoint. Correct the row.",
            )
    if len(starts) > _MOST_POINTS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_POINTS} temperatures. Check the file."
        )
    for index, t_C in enumerate(shown_C):
        if not -273.15 < t_C < 1e4:
            raise table.error(index, "indication_C", "is not a possible temperature. Correct the cell.")
    test_points = [
        InfraredReadings(source_C[start:end], shown_C[start:end])
        for start, end in pairwise([*starts, len(table)])
    ]
    try:
        calibration = calibrate_infrared(test_points, settings, options, level_percent)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    calibration.add_doubts(doubts)
    return calibration, notes + table.warnings


def read_profile(
    path: _Path, names: str | None, sheet: str | None
) -> tuple[list[tuple[float, float]], list[str]]:
    columns = Column("position_mm", ("z", "x", "height"), "mm"), Column("temperature_C", ("t", "temp"), "C")
    table = read_table(path, columns, names=names, sheet=sheet)
    positions_mm, temperatures_C = (table.numbers(column.name).tolist() for column in columns)
    return list(zip(positions_mm, temperatures_C, strict=True)), table.warnings

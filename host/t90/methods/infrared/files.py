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
_SAME_STAY_K = 3.0
_MOST_STAYS = 200


def calibrate_infrared_files(
    readings: _Path,
    setup: _Path,
    options: InfraredOptions | None = None,
    *,
    level_percent: float = USUAL_LEVEL_PERCENT,
    columns: str | None = None,
    sheet: str | None = None,
) -> tuple[InfraredCalibration, list[str]]:
    """The result, and the files' warnings. Consecutive rows at one temperature are one stay."""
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
        moved = abs(source_C[index] - source_C[starts[-1]]) > _SAME_STAY_K
        if setpoints_C[index] != setpoints_C[index - 1] if setpoints_C else moved:
            starts.append(index)
        elif moved:
            raise table.error(
                index, name, f"is over {_SAME_STAY_K:g} K from the first at its setpoint. Correct the row."
            )
    if len(starts) > _MOST_STAYS:
        raise InputError(
            f"{table.source}: has more than the limit of {_MOST_STAYS} temperatures. Check the file."
        )
    for index, t_C in enumerate(shown_C):
        if not -273.15 < t_C < 1e4:
            raise table.error(index, "indication_C", "is no temperature. Correct the cell.")
    stays = [InfraredReadings(source_C[a:b], shown_C[a:b]) for a, b in pairwise([*starts, len(table)])]
    try:
        found = calibrate_infrared(stays, settings, options, level_percent)
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None
    found.add_doubts(doubts)
    return found, notes + table.warnings


def read_profile(
    path: _Path, names: str | None, sheet: str | None
) -> tuple[list[tuple[float, float]], list[str]]:
    columns = Column("position_mm", ("z", "x", "height"), "mm"), Column("temperature_C", ("t", "temp"), "C")
    table = read_table(path, columns, names=names, sheet=sheet)
    return list(
        zip(*(table.numbers(column.name).tolist() for column in columns), strict=True)
    ), table.warnings

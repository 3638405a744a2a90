"""t90 run, and t90 nonuniqueness"""

import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.options import ColumnsOption, JsonFlag, PlotOption, SheetOption
from t90.console.output import about, emit
from t90.errors import InputError, caught_warnings

if TYPE_CHECKING:
    from t90.engine.job import Job

non_uniqueness = group("Measure how ambiguous the scale is.")


@non_uniqueness.command()
def type1(
    file: Annotated[
        Path, typer.Argument(help="A probe file with several sub-ranges, or a fixed-point table.")
    ],
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare one thermometer's sub-ranges where they overlap."""
    from t90.methods.fixed_points.files import read_point_table
    from t90.methods.fixed_points.fit import fit_fixed_points
    from t90.metrology.scale.non_uniqueness import subrange_overlaps
    from t90.metrology.scale.point_names import point_name
    from t90.report.text import table_text
    from t90.sensors.platinum import Probe
    from t90.sensors.probe_file import load_probe
    from t90_core.fixed_points import SUBRANGES

    if file.suffix.lower() == ".toml":
        with caught_warnings() as doubts:
            probe = load_probe(file)
        warnings: list[str] = [*doubts]
        coefficients = probe.subranges if isinstance(probe, Probe) else {}
    else:
        readings, warnings = read_point_table(file, columns, sheet)
        points = {point_name(reading.point) for reading in readings}
        with about(file):
            fits = [
                fit_fixed_points(readings, n) for n, span in SUBRANGES.items() if set(span.points) <= points
            ]
        coefficients = {fit.subrange: fit.coefficients for fit in fits}
        warnings += dict.fromkeys(warning for fit in fits for warning in fit.warnings)
    with about(file):
        overlaps = {"{} less {}".format(*one.subranges): one for one in subrange_overlaps(coefficients)}
    if plot:
        _plot(plot, {name: (one.temperatures_C, one.differences_mK) for name, one in overlaps.items()})
    rows = [[name, f"{one.largest_mK:+.3f}", f"{one.largest_at_C:.1f}"] for name, one in overlaps.items()]
    text = table_text(("Sub-ranges", "Largest, mK", "at °C"), rows, "<>>")
    emit({"overlaps": [asdict(one) for one in overlaps.values()]}, lambda: text, warnings, as_json=as_json)


@non_uniqueness.command()
def type3(
    file: Annotated[
        Path, typer.Argument(help="A table of setpoint, serial, and temperature_C or resistance_ohm.")
    ],
    probe: Annotated[
        list[Path] | None, typer.Option(metavar="PROBE.toml", help="For ohms: one for each serial number.")
    ] = None,
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare several calibrated thermometers that were read at the same temperatures."""
    from t90.methods.fixed_points.files import read_thermometers_table
    from t90.metrology.scale.non_uniqueness import thermometer_spreads
    from t90.report.text import table_text
    from t90.sensors.probe_file import load_probe

    with caught_warnings() as warnings:
        readings, notes = read_thermometers_table(
            file, [load_probe(path) for path in probe or ()], columns, sheet
        )
    with about(file):
        spreads = thermometer_spreads(readings)
    names = list(dict.fromkeys(name for _, name, _ in readings))
    if plot:
        own = {name: [one for one in spreads if name in one.differences_mK] for name in names}
        _plot(
            plot,
            {n: ([s.temperature_C for s in own[n]], [s.differences_mK[n] for s in own[n]]) for n in names},
        )
    rows = [
        [
            f"{one.temperature_C:.3f}",
            f"{one.u_mK:.2f}",
            *(f"{one.differences_mK[n]:+.2f}" if n in one.differences_mK else "" for n in names),
        ]
        for one in spreads
    ]
    text = table_text(("t90, °C", "u, mK", *names), rows, ">" * (2 + len(names)))
    emit({"spreads": [asdict(one) for one in spreads]}, lambda: text, notes + warnings, as_json=as_json)


def _plot(path: Path, curves: dict[str, tuple[list[float], list[float]]]) -> None:
    from t90.report.figures import curves_figure, save_figure

    save_figure(curves_figure(curves, "t90 / °C", "difference / mK"), path)


@starts_run
def run(
    thermometers: Annotated[
        list[str], typer.Argument(metavar="SERIAL[:N,N]...", help="Thermometers, each with its sub-ranges.")
    ],
    subrange: Annotated[list[int] | None, typer.Option(metavar="N", help="A sub-range for them all.")] = None,
    point: Annotated[
        list[str] | None, typer.Option(metavar="POINT", help="Measure this too, as a check.")
    ] = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="Realise each point this many times.")] = 1,
    anneal: Annotated[bool, typer.Option("--anneal", help="First anneal until R(TPW) is stable.")] = False,
    immersion: Annotated[str | None, typer.Option(metavar="POINT", help="Test the immersion there.")] = None,
) -> "Job":
    """Calibrate thermometers at the fixed points. One with no sub-range visits the water point alone."""
    from t90.files.checking import checked
    from t90.methods.fixed_points.job import FixedPointJob
    from t90.metrology.scale.point_names import point_name

    subranges: dict[str, list[int]] = {}
    for text in thermometers:
        match = re.fullmatch(r"(.+):(\d{1,2}(?:,\d{1,2})*)", text)
        serial, own = (match[1], map(int, match[2].split(","))) if match else (text, [])
        subranges[serial] = list(dict.fromkeys([*subranges.get(serial, []), *own, *(subrange or [])]))

    def named(label: str) -> str:
        if name := point_name(label):
            return name
        raise InputError(f"{label!r} is no fixed point. Write TPW, Ga, Sn or the like.")

    options = {"points": [*map(named, point or [])], "immersion": immersion and named(immersion)}
    return checked(FixedPointJob, {"subranges": subranges, "repeats": repeats, "anneal": anneal, **options})


COMMANDS = [Command("run", Topic.CALIBRATE, run), Command("nonuniqueness", Topic.SCALE, non_uniqueness)]

"""t90 nonuniqueness"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.options import ColumnsOption, JsonFlag, PlotOption, SheetOption
from t90.cli.output import about, emit
from t90.errors import caught_warnings

app = typer.Typer(help="Measure how ambiguous the scale is.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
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
    from t90.analysis.fixed_point_fit import fit_fixed_points
    from t90.analysis.non_uniqueness import subrange_overlaps
    from t90.analysis.point_readings import point_name
    from t90.files.point_table import read_point_table
    from t90.files.probe_file import load_probe
    from t90.report.text import table_text
    from t90_core.fixed_points import SUBRANGES

    if file.suffix.lower() == ".toml":
        with caught_warnings() as warnings:
            coefficients = load_probe(file).subranges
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


@app.command()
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
    from t90.analysis.non_uniqueness import thermometer_spreads
    from t90.files.probe_file import load_probe
    from t90.files.value_table import read_thermometers_table
    from t90.report.text import table_text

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

"""t90 runs, results, export and history"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.cli.options import JsonFlag, LabOption, PlotOption, RunArgument
from t90.cli.output import emit
from t90.cli.progress import progress

if TYPE_CHECKING:
    from t90.lab.results import Results, Run


def _facts(run: "Run") -> dict[str, object]:
    job = run.job.model_dump(exclude={"log"}) if run.job else None
    return {
        "run": run.number,
        "started_utc": run.started_utc,
        "status": run.status,
        "reason": run.reason,
        "job": job,
    }


def show_results(results: "Results", as_json: bool) -> None:
    from t90.report.comparison import comparison_values, zone_values
    from t90.report.infrared import infrared_values
    from t90.report.lab import results_text

    keys: tuple[str, ...] = ("subrange", "r_tpw_ohm", "w", "coefficients", "checks_mK", "is_sprt")
    values = {
        **_facts(results.run),
        "simulated": results.simulated,
        "standard_ohm": results.run.standard_ohm,
        "calibrations": [
            {
                "serial": serial,
                **{key: getattr(calibration, key) for key in keys},
                "U_mK": results.uncertainty(serial, calibration.subrange).U_mK,
            }
            for serial, calibrations in results.calibrations.items()
            for calibration in calibrations
        ],
        "immersions": {serial: asdict(test) for serial, test in results.immersions.items()},
    }
    values["comparisons"] = [comparison_values(*unit) for unit in results.comparisons.items()]
    values["infrared"] = [infrared_values(*unit) for unit in results.infrared.items()]
    values["reference_error_mK"] = results.reference_error_mK
    values["zones"] = [zone_values(zone) for zone in results.zones]
    if found := results.linearity:
        keys = ("errors_ppm", "before_ppm", "after_ppm", "misfit_ppm", "resistors")
        values["linearity"] = {key: getattr(found, key) for key in keys}
    emit(values, lambda: "\n" + results_text(results), results.warnings, as_json=as_json)
    if not results.succeeded:
        raise typer.Exit(1)


def runs(lab: LabOption = Path(), as_json: JsonFlag = False) -> None:
    """List the lab's runs."""
    from t90.lab.folder import Lab
    from t90.report.lab import RUN_HEADINGS, run_cells
    from t90.report.text import table_text

    with Lab(lab) as opened:
        found = opened.runs()
    text = table_text(RUN_HEADINGS, [run_cells(run) for run in found]) if found else "There are no runs yet."
    emit({"runs": [_facts(run) for run in found]}, lambda: text, opened.warnings, as_json=as_json)


def results(number: RunArgument = None, lab: LabOption = Path(), as_json: JsonFlag = False) -> None:
    """Work a run's results out again from its readings. It exits with 1 if the run is not finished."""
    from t90.lab.folder import Lab

    with Lab(lab) as opened, progress("Reading the records"):
        found = opened.results(number)
    show_results(found, as_json)


def export(
    target: Annotated[
        Path, typer.Argument(help="A new .xlsx file, or a new folder for CSV and probe files.")
    ],
    run: Annotated[int | None, typer.Option(metavar="N", help="The run.  [default: the last]")] = None,
    lab: LabOption = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Write out a run's readings, events, settings and results."""
    from t90.lab.folder import Lab

    with Lab(lab) as opened, progress("Exporting"):
        written = [*map(str, opened.export(target, run))]
    emit({"files": written}, lambda: "\n".join(written), opened.warnings, as_json=as_json)


def history(
    plot: PlotOption = None,
    lab: LabOption = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Chart each thermometer's R(TPW) and each cell's plateau over time, and warn of a step or a drift."""
    from t90.lab.folder import Lab
    from t90.report.lab import chart_text

    with Lab(lab) as opened, progress("Reading the records"):
        charts = opened.history()
    if plot and charts:
        from t90.report.history_plot import save_history_plot

        save_history_plot(plot, charts)
    warnings = [warning for chart in charts for warning in chart.warnings]
    text = "\n\n".join(map(chart_text, charts)) or "No point has been measured yet."
    emit({"charts": [asdict(chart) for chart in charts]}, lambda: text, warnings, as_json=as_json)

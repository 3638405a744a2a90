"""t90 budget"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90.cli.options import ColumnsOption, JsonFlag, LabOption, LevelOption, PlotOption, SheetOption
from t90.cli.output import emit
from t90.cli.progress import progress
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.analysis.uncertainty.budget import Budget

FillMissingFlag = Annotated[
    bool, typer.Option("--fill-missing", help="Take the terms that the run lacks from today's lab.toml.")
]


def budget(
    file: Annotated[
        Path | None, typer.Argument(help="A table of name, value, distribution, k, sensitivity and dof.")
    ] = None,
    level: LevelOption = None,
    correlations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of first, second and r.")
    ] = None,
    monte_carlo: Annotated[bool, typer.Option("--monte-carlo", help="Check U by GUM Supplement 1.")] = False,
    trials: Annotated[int, typer.Option(metavar="N", help="For --monte-carlo.")] = 1_000_000,
    seed: Annotated[int, typer.Option(metavar="N", help="For --monte-carlo.")] = 0,
    run: Annotated[
        int | None, typer.Option(metavar="N", help="A stored run's budgets, instead of a file.")
    ] = None,
    fill_missing: FillMissingFlag = False,
    plot: PlotOption = None,
    lab: LabOption = Path(),
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work out an uncertainty budget from a table, or show those of a run."""
    from t90.analysis.uncertainty.budget import USUAL_LEVEL_PERCENT, combine
    from t90.files.budget_table import read_budget_table, read_correlations

    if (file is None) == (run is None) or (
        correlations or level is not None if run else plot or fill_missing
    ):
        raise InputError(
            "give a FILE, with --level and --correlations if you wish; or --run N, with --plot and --fill-missing."
        )
    show = _Shower((trials, seed) if monte_carlo else None)
    with progress("Combining"):
        if file is None:
            values = _of_run(show, lab, run, fill_missing, plot)
        else:
            terms, show.warnings = read_budget_table(file, columns, sheet)
            pairs, notes = read_correlations(correlations) if correlations else ({}, [])
            show.warnings += notes
            values = show.add(combine(terms, pairs, USUAL_LEVEL_PERCENT if level is None else level))
    emit(values, lambda: "\n\n".join(show.texts), show.warnings, as_json=as_json)


class _Shower:
    def __init__(self, check: tuple[int, int] | None) -> None:
        self._check = check
        self.texts: list[str] = []
        self.warnings: list[str] = []

    def add(self, budget: "Budget", title: str = "", unit: str = "") -> dict[str, Any]:
        from t90.analysis.uncertainty.monte_carlo import monte_carlo
        from t90.report.uncertainty import budget_text, budget_values, monte_carlo_text

        values, lines = budget_values(budget), [*filter(None, [title]), budget_text(budget, unit)]
        if self._check:
            found = monte_carlo(budget, *self._check)
            values["monte_carlo"] = asdict(found)
            lines.append(monte_carlo_text(found))
            if not found.agrees:
                self.warnings.append(
                    f"{title + ': ' if title else ''}the Monte Carlo interval, {found.low:.3g} to {found.high:+.3g}, "
                    f"disagrees with ±{budget.U:.3g}. A term that is not normal, or has few degrees of freedom, "
                    "weighs in it: quote the Monte Carlo interval."
                )
        self.texts.append("\n".join(lines))
        return values


def _of_run(show: _Shower, folder: Path, number: int | None, fill: bool, plot: Path | None) -> dict[str, Any]:
    from t90.lab.folder import Lab
    from t90.report.uncertainty import curve_text, save_uncertainty_plot, uncertainty_values

    with Lab(folder) as lab:
        results = lab.results(number, fill_missing=fill)
    if not results.serials:
        raise InputError(
            f"run {number} ({results.run.status}) has no calibration, and so no budget. See `t90 runs`."
        )
    entries, curves = [], {}
    for serial, calibrations in results.calibrations.items():
        for one in calibrations:
            name = f"{serial}, sub-range {one.subrange}"
            uncertainty = curves[name] = results.uncertainty(serial, one.subrange)
            if one is calibrations[0]:  # the others have the same points
                budgets = {
                    at: show.add(b, f"{serial} at {at}", "mK") for at, b in uncertainty.budgets.items()
                }
                show.warnings += [f"{serial}: {warning}" for warning in uncertainty.warnings]
            show.texts.append(f"{name}: {curve_text(uncertainty)}")
            entries.append(
                {
                    "serial": serial,
                    "subrange": one.subrange,
                    **uncertainty_values(uncertainty),
                    "budgets": budgets,
                }
            )
    compared = []
    for serial, found in results.comparisons.items():
        for point, own in zip(found.points, found.budgets, strict=True):
            compared.append(
                {
                    "serial": serial,
                    "setpoint_C": point.setpoint_C,
                    **show.add(own, f"{serial} at {point.setpoint_C:g} °C", "K"),
                }
            )
        show.warnings += [f"{serial}: {warning}" for warning in found.warnings]
    infrared = []
    for serial, calibration in results.infrared.items():
        for stay in calibration.points:
            values = show.add(stay.budget, f"{serial} at {stay.source_C:.1f} °C", "K")
            infrared.append({"serial": serial, "source_C": stay.source_C, **values})
        show.warnings += [f"{serial}: {warning}" for warning in calibration.warnings]
    if plot and not curves:
        raise InputError("--plot draws U(T) of a calibration at the fixed points. Leave it out.")
    if plot:
        save_uncertainty_plot(plot, curves)
    return {
        "run": number,
        "simulated": results.simulated,
        "calibrations": entries,
        "comparisons": compared,
        "infrared": infrared,
    }

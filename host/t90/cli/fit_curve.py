"""t90 fit --model"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from t90.console.output import about, located
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.config.conformity import ConformityOptions


def fit_curve_file(
    file: Path,
    table: tuple[str | None, str | None],
    options: dict[str, Any],
    judge: tuple["ConformityOptions", float | None],
    compare: bool,
    plot: Path | None,
) -> tuple[dict[str, Any], str, list[str], dict[str, Any]]:
    """Fit a curve to a table. Give the JSON values, the text, the warnings, and the keys of the probe file."""
    from t90.files.value_table import read_curve_table
    from t90.report import fit as report
    from t90.report.conformity import conformity_text, conformity_values
    from t90.sensors.fit import compare_models, fit_curve
    from t90.sensors.kinds import kind_with_model

    agreed, U_mK = judge
    if agreed.has_specification != (U_mK is not None):
        raise InputError(
            "conformity is judged with the calibration's uncertainty. Give both --class and --U-mK, or both "
            "--tolerance and --U-mK."
        )
    sensor = kind_with_model(options["model"])
    t_C, signals, labels, warnings = read_curve_table(file, *table, sensor.QUANTITY)
    with about(file):
        fit = fit_curve(t_C, signals, labels=labels, **options)
        conformity = agreed.judge(sensor, list(t_C), list(signals), [(U_mK or 0) / 1000] * len(t_C))
    values, parts, fits = report.fit_values(fit), [report.fit_text(fit)], {fit.model: fit}
    values["blocking"] = list(dict.fromkeys(notice.code for notice in fit.warnings))
    if compare:
        fits = compare_models(sensor, t_C, signals) or fits
        values["models"] = {name: report.fit_values(model_fit) for name, model_fit in fits.items()}
        parts.append(report.models_text(fits))
    if conformity:
        values["conformity"] = conformity_values(conformity)
        parts.append(conformity_text(conformity))
    if plot:
        report.save_residual_plot(plot, fits)
    warnings += [located(file, warning) for warning in fit.warnings]
    return values, "\n\n".join(parts), warnings, {"warnings": fit.warnings, **fit.document}

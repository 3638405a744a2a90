"""t90 fit --model"""

from pathlib import Path
from typing import Any

from t90.console.output import about, located
from t90.errors import InputError


def fit_curve_file(
    file: Path,
    table: tuple[str | None, str | None],
    options: dict[str, Any],
    judge: tuple[str | None, float | None],
    compare: bool,
    plot: Path | None,
) -> tuple[dict[str, Any], str, list[str], dict[str, Any]]:
    """Fit a curve to a table. Give the JSON values, the text, the warnings, and the keys of the probe file."""
    from t90.files.value_table import read_curve_table
    from t90.report import fit as report
    from t90.report.conformity import conformity_text, conformity_values
    from t90.sensors.fit import compare_models, fit_curve
    from t90.sensors.kinds import kind_with_model

    tolerance_class, U_mK = judge
    if (tolerance_class is None) != (U_mK is None):
        raise InputError(
            "a class is judged with the calibration's uncertainty. Give both --class and --U-mK."
        )
    sensor = kind_with_model(options["model"])
    t_C, signals, labels, warnings = read_curve_table(file, *table, sensor.QUANTITY)
    with about(file):
        fit = fit_curve(t_C, signals, labels=labels, **options)
        conformity = (
            sensor.judge_class(tolerance_class, t_C, signals, [(U_mK or 0) / 1000] * len(t_C))
            if tolerance_class
            else None
        )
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

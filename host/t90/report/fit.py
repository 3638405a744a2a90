"""Fitted curves and verdicts on a tolerance, as text, as plain values and as a plot."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from t90.metrology.conformity import Conformity
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text
from t90.sensors.fit import CurveFit


def fit_values(fit: CurveFit) -> dict[str, Any]:
    unit = fit.sensor.QUANTITY.plain_unit
    return {
        "model": fit.model,
        "coefficients": fit.coefficients,
        "callendar": fit.callendar,
        f"see_{unit}": fit.see_ohm,
        "dof": fit.dof,
        "covariance": fit.covariance,
        f"residuals_{unit}": fit.residuals_ohm,
        "residuals_mK": fit.residuals_mK,
    }


def coefficients_text(fit: CurveFit) -> str:
    errors = {name: f"{row[name] ** 0.5:.1e}" for name, row in (fit.covariance or {}).items()}
    rows = [
        [
            name,
            f"{value:#.9g}" if name[0] == "r" else f"{value:.8e}",
            errors.get(name, "fixed" if errors else ""),
        ]
        for name, value in fit.coefficients.items()
    ]
    lines = [fit.sensor.MODELS[fit.model], table_text(("", "Value", "u"), rows, "<>>")]
    if form := fit.callendar:
        lines.append(
            f"The same curve: α = {form['alpha']:.8e}, δ = {form['delta']:.6f}, β = {form['beta']:z.6f}"
        )
    see = "" if fit.see_ohm is None else f"SEE = {fit.see_ohm:.3g} {fit.sensor.QUANTITY.unit}, with "
    return "\n".join([*lines, f"{see}{fit.dof} degrees of freedom"])


def fit_text(fit: CurveFit) -> str:
    points = zip(fit.temperatures_C, fit.resistances_ohm, fit.residuals_ohm, fit.residuals_mK, strict=True)
    rows = [[f"{t:.4f}", f"{r:#.9g}", f"{ohm:+z.6f}", f"{mK:+z.2f}"] for t, r, ohm, mK in points]
    symbol, unit = fit.sensor.QUANTITY.symbol, fit.sensor.QUANTITY.unit
    parts = [
        table_text(("t90, °C", f"{symbol}, {unit}", f"Residual, {unit}", "mK"), rows, ">>>>"),
        coefficients_text(fit),
    ]
    if fit.covariance:
        matrix = [[name, *(f"{value:.3e}" for value in row.values())] for name, row in fit.covariance.items()]
        parts.append(table_text(("Covariance", *fit.covariance), matrix, "<" + ">" * len(matrix)))
    return "\n\n".join(parts)


def models_text(fits: Mapping[str, CurveFit]) -> str:
    columns = [
        [*(f"{mK:+z.2f}" for mK in f.residuals_mK), f"{f.see_ohm or 0:.2e}", str(f.dof)]
        for f in fits.values()
    ]
    any_fit = next(iter(fits.values()))
    first = [*(f"{t:.3f}" for t in any_fit.temperatures_C), f"SEE, {any_fit.sensor.QUANTITY.unit}", "dof"]
    return "Residuals in mK\n" + table_text(
        ("t90, °C", *fits), list(zip(first, *columns, strict=True)), ">" * 6
    )


def save_residual_plot(path: Path, fits: Mapping[str, CurveFit]) -> None:
    from t90.report.figures import curves_figure, save_figure

    marks = {name: (fit.temperatures_C, fit.residuals_mK) for name, fit in fits.items()}
    save_figure(curves_figure({}, "t90 / °C", "residual / mK", marks), path)


def conformity_text(conformity: Conformity) -> str:
    rows = [
        [
            f"{p.temperature_C:z.2f}",
            f"{p.error_K:+z.3f}",
            uncertainty_text(p.U_K),
            f"{p.tolerance_K:.3f}",
            "pass" if p.passed else "FAIL",
        ]
        for p in conformity.points
    ]
    table = table_text(("t90, °C", "Error, K", "U, K", "Tolerance, K", ""), rows, ">>>>")
    return f"{table}\n{conformity}\n{conformity.rule}"

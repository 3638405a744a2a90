"""Budgets and U(T), as text, as plain values and as a plot."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from t90.analysis.uncertainty.budget import Budget
from t90.analysis.uncertainty.monte_carlo import MonteCarlo
from t90.analysis.uncertainty.propagation import Uncertainty
from t90.analysis.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text


def budget_values(budget: Budget) -> dict[str, Any]:
    terms = [
        asdict(term)
        | {"dof": _finite(term.dof), "u": term.u, "contribution": term.contribution, "share": share}
        for term, share in zip(budget.terms, budget.shares, strict=True)
    ]
    pairs = [{"first": first, "second": second, "r": r} for (first, second), r in budget.correlations.items()]
    totals = {"uc": budget.uc, "dof": _finite(budget.dof), "k": budget.k, "U": budget.U}
    return totals | {
        "level": budget.level_percent,
        "terms": terms,
        "correlations": pairs,
        "missing": budget.missing,
    }


def budget_text(budget: Budget, unit: str = "") -> str:
    rows = []
    for term, share in zip(budget.terms, budget.shares, strict=True):
        figures = [
            f"{term.u:.3g} {term.unit}".strip(),
            f"{term.sensitivity:z.3g}",
            f"{term.contribution:.3g}",
        ]
        figures += [_dof(term.dof), f"{share:z.1%}"]
        rows.append(
            [term.name, *(["MISSING", "", "", "", ""] if term.value is None else figures), term.source]
        )
    sourced = "From" * any(term.source for term in budget.terms)
    lines = [
        table_text(("Term", "u", "c", f"|c|·u {unit}".strip(), "dof", "Share", sourced), rows, "<>>>>>"),
        "",
    ]
    lines += [
        f"r = {r:+.2f} between {first} and {second}" for (first, second), r in budget.correlations.items()
    ]
    unit = f" {unit}".rstrip()
    lines.append(f"uc = {budget.uc:.4g}{unit}, with {_dof(budget.dof)} effective degrees of freedom")
    lines.append(f"U = {uncertainty_text(budget.U)}{unit} (k = {budget.k:.2f}, {budget.level_percent:g} %)")
    return "\n".join(lines)


def monte_carlo_text(check: MonteCarlo) -> str:
    verdict = "which agrees" if check.agrees else "which DISAGREES with ±U"
    return f"Monte Carlo, {check.trials} trials: {check.low:.3g} to {check.high:+.3g}, {verdict}"


def uncertainty_values(uncertainty: Uncertainty) -> dict[str, Any]:
    return {
        "U_mK": uncertainty.U_mK,
        "budgets": {point: budget_values(budget) for point, budget in uncertainty.budgets.items()},
        "covariance": uncertainty.covariance,
        "U_curve": [asdict(point) for point in uncertainty.table()],
    }


def points_text(uncertainty: Uncertainty) -> str:
    rows = []
    for point, budget in uncertainty.budgets.items():
        largest = max(zip(budget.shares, [term.name for term in budget.terms], strict=True))[1]
        lacks = f"; {len(budget.missing)} terms MISSING" * bool(budget.missing)
        rows.append([point, uncertainty_text(budget.U), f"{budget.k:.2f}", largest + lacks])
    return table_text(("Point", "U, mK", "k", "Largest term"), rows, "<>>")


def curve_text(uncertainty: Uncertainty) -> str:
    rows = [
        [f"{point.temperature_C:.7g}", uncertainty_text(point.U_mK), uncertainty_text(point.U_resistance_mK)]
        for point in uncertainty.table()
    ]
    names = list(uncertainty.covariance)
    matrix = [
        [name, *(f"{value:.4e}" for value in row.values())] for name, row in uncertainty.covariance.items()
    ]
    return "\n\n".join(
        [
            f"U(T) at {uncertainty.level_percent:g} %, with non-uniqueness",
            table_text(("t90, °C", "from W, mK", "from R, mK"), rows, ">>>"),
            table_text(("Covariance", *names), matrix, "<" + ">" * len(names)),
        ]
    )


def save_uncertainty_plot(path: Path, uncertainties: dict[str, Uncertainty]) -> None:
    from t90.report.figures import curves_figure, save_figure

    curves, marks = {}, {}
    for name, uncertainty in uncertainties.items():
        points = uncertainty.curve()
        curves[name] = [p.temperature_C for p in points], [p.U_mK for p in points]
        marks["at the fixed points"] = uncertainty.marks()
    save_figure(curves_figure(curves, "t90 / °C", "U / mK", marks), path)


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _dof(dof: float) -> str:
    return f"{dof:.1f}".removesuffix(".0") if dof < 1e5 else "inf"

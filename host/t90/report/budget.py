"""Budgets and curves of U, as text, as plain values and as a plot."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from t90.metrology.uncertainty.budget import Budget
from t90.metrology.uncertainty.monte_carlo import MonteCarlo, monte_carlo
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text


def budget_values(budget: Budget) -> dict[str, Any]:
    terms = [
        asdict(term)
        | {
            "label": term.title,
            "dof": _finite(term.dof),
            "u": term.u,
            "contribution": term.contribution,
            "share": share,
        }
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
            [term.title, *(["MISSING", "", "", "", ""] if term.value is None else figures), term.source]
        )
    sourced = "From" if any(term.source for term in budget.terms) else ""
    lines = [
        table_text(("Term", "u", "c", f"|c|·u {unit}".strip(), "dof", "Share", sourced), rows, "<>>>>>"),
        "",
    ]
    titles = {term.name: term.title for term in budget.terms}
    lines += [
        f"r = {r:+.2f} between “{titles[first]}” and “{titles[second]}”"
        for (first, second), r in budget.correlations.items()
    ]
    unit = f" {unit}".rstrip()
    lines.append(f"uc = {budget.uc:.4g}{unit}, with {_dof(budget.dof)} effective degrees of freedom")
    lines.append(f"U = {uncertainty_text(budget.U)}{unit} (k = {budget.k:.2f}, {budget.level_percent:g} %)")
    return "\n".join(lines)


def monte_carlo_text(check: MonteCarlo) -> str:
    verdict = "which agrees" if check.agrees else "which DISAGREES with ±U"
    return f"Monte Carlo, {check.trials} trials: {check.low:.3g} to {check.high:+.3g}, {verdict}"


class UncertaintyCurve(NamedTuple):
    """U against temperature. Each field holds the temperatures in °C, and then the values of U in mK."""

    curve: tuple[list[float], list[float]]
    at_points: tuple[list[float], list[float]]


def save_uncertainty_plot(path: Path, curves: Mapping[str, UncertaintyCurve]) -> None:
    from t90.report.figures import curves_figure, save_figure

    marks = {"at the fixed points": list(curves.values())[-1].at_points}
    save_figure(
        curves_figure(
            {name: uncertainty.curve for name, uncertainty in curves.items()}, "t90 / °C", "U / mK", marks
        ),
        path,
    )


class BudgetReport:
    """A report of several budgets. `monte_carlo` gives the trials and the seed for a Monte Carlo check of each."""

    def __init__(self, monte_carlo: tuple[int, int] | None) -> None:
        self._check = monte_carlo
        self.texts: list[str] = []
        self.warnings: list[str] = []
        self.curves: dict[str, Callable[[], UncertaintyCurve]] = {}  # calculated only for a plot

    def add(self, budget: Budget, title: str = "", unit: str = "") -> dict[str, Any]:
        """Add a budget's text, and give its plain values."""
        values, lines = budget_values(budget), [*filter(None, [title]), budget_text(budget, unit)]
        if self._check:
            check = monte_carlo(budget, *self._check)
            values["monte_carlo"] = asdict(check)
            lines.append(monte_carlo_text(check))
            if not check.agrees:
                self.warnings.append(
                    f"{title + ': ' if title else ''}the Monte Carlo interval, {check.low:.3g} to {check.high:+.3g}, "
                    f"disagrees with ±{budget.U:.3g}. A term that is not normal, or has few degrees of freedom, "
                    "has a large share, so quote the Monte Carlo interval."
                )
        self.texts.append("\n".join(lines))
        return values


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _dof(dof: float) -> str:
    return f"{dof:.1f}".removesuffix(".0") if dof < 1e5 else "inf"

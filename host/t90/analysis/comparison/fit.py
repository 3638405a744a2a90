"""A thermometer's curve by least squares, from its resistances at any temperatures."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from t90.analysis.comparison.models import MODELS, Coefficients, Model, model_for
from t90.analysis.outliers import worst_outlier
from t90.analysis.plausibility import cvd_doubts
from t90.analysis.probe import Probe
from t90.analysis.probe_document import probe_from
from t90.errors import InputError, T90Warning
from t90_core.cvd import alpha_delta_beta

_SAME_K = 0.5
_SMALLEST_OUTLIER_K = 0.005
_LARGEST_SEE_K = 0.1
_MOST_OUTLIERS = 3


@dataclass(frozen=True)
class CurveFit:
    """A residual is the reading less the curve. `see_ohm`, and with it `covariance`, are None where `dof` is 0.

    `document` holds the keys of its probe file.
    """

    model: str
    coefficients: dict[str, float]
    covariance: dict[str, dict[str, float]] | None
    temperatures_C: list[float]
    resistances_ohm: list[float]
    residuals_ohm: list[float]
    slopes_ohm_per_K: list[float]
    see_ohm: float | None
    dof: int
    document: dict[str, Any]
    warnings: list[str] = field(default_factory=list)

    @property
    def residuals_mK(self) -> list[float]:
        return [
            1000 * ohm / slope for ohm, slope in zip(self.residuals_ohm, self.slopes_ohm_per_K, strict=True)
        ]

    @property
    def callendar(self) -> dict[str, float] | None:
        """α, δ and β, of a Callendar–Van Dusen fit."""
        if self.model != "cvd":
            return None
        values = alpha_delta_beta(*(self.coefficients[name] for name in "abc"))
        return dict(zip(("alpha", "delta", "beta"), values, strict=True))

    @property
    def probe(self) -> Probe:
        with warnings.catch_warnings(action="ignore", category=T90Warning):  # they are in self.warnings
            return probe_from(self.document)


def fit_curve(
    temperatures_C: Sequence[float],
    resistances_ohm: Sequence[float],
    model: str = "cvd",
    *,
    r0_ohm: float | None = None,
    subranges: Sequence[int] = (),
    degree: int = 3,
    labels: Sequence[str] = (),
) -> CurveFit:
    """`r0_ohm` fixes R₀, or for "its90" R(TPW). `labels` are what messages call the points."""
    t_C, ohm = np.asarray(temperatures_C, dtype=float), np.asarray(resistances_ohm, dtype=float)
    labels = labels or [f"row {number}" for number in range(1, len(t_C) + 1)]
    _check(t_C, ohm, r0_ohm, labels)
    form = model_for(model, t_C.min(), t_C.max(), subranges, degree)
    values, design, residuals = _solve(form, t_C, ohm, r0_ohm)
    slopes = _resistance(form, values, t_C + 0.05) - _resistance(form, values, t_C - 0.05)
    if not slopes.min() > 0:
        raise InputError(
            "the resistance does not rise with the temperature. Check the rows, and the columns."
        )
    slopes, dof, free = slopes * 10, len(t_C) - design.shape[1], list(values)[r0_ohm is not None :]
    see_ohm = float(np.sqrt(residuals @ residuals / dof)) if dof else None
    covariance = None
    if see_ohm is not None:
        scale = np.linalg.norm(design, axis=0)
        inverse = np.linalg.pinv(design / scale) / scale[:, None]
        rows = (see_ohm**2 * inverse @ inverse.T).tolist()
        covariance = {name: dict(zip(free, row, strict=True)) for name, row in zip(free, rows, strict=True)}

    notes = _strays(form, t_C, ohm, r0_ohm, labels, float(slopes.mean()))
    if dof < 2:
        notes.append(f"the fit has {dof} degrees of freedom, so a wrong point may not show. Add points.")
    if see_ohm and not notes and see_ohm > _LARGEST_SEE_K * slopes.mean():
        worst = labels[int(np.abs(residuals).argmax())]
        notes.append(
            f"the points scatter by {see_ohm / slopes.mean():.2g} K about the curve, most at {worst}. Check them."
        )
    if model == "cvd" and (doubts := cvd_doubts(values)):
        notes.append(
            f"the result is unlike platinum: {'; '.join(doubts)}. Check the points, or widen their range."
        )
    document = {"range_C": [float(t_C.min()), float(t_C.max())], **form.probe(values)}
    shown = values | {"c": values.get("c", 0.0)} if model == "cvd" else values
    lists = (array.tolist() for array in (t_C, ohm, residuals, slopes))
    return CurveFit(
        model,
        shown,
        covariance,
        next(lists),
        next(lists),
        next(lists),
        next(lists),
        see_ohm,
        dof,
        document,
        notes,
    )


def compare_models(temperatures_C: Sequence[float], resistances_ohm: Sequence[float]) -> dict[str, CurveFit]:
    """Each model that the points allow, with R₀ fitted, by a name for it."""
    choices = [(name, name, 3) for name in MODELS[:2]] + [(f"degree {n}", "polynomial", n) for n in (2, 3, 4)]
    fits = {}
    for title, model, degree in choices:
        try:
            fits[title] = fit_curve(temperatures_C, resistances_ohm, model, degree=degree)
        except InputError:
            continue
    return fits


def distinct_temperatures(temperatures_C: Any) -> int:
    return len(np.unique(np.round(np.asarray(temperatures_C) / (2 * _SAME_K))))


def _check(t_C: Any, ohm: Any, r0_ohm: float | None, labels: Sequence[str]) -> None:
    if not len(t_C) or len(t_C) != len(ohm):
        raise InputError("each temperature needs one resistance. Give a row for each point.")
    for label, t, r in zip(labels, t_C.tolist(), ohm.tolist(), strict=True):
        if not 1e-4 < r < 1e6:
            raise InputError(f"{label}: {r:g} Ω is a fault, not a reading. Correct it, or delete the row.")
        if not -260 < t < 1100:
            raise InputError(
                f"{label}: {t:g} °C is beyond a platinum thermometer. Check the value and its unit."
            )
    if r0_ohm is not None and not 0.01 <= r0_ohm <= 1e5:
        raise InputError(f"R0 cannot be {r0_ohm:g} Ω. Give it in ohms, such as 100.")


def _resistance(form: Model, values: Coefficients, t_C: Any) -> Any:
    return next(iter(values.values())) * form.ratio(values, t_C)


def _solve(form: Model, t_C: Any, ohm: Any, r0_ohm: float | None) -> tuple[Coefficients, Any, Any]:
    """Gauss–Newton. It gives the coefficients, the curve's slopes by those that are free, and the residuals."""
    first = next(iter(form.start))
    values = form.start | {first: r0_ohm or float(np.median(ohm / form.ratio(form.start, t_C)))}
    steps = form.steps if r0_ohm else {first: 1e-4 * values[first]} | form.steps
    count = distinct_temperatures(np.append(t_C, [0.0] * bool(r0_ohm))) - bool(r0_ohm)
    few = InputError(
        f"{count} different temperatures do not settle {', '.join(steps)}. Add points across the range, "
        "fix R0, or choose a model with fewer coefficients."
    )
    if count < len(steps):
        raise few
    try:
        for _ in range(8):
            fitted = _resistance(form, values, t_C)
            design = np.column_stack(
                [(_resistance(form, values | {n: values[n] + h}, t_C) - fitted) / h for n, h in steps.items()]
            )
            scale = np.linalg.norm(design, axis=0)
            if not scale.all() or np.linalg.cond(design / scale) > 1e7:
                raise few
            change = np.linalg.lstsq(design / scale, ohm - fitted, rcond=None)[0] / scale
            values = values | {
                name: values[name] + step for name, step in zip(steps, change.tolist(), strict=True)
            }
        return values, design, ohm - _resistance(form, values, t_C)
    except (ValueError, ArithmeticError) as error:
        if error is few:
            raise
        raise InputError("no platinum thermometer's curve passes near these points. Check them.") from None


def _strays(
    form: Model, t_C: Any, ohm: Any, r0_ohm: float | None, labels: Sequence[str], slope: float
) -> list[str]:
    """Points that a curve through the others misses. They are named, and stay in the fit."""
    kept, notes = np.arange(len(t_C)), []
    try:
        values, design, residuals = _solve(form, t_C, ohm, r0_ohm)
        for _ in range(_MOST_OUTLIERS):
            if (worst := worst_outlier(design, residuals, _SMALLEST_OUTLIER_K * slope)) is None:
                break
            row, kept = kept[worst], np.delete(kept, worst)
            values, design, residuals = _solve(form, t_C[kept], ohm[kept], r0_ohm)
            miss_K = (ohm - _resistance(form, values, t_C))[row] / slope
            notes.append(
                f"{labels[row]}: {ohm[row]:.9g} Ω at {t_C[row]:.6g} °C does not belong: it is {miss_K:+.3g} K from "
                "the curve through the others. It was kept; check it, and correct or delete it."
            )
    except InputError:
        pass  # without that point, the others settle no curve
    return notes

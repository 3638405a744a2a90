"""Fitting a thermometer's curve by least squares to its readings at any temperatures."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from t90.errors import InputError, T90Warning
from t90.metrology.curves.models import Model, Values
from t90.metrology.outliers import worst_outlier
from t90.notices import Notice, failed_check
from t90.sensors.kinds import kind_with_model
from t90.sensors.probe_file import probe_from
from t90.sensors.sensor import Sensor
from t90_core.cvd import alpha_delta_beta

_SAME_K = 0.5
_SMALLEST_OUTLIER_K = 0.005
_LARGEST_SEE_K = 0.1
_MOST_OUTLIERS = 3


@dataclass(frozen=True)
class CurveFit:
    """A curve that `fit_curve` has fitted to a thermometer's readings.

    Args:
        model: The form of the curve: "cvd", "its90" or "polynomial".
        coefficients: The coefficients by name, such as r0, a, b and c for "cvd".
        covariance: The covariance of each pair of fitted coefficients, as `covariance["a"]["b"]`. It is None if
            `dof` is 0.
        temperatures_C: The temperature of each point, in °C.
        resistances_ohm: The reading at each point, in Ω.
        residuals_ohm: The reading minus the curve at each point, in Ω.
        slopes_ohm_per_K: The slope of the curve at each point, in Ω/K.
        see_ohm: The standard error of estimate (SEE) of the fit, in Ω. It is None if `dof` is 0.
        dof: The degrees of freedom: the number of points minus the number of fitted coefficients.
        document: The content of a probe file for this curve, which `save_probe` writes.
        warnings: A `Notice` for each check that failed, such as an outlier or too few points.

    Example:
        >>> temperatures_C = [0, 50, 100, 150, 200]
        >>> fit = t90.fit_curve(temperatures_C, [100.0, 119.3971, 138.5055, 157.3251, 175.856])  # IEC 60751
        >>> fit.dof, round(fit.callendar["alpha"], 6), max(map(abs, fit.residuals_mK)) < 0.1
        (2, 0.003851, True)
        >>> round(fit.probe.temperature(138.5055), 3)
        100.0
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
    warnings: list[Notice] = field(default_factory=list)

    @property
    def sensor(self) -> type[Sensor]:
        """The kind of sensor that the model belongs to. The fields in ohms are in the unit of its quantity."""
        return kind_with_model(self.model)

    @property
    def residuals_mK(self) -> list[float]:
        """The residual at each point as a temperature difference, in mK."""
        return [
            1000 * ohm / slope for ohm, slope in zip(self.residuals_ohm, self.slopes_ohm_per_K, strict=True)
        ]

    @property
    def callendar(self) -> dict[str, float] | None:
        """The same curve as "alpha", "delta" and "beta". It is None unless the model is "cvd"."""
        if self.model != "cvd":
            return None
        values = alpha_delta_beta(*(self.coefficients[name] for name in "abc"))
        return dict(zip(("alpha", "delta", "beta"), values, strict=True))

    @property
    def probe(self) -> Sensor:
        """The fitted curve as a `Probe`, which converts between resistance and temperature."""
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
    """Fit a curve to a thermometer's resistances at known temperatures, by least squares.

    Every point has the same weight. An outlier is named in the warnings of the result, but it is not removed.

    Args:
        temperatures_C: The temperature of each point, in °C.
        resistances_ohm: The thermometer's resistance at each point, in Ω.
        model: "cvd" for the Callendar–Van Dusen equation, "its90" for the ITS-90's deviation functions, or
            "polynomial". The C of "cvd" is fitted only if a point lies below −1 °C.
        r0_ohm: A value at which to fix R₀, or R(TPW) for "its90". By default it is fitted too.
        subranges: For "its90", the number of one sub-range, or of one for each side of 0 °C. By default t90
            chooses sub-ranges that cover the points.
        degree: For "polynomial", the degree, from 1 to 6.
        labels: What messages call each point. The default is "row 1", "row 2" and so on.

    Returns:
        The `CurveFit`.

    Raises:
        InputError: A value is not a possible reading, or the points are too few to determine the coefficients.

    Example:
        >>> temperatures_C = [0, 50, 100, 150, 200]
        >>> fit = t90.fit_curve(temperatures_C, [100.0, 119.3971, 138.5055, 157.3251, 175.856])
        >>> print("{r0:.3f} {a:.4e} {b:.3e}".format(**fit.coefficients))  # the Pt100 of IEC 60751
        100.000 3.9083e-03 -5.775e-07
    """
    t_C, ohm = np.asarray(temperatures_C, dtype=float), np.asarray(resistances_ohm, dtype=float)
    labels = labels or [f"row {number}" for number in range(1, len(t_C) + 1)]
    sensor = kind_with_model(model)
    _check(sensor, t_C, ohm, r0_ohm, labels)
    form = sensor.model(model, (t_C.min(), t_C.max()), subranges, degree)
    if r0_ohm is not None and not form.has_r0:
        raise InputError(f"the model {model} has no R0 that could be fixed. Leave R0 out.")
    values, design, residuals = _solve(form, t_C, ohm, r0_ohm)
    slopes = _signal(form, values, t_C + 0.05) - _signal(form, values, t_C - 0.05)
    if not (slopes if form.rises else -slopes).min() > 0:
        raise InputError(
            f"the {sensor.QUANTITY.name} does not {'rise' if form.rises else 'fall'} with the temperature. Check "
            "the rows, the columns and the choice of model."
        )
    slopes = slopes * 10  # from per 0.1 K to per kelvin
    dof = len(t_C) - design.shape[1]
    free = list(values) if r0_ohm is None else list(values)[1:]
    see_ohm = float(np.sqrt(residuals @ residuals / dof)) if dof else None
    covariance = None
    if see_ohm is not None:
        scale = np.linalg.norm(design, axis=0)
        inverse = np.linalg.pinv(design / scale) / scale[:, None]
        rows = (see_ohm**2 * inverse @ inverse.T).tolist()
        covariance = {name: dict(zip(free, row, strict=True)) for name, row in zip(free, rows, strict=True)}

    mean_slope = float(slopes.mean())
    notes = _outlier_notices(form, t_C, ohm, r0_ohm, labels, mean_slope, sensor.QUANTITY.unit)
    if dof < 2:
        wording = "the fit has too few degrees of freedom ({dof}), so a wrong point may not show. Add points."
        notes.append(failed_check("few_degrees_of_freedom", wording, dof=dof))
    if see_ohm and not notes and see_ohm > _LARGEST_SEE_K * abs(mean_slope):
        notes.append(
            failed_check(
                "fit_scatter",
                "the points scatter by {scatter_K:.2g} K about the curve, most at {worst}. Check them.",
                scatter_K=see_ohm / abs(mean_slope),
                worst=labels[int(np.abs(residuals).argmax())],
            )
        )
    if doubts := form.doubts(values):
        wording = "the result is unlike that of a {sensor}: {doubts}. Check the points, or widen their range."
        notes.append(
            failed_check("implausible_coefficients", wording, sensor=sensor.NAME, doubts="; ".join(doubts))
        )
    return CurveFit(
        model=model,
        coefficients=values | form.unused,
        covariance=covariance,
        temperatures_C=t_C.tolist(),
        resistances_ohm=ohm.tolist(),
        residuals_ohm=residuals.tolist(),
        slopes_ohm_per_K=slopes.tolist(),
        see_ohm=see_ohm,
        dof=dof,
        document={"range_C": [float(t_C.min()), float(t_C.max())], **form.probe(values)},
        warnings=notes,
    )


def compare_models(
    sensor: type[Sensor], temperatures_C: Sequence[float], signals: Sequence[float]
) -> dict[str, CurveFit]:
    """Fit each model that the points allow, with R₀ free, and give the fits by title."""
    choices = [(name, name, 3) for name in sensor.MODELS if name != "polynomial"]
    if "polynomial" in sensor.MODELS:
        choices += [(f"degree {degree}", "polynomial", degree) for degree in (2, 3, 4)]
    fits = {}
    for title, model, degree in choices:
        try:
            fits[title] = fit_curve(temperatures_C, signals, model, degree=degree)
        except InputError:
            continue
    return fits


def distinct_temperatures(temperatures_C: Any) -> int:
    return len(np.unique(np.round(np.asarray(temperatures_C) / (2 * _SAME_K))))


def _check(sensor: type[Sensor], t_C: Any, signals: Any, r0_ohm: float | None, labels: Sequence[str]) -> None:
    quantity = sensor.QUANTITY
    if not len(t_C) or len(t_C) != len(signals):
        raise InputError(f"each temperature needs one {quantity.name}. Give a row for each point.")
    for label, temperature_C, signal in zip(labels, t_C.tolist(), signals.tolist(), strict=True):
        if not quantity.limits[0] < signal < quantity.limits[1]:
            raise InputError(
                f"{label}: {signal:g} {quantity.unit} is a fault, not a reading. Correct it, or delete the row."
            )
        if not sensor.LIMITS_C[0] < temperature_C < sensor.LIMITS_C[1]:
            raise InputError(
                f"{label}: {temperature_C:g} °C is outside the range of a {sensor.NAME}. Check the value and its unit."
            )
    if r0_ohm is not None and not 0.01 <= r0_ohm <= 1e5:
        raise InputError(f"R0 cannot be {r0_ohm:g} Ω. Give it in ohms, such as 100.")


def _signal(form: Model, values: Values, t_C: Any) -> Any:
    return next(iter(values.values())) * form.ratio(values, t_C)


def _solve(form: Model, t_C: Any, ohm: Any, r0_ohm: float | None) -> tuple[Values, Any, Any]:
    """Fit by the Gauss–Newton method, and give the coefficients, the design matrix and the residuals."""
    first = next(iter(form.start))
    values = form.start | {first: r0_ohm or float(np.median(ohm / form.ratio(form.start, t_C)))}
    steps = form.steps if r0_ohm else {first: 1e-4 * values[first]} | form.steps
    # If R₀ is fixed, a point at 0 °C says nothing about the other coefficients.
    count = distinct_temperatures(np.append(t_C, 0.0)) - 1 if r0_ohm else distinct_temperatures(t_C)
    too_few_points = InputError(
        f"{count} different temperatures are not enough to determine {', '.join(steps)}. Add points across the range, "
        "fix R0, or choose a model with fewer coefficients."
    )
    if count < len(steps):
        raise too_few_points
    try:
        for _ in range(8):
            fitted = _signal(form, values, t_C)
            design = np.column_stack(
                [(_signal(form, values | {n: values[n] + h}, t_C) - fitted) / h for n, h in steps.items()]
            )
            scale = np.linalg.norm(design, axis=0)
            if not scale.all() or np.linalg.cond(design / scale) > 1e7:
                raise too_few_points
            change = np.linalg.lstsq(design / scale, ohm - fitted, rcond=None)[0] / scale
            values = values | {
                name: values[name] + step for name, step in zip(steps, change.tolist(), strict=True)
            }
        return values, design, ohm - _signal(form, values, t_C)
    except (ValueError, ArithmeticError) as error:
        if error is too_few_points:
            raise
        raise InputError(f"no curve of the model {form.name} passes near these points. Check them.") from None


def _outlier_notices(
    form: Model, t_C: Any, ohm: Any, r0_ohm: float | None, labels: Sequence[str], slope: float, unit: str
) -> list[Notice]:
    """Name each point that a curve through the other points misses. Such points remain in the fit."""
    kept, notes = np.arange(len(t_C)), []
    try:
        values, design, residuals = _solve(form, t_C, ohm, r0_ohm)
        for _ in range(_MOST_OUTLIERS):
            if (worst := worst_outlier(design, residuals, _SMALLEST_OUTLIER_K * abs(slope))) is None:
                break
            row, kept = kept[worst], np.delete(kept, worst)
            values, design, residuals = _solve(form, t_C[kept], ohm[kept], r0_ohm)
            miss_K = (ohm - _signal(form, values, t_C))[row] / slope
            notes.append(
                failed_check(
                    "fit_outlier",
                    "{label}: {signal:.9g} {unit} at {temperature_C:.6g} °C does not belong: it is {miss_K:+.3g} K "
                    "from the curve through the others. It was kept; check it, and correct or delete it.",
                    label=labels[row],
                    signal=float(ohm[row]),
                    unit=unit,
                    temperature_C=float(t_C[row]),
                    miss_K=float(miss_K),
                )
            )
    except InputError:
        pass  # without that point, the others are too few to determine a curve
    return notes

"""A calibrated thermometer: resistance to temperature and back, for a number or an array."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import TYPE_CHECKING, Any, overload

from t90.analysis.plausibility import cvd_doubts, its90_doubts
from t90.analysis.polynomial import Polynomial
from t90.errors import InputError, T90Warning
from t90_core.curve import Curve, cvd_curve, its90_curve
from t90_core.fixed_points import SUBRANGES
from t90_core.subranges import SubRange

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# A reading in the cell that ends a sub-range is a few millikelvin past the end, and is no extrapolation.
_GRACE_K = 0.02
_REFERENCE_LIMITS_OHM = (0.01, 1e5)


class RangeError(InputError):
    """A value that the probe cannot convert. `index` is its place in the flattened array."""

    def __init__(self, reason: str, index: int = 0, *, in_array: bool = False) -> None:
        super().__init__(f"at index {index}: {reason}" if in_array else reason)
        self.reason = reason
        self.index = index


class Probe:
    """A thermometer's calibration. Build it with `Probe.its90`, `Probe.cvd` or `t90.load_probe`.

    A value that the thermometer cannot have given raises InputError. A value up to 5 K past the calibrated
    range, and coefficients unlike those of platinum, draw a T90Warning.
    """

    def __init__(self, build: Callable[[], Curve], doubts: Sequence[str], serial: str) -> None:
        doubt = (
            f"these coefficients cannot belong to a sound platinum thermometer: {'; '.join(doubts)}. "
            "Check them against the certificate for swapped values, a wrong sign or a wrong power of ten."
        )
        try:
            self._curve = build()
        except (ValueError, ArithmeticError):
            raise InputError(f"resistance does not rise with temperature, so {doubt}") from None
        if doubts:
            warnings.warn(doubt, T90Warning, stacklevel=3)
        self.serial = serial
        self.current_mA: float | None = None  # at which the coefficients hold
        self.cvd_coefficients: list[float] = []  # A, B and C, if that is its form
        self.subranges: dict[int, dict[str, float]] = {}  # the ITS-90 coefficients, if that is its form

    @classmethod
    def its90(
        cls, r_tpw_ohm: float, coefficients: Mapping[int, Mapping[str, float]], serial: str = ""
    ) -> Probe:
        """From the resistance at the water point and coefficients by sub-range: {8: {"a": …, "b": …}}.

        Of several sub-ranges, the lowest serves below 0.01 °C and the highest from there up.
        """
        r_tpw_ohm = _reference_ohm("r_tpw_ohm", r_tpw_ohm)
        if not coefficients:
            raise InputError("there is no sub-range. Give the coefficients of at least one.")
        checked = {number: _subrange_coefficients(number, values) for number, values in coefficients.items()}
        for number, values in checked.items():
            if wild := [f"{name} = {value:g}" for name, value in values.items() if abs(value) >= 1]:
                raise InputError(
                    f"in sub-range {number}, {wild[0]} cannot belong to a platinum thermometer. Check its power of ten."
                )
        probe = cls(lambda: its90_curve(r_tpw_ohm, checked), its90_doubts(r_tpw_ohm, checked), serial)
        probe.subranges = checked
        return probe

    @classmethod
    def cvd(cls, r0_ohm: float, a: float, b: float, c: float | None = None, serial: str = "") -> Probe:
        """From Callendar–Van Dusen coefficients. Without `c`, temperatures below 0 °C draw a warning."""
        r0_ohm = _reference_ohm("r0", r0_ohm)
        checked = {"a": finite("a", a), "b": finite("b", b), "c": 0.0 if c is None else finite("c", c)}
        probe = cls(lambda: cvd_curve(r0_ohm, **checked), cvd_doubts(checked), serial)
        probe.cvd_coefficients = list(checked.values())
        if c is None:
            probe._curve.span_C = (0.0, probe.range_C[1])
        return probe

    @classmethod
    def polynomial(
        cls, r0_ohm: float, coefficients: Sequence[float], range_C: tuple[float, float], serial: str = ""
    ) -> Probe:
        """From c₁, c₂ and so on in R = R₀(1 + Σ cᵢtⁱ). A polynomial means nothing beyond its range."""
        r0_ohm, middle_C = _reference_ohm("r0", r0_ohm), sum(range_C) / 2
        model = Polynomial(
            [finite(f"c{power}", value) for power, value in enumerate(coefficients, 1)], middle_C
        )
        return cls(lambda: Curve(model, r0_ohm, middle_C, range_C), [], serial)

    def narrow_to(self, low_C: float, high_C: float) -> None:
        """Warn of any temperature outside this range: the one over which it was calibrated."""
        (low, high), margin_K = self._curve.span_C, 1.0
        if low_C >= high or high_C <= low:
            raise InputError(
                f"range_C, {low_C:g} to {high_C:g}, is not where these coefficients hold. Check it."
            )
        self._curve.span_C = max(low, low_C - margin_K), min(high, high_C + margin_K)

    def slope_ohm_per_K(self, temperature_C: float) -> float:
        low_C, high_C = self._curve.limits_C
        low_C, high_C = max(low_C, temperature_C - 0.01), min(high_C, temperature_C + 0.01)
        return (self._curve.resistance(high_C) - self._curve.resistance(low_C)) / (high_C - low_C)

    @property
    def reference_ohm(self) -> float:
        """R(TPW), or R₀."""
        return self._curve.reference_ohm

    @property
    def range_C(self) -> tuple[float, float]:
        """The lowest and highest temperature that the coefficients are meant for."""
        (low, high), (lowest, highest) = self._curve.span_C, self._curve.limits_C
        return max(low, lowest), min(high, highest)

    @overload
    def temperature(self, resistance_ohm: float) -> float: ...
    @overload
    def temperature(self, resistance_ohm: Sequence[float] | NDArray[Any]) -> NDArray[np.float64]: ...
    def temperature(self, resistance_ohm: Any) -> Any:
        """The temperature in °C at a resistance in ohms."""
        curve = self._curve
        ohm = self._accepted(resistance_ohm, curve.limits_ohm, "Ω")
        if isinstance(ohm, float):
            temperature_C: Any = curve.temperature(ohm)
        else:
            halves = curve.model.temperature_below, curve.model.temperature_above
            temperature_C = _by_halves(ohm, curve.seam_ohm, *halves, curve.reference_ohm)
        self._warn_past_ends(temperature_C)
        return temperature_C

    @overload
    def resistance(self, temperature_C: float) -> float: ...
    @overload
    def resistance(self, temperature_C: Sequence[float] | NDArray[Any]) -> NDArray[np.float64]: ...
    def resistance(self, temperature_C: Any) -> Any:
        """The resistance in ohms at a temperature in °C."""
        curve = self._curve
        t_C = self._accepted(temperature_C, curve.limits_C, "°C")
        self._warn_past_ends(t_C)
        if isinstance(t_C, float):
            return curve.resistance(t_C)
        ohm = _by_halves(t_C, curve.seam_C, curve.model.ratio_below, curve.model.ratio_above)
        ohm *= curve.reference_ohm
        return ohm

    def _accepted(self, values: Any, limits: tuple[float, float], unit: str) -> Any:
        """`values` as a float or an array of doubles, all within the limits."""
        low, high = limits
        if isinstance(values, Real):
            if not low <= float(values) <= high:
                raise RangeError(self._refusal(float(values), unit))
            return float(values)

        import numpy as np

        if np.ma.is_masked(values):
            raise InputError("the array has masked values. Convert only the others: values.compressed().")
        try:
            array = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot convert that ({error}). Give a number or an array of them.") from None
        if array.size and not (array.min() >= low and array.max() <= high):
            index = int(np.argmin((array >= low) & (array <= high)))
            raise RangeError(self._refusal(float(array.flat[index]), unit), index, in_array=True)
        return array

    def _refusal(self, value: float, unit: str) -> str:
        if not math.isfinite(value):
            return f"{value} is not a reading. Remove it, or measure again."
        if unit == "Ω" and value <= 0:
            return f"{value:.10g} Ω is a fault, not a temperature. Check for shorted or reversed leads."
        low_C, high_C = self.range_C
        low_ohm, high_ohm = self._curve.resistance(low_C), self._curve.resistance(high_C)
        return (
            f"{value:.10g} {unit} is outside this probe's range, {low_C:.7g} °C to {high_C:.7g} °C "
            f"({low_ohm:.6g} Ω to {high_ohm:.6g} Ω). Check the value, its unit and the choice of probe."
        )

    def _warn_past_ends(self, t_C: Any) -> None:
        if not isinstance(t_C, float) and not t_C.size:
            return
        coldest, hottest = (t_C, t_C) if isinstance(t_C, float) else (t_C.min(), t_C.max())
        low, high = self._curve.span_C
        for past_K, side, end_C in ((low - coldest, "below", low), (hottest - high, "above", high)):
            if past_K > _GRACE_K:
                message = f"extrapolated {side} {end_C:.7g} °C, where this probe's calibration ends."
                warnings.warn(message, T90Warning, stacklevel=3)


def _by_halves(
    values: NDArray[np.float64],
    seam: float,
    below: Callable[[Any, Any], Any],
    above: Callable[[Any, Any], Any],
    divisor: float = 1.0,
) -> NDArray[np.float64]:
    """Apply each side's formula to its share of values/divisor, in chunks that stay in the CPU's cache."""
    import numpy as np

    size = 8192
    flat = values.reshape(-1)
    results = np.empty(flat.shape)
    for start in range(0, flat.size, size):
        chunk, out = flat[start : start + size], results[start : start + size]
        cold = chunk < seam
        count = np.count_nonzero(cold)
        if count in (0, chunk.size):
            out[:] = (below if count else above)(chunk / divisor, np)
        else:
            for formula, places in ((below, np.flatnonzero(cold)), (above, np.flatnonzero(~cold))):
                out[places] = formula(chunk[places] / divisor, np)
    return results.reshape(values.shape)


def subrange_by_number(number: int) -> SubRange:
    if number not in SUBRANGES:
        raise InputError(f"there is no sub-range {number!r}. Choose from 1 to 11, in NIST's numbering.")
    return SUBRANGES[number]


def _subrange_coefficients(number: int, values: Mapping[str, float]) -> dict[str, float]:
    names = subrange_by_number(number).coefficient_names
    # Readouts list every coefficient, with zero for those that a sub-range lacks.
    problems = [f"{name} is missing" for name in names if name not in values]
    problems += [f"{name} does not belong" for name in values if name not in names and values[name] != 0]
    if problems:
        raise InputError(
            f"sub-range {number} takes {', '.join(names)}, but {' and '.join(problems)}. "
            "Check the sub-range's number, and write 0 for a coefficient that is zero."
        )
    return {name: finite(f"{name} of sub-range {number}", values[name]) for name in names}


def finite(name: str, value: object) -> float:
    with suppress(OverflowError):
        if not isinstance(value, bool) and isinstance(value, Real) and abs(float(value)) < 1e30:
            return float(value)
    raise InputError(f"{name} is {value!r:.60}, not a usable number. Write it as -1.2e-4.")


def _reference_ohm(name: str, value: object) -> float:
    ohm = finite(name, value)
    if not _REFERENCE_LIMITS_OHM[0] <= ohm <= _REFERENCE_LIMITS_OHM[1]:
        raise InputError(
            f"{name} is {ohm:g}, which no thermometer has. Give it in ohms, such as 25.5 or 100."
        )
    return ohm

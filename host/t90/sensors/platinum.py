"""Platinum resistance thermometers: SPRTs on the ITS-90, and industrial ones such as the Pt100."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, overload

from t90.errors import InputError, T90Warning
from t90.metrology.curves.polynomial import Polynomial
from t90.metrology.quantities import RESISTANCE
from t90.metrology.scale.deviation import deviation_formula, printed_coefficients, subrange_by_number
from t90.metrology.scale.plausibility import SLOPE_LIMITS, cvd_doubts, is_industrial, its90_doubts
from t90.notices import Notice
from t90.sensors.probe_keys import finite, given_range_C, lower_case_table
from t90.sensors.sensor import PER_DEGREE, Coefficients, NominalCurve, Sensor, SensorTerm, ThermometerSettings
from t90_core.curve import Curve, cvd_curve, its90_curve
from t90_core.cvd import a_b_c, alpha_delta_beta
from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C, ZERO_CELSIUS_K, reference_ratio, reference_slope, reference_temperature

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from t90.metrology.conformity import Conformity
    from t90.metrology.curves.models import Model

_REFERENCE_LIMITS_OHM = (0.01, 1e5)
_SPAN_W = (0.0011, 4.4)  # from below the hydrogen point to above the silver point
# The fraction by which the resistance may differ from its nominal value, until it is measured at the water point.
_SPRT_SHARE, _INDUSTRIAL_SHARE = 0.07, 0.015
_NOMINAL_ERROR_SHARE = 0.03  # of the temperature in kelvins
_CELL_K = 0.15  # a cell's own offset, and the readout's error
_WATER_K = 0.5  # annealing moves a thermometer by less
# A probe file may hold any extra keys from a certificate. A key of this form is a coefficient, and is never ignored.
_COEFFICIENT = re.compile(r"[a-d]\d*")
_GREEK = ("alpha", "delta", "beta")


class NominalPlatinum:
    """The ITS-90's reference function, with no deviation, scaled by the resistance at the water point."""

    def __init__(self, nominal_ohm: float, r_tpw_ohm: float | None) -> None:
        self.referred = r_tpw_ohm is not None
        self._scale_ohm = r_tpw_ohm or nominal_ohm
        self._share = _INDUSTRIAL_SHARE if is_industrial(nominal_ohm) else _SPRT_SHARE
        self.span = _SPAN_W[0] * self._scale_ohm, _SPAN_W[1] * self._scale_ohm

    def temperature_C(self, signal: float) -> float:
        return reference_temperature(signal / self._scale_ohm)

    def is_beyond_hottest(self, signal: float) -> bool:
        return signal >= self.span[1]

    def could_read(self, signal: float, temperature_C: float) -> bool:
        wr, margin_K = reference_ratio(temperature_C), _WATER_K if abs(temperature_C) < 1 else _CELL_K
        allowance = margin_K * reference_slope(temperature_C) + (0.0 if self.referred else self._share * wr)
        low, high = sorted(wr + slope * (wr - 1) for slope in SLOPE_LIMITS)
        return low - allowance <= signal / self._scale_ohm <= high + allowance


class Probe(Sensor):
    """The calibration of a platinum resistance thermometer, which converts between resistance and temperature.

    Build one with `Probe.its90`, `Probe.cvd`, `Probe.polynomial` or `load_probe`. Do not call the class itself.

    A value up to 5 K outside the calibrated range gives a `T90Warning`, and so do coefficients that are
    implausible for platinum. A value further outside raises `InputError`.

    Args:
        build: A function that makes the curve. The methods named above supply it.
        doubts: What is implausible in the coefficients. Those methods supply it too.
        serial: The thermometer's serial number, which is kept as `serial`.

    Example:
        >>> pt100 = t90.Probe.cvd(100, 3.9083e-3, -5.775e-7, -4.183e-12)  # IEC 60751
        >>> round(pt100.resistance(100), 4)
        138.5055
        >>> pt100.temperature([60.2558, 175.856]).round(3).tolist()
        [-100.0, 200.0]
    """

    NAME = "platinum resistance thermometer"
    QUANTITY = RESISTANCE
    TABLES = ("its90", "cvd", "polynomial")
    MODELS: ClassVar[Mapping[str, str]] = {
        "cvd": "Callendar–Van Dusen",
        "its90": "ITS-90 deviation function",
        "polynomial": "Polynomial",
    }
    CLASSES = ("AA", "A", "B", "C")  # the usual ones. `iec_60751.class_named` knows the others
    TERMS = (
        SensorTerm(
            "unit self-heating",
            "UUT: self-heating",
            "K",
            "self_heating_mK",
            distribution="rectangular",
            usual=4.0,
        ),
    )
    LIMITS_C = (-260, 1100)
    NOMINAL_OHM = (0.1, 1100)

    def __init__(self, build: Callable[[], Curve], doubts: Sequence[str], serial: str) -> None:
        reasons = f": {'; '.join(doubts)}" if doubts else ""
        doubt = (
            f"these coefficients cannot belong to a platinum thermometer in good order{reasons}. "
            "Check them against the certificate for swapped values, a wrong sign or a wrong power of ten."
        )
        try:
            self._curve = build()
        except (ValueError, ArithmeticError):
            raise InputError(f"resistance does not rise with temperature, so {doubt}") from None
        if doubts:
            warnings.warn(Notice(doubt, "implausible_coefficients"), T90Warning, stacklevel=3)
        self.serial = serial
        self.cvd_coefficients: list[float] = []  # A, B and C, if that is its form
        self.subranges: dict[int, dict[str, float]] = {}  # the ITS-90 coefficients, if that is its form

    @classmethod
    def its90(
        cls, r_tpw_ohm: float, coefficients: Mapping[int, Mapping[str, float]], serial: str = ""
    ) -> Probe:
        """Build a probe from the coefficients of the ITS-90's deviation functions.

        If there are several sub-ranges, the lowest is used below 0.01 °C, and the highest from there up.

        Args:
            r_tpw_ohm: The resistance at the triple point of water, in Ω.
            coefficients: The coefficients by name, for each sub-range by its number (1 to 11, as NIST numbers
                them).
            serial: The thermometer's serial number.

        Example:
            >>> ideal = t90.Probe.its90(25.0, {8: {"a": 0.0, "b": 0.0}})
            >>> round(ideal.temperature(25.0 * 1.89279768), 4)  # Wr of the tin point
            231.928
        """
        r_tpw_ohm = _reference_ohm("r_tpw_ohm", r_tpw_ohm)
        if not coefficients:
            raise InputError("there is no sub-range. Give the coefficients of at least one.")
        checked = {number: _subrange_coefficients(number, values) for number, values in coefficients.items()}
        for number, values in checked.items():
            if too_large := [f"{name} = {value:g}" for name, value in values.items() if abs(value) >= 1]:
                raise InputError(
                    f"in sub-range {number}, {too_large[0]} cannot belong to a platinum thermometer. Check its "
                    "power of ten."
                )
        probe = cls(lambda: its90_curve(r_tpw_ohm, checked), its90_doubts(r_tpw_ohm, checked), serial)
        probe.subranges = checked
        return probe

    @classmethod
    def cvd(cls, r0_ohm: float, a: float, b: float, c: float | None = None, serial: str = "") -> Probe:
        """Build a probe from the Callendar–Van Dusen equation, R = R₀[1 + At + Bt² + C(t − 100)t³].

        Args:
            r0_ohm: The resistance at 0 °C, in Ω.
            a: A, in 1/°C.
            b: B, in 1/°C².
            c: C, in 1/°C⁴, which acts only below 0 °C. Without it, a temperature below 0 °C gives a warning.
            serial: The thermometer's serial number.
        """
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
        """Build a probe from a polynomial, R = R₀(1 + c₁t + c₂t² + …), with t in °C.

        Args:
            r0_ohm: The resistance at 0 °C, in Ω.
            coefficients: c₁, c₂ and so on, in that order.
            range_C: The lowest and the highest temperature at which the polynomial is valid.
            serial: The thermometer's serial number.
        """
        if range_C[0] >= range_C[1]:
            raise InputError("range_C must give the lowest temperature first, such as (-40, 200).")
        r0_ohm, middle_C = _reference_ohm("r0", r0_ohm), sum(range_C) / 2
        model = Polynomial(
            [finite(f"c{power}", value) for power, value in enumerate(coefficients, 1)], middle_C
        )
        return cls(lambda: Curve(model, r0_ohm, middle_C, range_C), [], serial)

    @classmethod
    def from_document(cls, document: Mapping[str, Any], subrange: int | None) -> Probe:
        probe = _read_curve(document, subrange)
        if "range_c" in document and "polynomial" not in document:
            probe.narrow_to(*given_range_C(document))
        return probe

    @classmethod
    def nominal_curve(cls, thermometer: ThermometerSettings, r_tpw_ohm: float | None) -> NominalCurve:
        return NominalPlatinum(thermometer.nominal_ohm, r_tpw_ohm)

    @classmethod
    def nominal_error_K(cls, temperature_C: float) -> float:
        return _NOMINAL_ERROR_SHARE * (temperature_C + ZERO_CELSIUS_K)

    @classmethod
    def rough_sensitivity(cls, signal: float, temperature_C: float) -> float:
        return signal * reference_slope(temperature_C) / reference_ratio(temperature_C)

    @classmethod
    def model(cls, name: str, range_C: tuple[float, float], subranges: Sequence[int], degree: int) -> Model:
        from t90.metrology.curves.models import cvd_model, its90_model, polynomial_model

        if name == "its90":
            return its90_model(*range_C, subranges)
        if subranges:
            raise InputError(f"a sub-range belongs to the model its90, not to {name}. Leave one of them out.")
        return cvd_model(*range_C) if name == "cvd" else polynomial_model(degree)

    @classmethod
    def printed(cls, model: str, document: Mapping[str, Any]) -> tuple[list[Coefficients], dict[str, object]]:
        if model == "its90":
            subranges = {int(number): values for number, values in document["its90"].items()}
            return printed_its90(document["r_tpw_ohm"], subranges, document.get("range_C"))
        texts = {
            name: f"{value:#.10g}" if name == "r0" else f"{value:.8e}"
            for name, value in document[model].items()
        }
        printed = _printed_cvd(texts) if model == "cvd" else _printed_polynomial(texts)
        return [printed], {model: {name: float(text) for name, text in texts.items()}}

    @classmethod
    def judge_class(
        cls, name: str, temperatures_C: Sequence[float], signals: Sequence[float], U_K: Sequence[float]
    ) -> Conformity:
        return judge_class(name, temperatures_C, signals, U_K)

    def narrow_to(self, low_C: float, high_C: float) -> None:
        """Set the range over which the thermometer was calibrated. A temperature outside it gives a warning."""
        (low, high), margin_K = self._curve.span_C, 1.0
        if low_C >= high or high_C <= low:
            raise InputError(
                f"range_C, {low_C:g} to {high_C:g}, is outside the range in which these coefficients are "
                "valid. Check it."
            )
        self._curve.span_C = max(low, low_C - margin_K), min(high, high_C + margin_K)

    def slope_ohm_per_K(self, temperature_C: float) -> float:
        """Give the sensitivity dR/dt, in Ω/K.

        Args:
            temperature_C: The temperature, in °C.
        """
        low_C, high_C = self._curve.limits_C
        low_C, high_C = max(low_C, temperature_C - 0.01), min(high_C, temperature_C + 0.01)
        return (self._curve.resistance(high_C) - self._curve.resistance(low_C)) / (high_C - low_C)

    sensitivity = slope_ohm_per_K

    def self_heating_factor(self, temperature_C: float) -> float:
        return reference_ratio(temperature_C)  # the power grows with the resistance

    @property
    def r_tpw_ohm(self) -> float:
        nearest_C = min(max(TPW_C, self.range_C[0]), self.range_C[1])
        return self.resistance(nearest_C) / reference_ratio(nearest_C)

    @property
    def reference_ohm(self) -> float:
        """The resistance that scales the curve, in Ω: R(TPW) for ITS-90 coefficients, and otherwise R₀."""
        return self._curve.reference_ohm

    @property
    def range_C(self) -> tuple[float, float]:
        """The lowest and the highest temperature for which the coefficients are valid, in °C."""
        (low, high), (lowest, highest) = self._curve.span_C, self._curve.limits_C
        return max(low, lowest), min(high, highest)

    @overload
    def temperature(self, resistance_ohm: float) -> float: ...
    @overload
    def temperature(self, resistance_ohm: Sequence[float] | NDArray[Any]) -> NDArray[np.float64]: ...
    def temperature(self, resistance_ohm: Any) -> Any:
        """Convert a resistance to a temperature in °C.

        Args:
            resistance_ohm: The resistance in Ω. A list or an array of resistances gives a NumPy array.
        """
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
        """Convert a temperature to a resistance in Ω.

        Args:
            temperature_C: The temperature in °C. A list or an array of temperatures gives a NumPy array.
        """
        curve = self._curve
        t_C = self._accepted(temperature_C, curve.limits_C, "°C")
        self._warn_past_ends(t_C)
        if isinstance(t_C, float):
            return curve.resistance(t_C)
        ohm = _by_halves(t_C, curve.seam_C, curve.model.ratio_below, curve.model.ratio_above)
        ohm *= curve.reference_ohm
        return ohm

    signal = resistance


def _by_halves(
    values: NDArray[np.float64],
    seam: float,
    below: Callable[[Any, Any], Any],
    above: Callable[[Any, Any], Any],
    divisor: float = 1.0,
) -> NDArray[np.float64]:
    """Apply `below` to the values under `seam` and `above` to the rest, each divided by `divisor`.

    The work is done in chunks that fit in the CPU's cache.
    """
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


def _reference_ohm(name: str, value: object) -> float:
    ohm = finite(name, value)
    if not _REFERENCE_LIMITS_OHM[0] <= ohm <= _REFERENCE_LIMITS_OHM[1]:
        raise InputError(
            f"{name} is {ohm:g}, which no thermometer has. Give it in ohms, such as 25.5 or 100."
        )
    return ohm


def judge_class(
    name: str, temperatures_C: Sequence[float], resistances_ohm: Sequence[float], U_K: Sequence[float]
) -> Conformity:
    """Judge whether a platinum thermometer meets a tolerance class of IEC 60751.

    The error at a point is the temperature that the curve of IEC 60751 gives for the resistance, minus the true
    temperature. A point passes if the size of its error plus U, rounded up to two figures, is within the
    tolerance. Points outside the range of the class are not judged, and the verdict says so. The nominal
    resistance, such as 100 Ω, is recognised from the readings. For another decision rule, or a tolerance of your
    own, use `ConformityOptions`.

    Args:
        name: The class. "AA", "A", "B" and "C" are for wire-wound thermometers, "AA film" to "C film" for film
            thermometers, and "W0.1" to "F0.6" for resistors. "1/3 B" is a fraction of class B.
        temperatures_C: The true temperature of each point, in °C.
        resistances_ohm: The thermometer's resistance at each point, in Ω.
        U_K: The expanded uncertainty at each point, in K.

    Returns:
        A verdict, which prints as a sentence. Its `passed` is true if every point passes. Each of its `points`
        has `temperature_C`, `error_K`, `U_K`, `tolerance_K` and `passed`, and the `risk` that it is out of
        tolerance, for k = 2. Its `outside_C` lists the temperatures that were not judged.

    Raises:
        InputError: The class is not known, the lists differ in length, or no point lies within its range.

    Example:
        >>> verdict = t90.judge_class("A", [0, 100], [100.02, 138.55], [0.03, 0.05])
        >>> print(verdict)
        PASS against IEC 60751 class A for a Pt100, at the points from 0 °C to 100 °C.
        >>> [(round(point.error_K, 3), round(point.tolerance_K, 2)) for point in verdict.points]
        [(0.051, 0.15), (0.117, 0.35)]
    """
    from t90.metrology.conformity import Rule, rows_of
    from t90.sensors.iec_60751 import class_named, judge_resistances

    title, tolerance = class_named(name)
    rows = rows_of(temperatures_C, resistances_ohm, U_K)
    return judge_resistances(title + " for a {nominal}", tolerance, rows, Rule())


def _read_curve(document: Mapping[str, Any], subrange: int | None) -> Probe:
    forms = [f"[{name}]" for name in Probe.TABLES if name in document]
    if len(forms) > 1 and subrange is None:
        raise InputError(
            f"the file has both {' and '.join(forms)}, which give different temperatures. Keep only one of them."
        )
    if "its90" in document:
        if "r_tpw_ohm" not in document:
            raise InputError(
                "the file has no r_tpw_ohm. Add the resistance at the water point, above the first [table]."
            )
        return Probe.its90(document["r_tpw_ohm"], _read_subranges(document, subrange))
    if not forms:
        raise InputError(
            "the file has no coefficients. Add a table such as [its90.8] with a and b, or [cvd]."
        )
    if subrange is not None:
        raise InputError(f"the file has no sub-range {subrange}, only {forms[0]}. Leave the sub-range out.")
    if "cvd" in document:
        return _read_cvd(lower_case_table(document["cvd"], "cvd"))
    table = lower_case_table(document["polynomial"], "polynomial")
    names = [f"c{power}" for power in range(1, len(_coefficients(table)) + 1)]
    if not names or not {"r0", *names} <= set(table):
        raise InputError(
            "[polynomial] takes r0, and c1, c2 and so on with none left out. Add what is missing."
        )
    return Probe.polynomial(table["r0"], [table[name] for name in names], given_range_C(document))


def _read_cvd(table: Mapping[str, Any]) -> Probe:
    """Read A, B and C, or α, δ and β. A table may hold both forms if they agree."""
    given = {name: finite(name, value) for name, value in table.items() if name in ("a", "b", "c", *_GREEK)}
    if abs(given.get("b", 0)) > 0.01:
        raise InputError(
            f"b = {given['b']:g} looks like δ, so these are α, δ and β typed under the names a, b and c. "
            "Write them as alpha, delta and beta."
        )
    if 0 < abs(given.get("delta", 1)) < 1e-4:
        raise InputError(
            f"delta = {given['delta']:g} looks like B, so these are A, B and C typed under the names alpha, delta "
            "and beta. Write them as a, b and c."
        )
    greek = bool(set(_GREEK) & set(given)) and not {"a", "b"} <= set(given)
    if missing := [name for name in ("r0", *(_GREEK[:2] if greek else "ab")) if name not in table]:
        raise InputError(
            f"[cvd] takes r0 with a, b and c, or with alpha, delta and beta, but has no {' or '.join(missing)}. "
            "Add what is missing."
        )
    if foreign := [
        n for n, value in _coefficients(table).items() if (greek or n not in "abc") and value != 0
    ]:
        raise InputError(
            f"[cvd] takes r0 with either a, b and c or alpha, delta and beta, so {foreign[0]} does not belong. "
            "Check the model."
        )
    if greek:
        a, b, c = a_b_c(given["alpha"], given["delta"], given.get("beta", 0.0))
        return Probe.cvd(table["r0"], a, b, c if "beta" in given else None)
    probe = Probe.cvd(table["r0"], given["a"], given["b"], given.get("c"))
    implied = alpha_delta_beta(given["a"], given["b"], given.get("c", 0.0))
    for name, value, within in zip(_GREEK, implied, (1e-6, 0.01, 0.01), strict=True):
        if abs(given.get(name, value) - value) > within:
            raise InputError(
                f"a, b and c give {name} = {value:.6g}, not {given[name]:g}. Check both forms, or keep one."
            )
    return probe


def _read_subranges(document: Mapping[str, Any], wanted: int | None) -> dict[int, dict[str, Any]]:
    subranges = {}
    for key, values in lower_case_table(document["its90"], "its90").items():
        if re.fullmatch(r"[1-9][0-9]?", key):
            subranges[int(key)] = _coefficients(lower_case_table(values, f"its90.{key}"))
        elif isinstance(values, dict) or _COEFFICIENT.fullmatch(key):
            raise InputError(
                f"its90.{key} is not a sub-range. Put the coefficients under its number, such as [its90.8]."
            )
    if wanted is None:
        return subranges
    if wanted not in subranges:
        raise InputError(
            f"the file has no sub-range {wanted}. Choose from: {', '.join(map(str, subranges))}."
        )
    return {wanted: subranges[wanted]}


def _coefficients(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if _COEFFICIENT.fullmatch(name)}


def printed_its90(
    r_tpw_ohm: float | None,
    subranges: Mapping[int, Mapping[str, float]],
    calibrated_C: Sequence[float] | None = None,
) -> tuple[list[Coefficients], dict[str, Any]]:
    """Round ITS-90 coefficients for a certificate, and give the keys of a probe file with those values.

    Coefficients from a comparison hold over the range `calibrated_C`, and not over the whole of their sub-range.
    """
    r_tpw_ohm = None if r_tpw_ohm is None else float(f"{r_tpw_ohm:.9g}")
    printed, rounded = [], {}
    for number, coefficients in subranges.items():
        span = SUBRANGES[number]
        texts = printed_coefficients(span, coefficients)
        rounded[str(number)] = {name: float(text) for name, text in texts.items()}
        low_C, high_C = span.low_C, span.high_C
        if calibrated_C:  # two sub-ranges meet at the water point
            is_lower = any(SUBRANGES[other].high_C > span.high_C for other in subranges)
            is_upper = len(subranges) > 1 and not is_lower
            low_C = TPW_C if is_upper else round(calibrated_C[0], 2)
            high_C = TPW_C if is_lower else round(calibrated_C[1], 2)
        limits = f"{low_C:z.7g} °C to {high_C:z.7g} °C".replace("-", "−")
        text = "Wr is the ITS-90's reference function."
        if "d" in texts:
            text += " The d term acts only above the aluminium point."
        rows = [("R(TPW)", f"{r_tpw_ohm:#.9g}", "Ω")] if r_tpw_ohm else []
        rows += [(name, value, "1") for name, value in texts.items()]
        title = f"Coefficients for sub-range {number}, {limits}"
        printed.append(Coefficients(title, text, deviation_formula(span), rows, (low_C, high_C)))
    return printed, {"r_tpw_ohm": r_tpw_ohm, "its90": rounded}


def _printed_cvd(texts: Mapping[str, str]) -> Coefficients:
    alpha, delta, beta = alpha_delta_beta(float(texts["a"]), float(texts["b"]), float(texts.get("c", 0)))
    rows = [("R₀", texts["r0"], "Ω"), ("A", texts["a"], PER_DEGREE[0]), ("B", texts["b"], PER_DEGREE[1])]
    callendar = [("α", f"{alpha:.8e}", PER_DEGREE[0]), ("δ", f"{delta:.7f}", "1")]
    text, formula = "There is no C, since no point lies below 0 °C.", "R = R_0 [1 + A t + B t^2]"
    if "c" in texts:
        rows.append(("C", texts["c"], PER_DEGREE[3]))
        callendar.append(("β", f"{beta:.7f}", "1"))
        text, formula = "C and β act only below 0 °C.", "R = R_0 [1 + A t + B t^2 + C (t - 100) t^3]"
    text += " α, δ and β describe the same curve."
    return Coefficients("Callendar–Van Dusen coefficients", text, formula, rows + callendar)


def _printed_polynomial(texts: Mapping[str, str]) -> Coefficients:
    symbols = ["R₀", *list(texts)[1:]]
    rows = list(zip(symbols, texts.values(), ["Ω", *PER_DEGREE], strict=False))
    return Coefficients("Coefficients", "", "R = R_0 (1 + sum_i c_i t^i)", rows)

"""The curves that can be fitted: each is a resistance, as a function of its coefficients and of temperature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from t90.analysis.polynomial import Polynomial
from t90.analysis.probe import subrange_by_number
from t90.errors import InputError
from t90_core import cvd, its90
from t90_core.curve import MARGIN_K
from t90_core.fixed_points import SUBRANGES
from t90_core.subranges import Deviation

MODELS = ("cvd", "its90", "polynomial")
_ICE_C = -1.0  # an ice point a little below zero is no data below zero

Coefficients = dict[str, float]


@dataclass(frozen=True)
class Model:
    """The first coefficient is the resistance that scales the curve. `steps` are small changes of the others."""

    name: str
    start: Coefficients
    steps: Coefficients
    ratio: Callable[[Coefficients, Any], Any]
    probe: Callable[[Coefficients], dict[str, Any]]  # the keys of its probe file


def model_for(name: str, low_C: float, high_C: float, subranges: Sequence[int], degree: int) -> Model:
    if name not in MODELS:
        raise InputError(f"there is no model {name!r:.40}. Choose from {', '.join(MODELS)}.")
    if subranges and name != "its90":
        raise InputError(f"a sub-range belongs to the model its90, not to {name}. Leave one of them out.")
    if name == "cvd":
        return _cvd(low_C, high_C)
    return _its90(low_C, high_C, subranges) if name == "its90" else _polynomial(degree)


def _cvd(low_C: float, high_C: float) -> Model:
    if low_C < cvd.LOW_C - MARGIN_K or high_C > cvd.HIGH_C + MARGIN_K:
        raise InputError(
            f"{low_C:g} °C to {high_C:g} °C goes past the −200 °C to 850 °C of Callendar–Van Dusen. "
            "Check that the temperatures are in °C."
        )

    def ratio(values: Coefficients, t_C: Any) -> Any:
        curve = cvd.CallendarVanDusen(values["a"], values["b"], values.get("c", 0.0))
        return np.where(t_C < 0, curve.ratio_below(t_C), curve.ratio_above(t_C))

    steps = {"a": 1e-6, "b": 1e-8} | ({"c": 1e-12} if low_C < _ICE_C else {})
    return Model(
        "cvd",
        {"r0": 1.0} | dict.fromkeys(steps, 0.0) | {"a": cvd.IEC_60751[0]},
        steps,
        ratio,
        lambda v: {"cvd": v},
    )


def _polynomial(degree: int) -> Model:
    if not 1 <= degree <= 6:
        raise InputError(f"the degree {degree} is outside 1 to 6. For platinum, 2 to 4 are usual.")
    steps = {f"c{power}": 1e-4 / 100**power for power in range(1, degree + 1)}

    def ratio(values: Coefficients, t_C: Any) -> Any:
        return Polynomial([values[name] for name in steps], 0.0).ratio_above(t_C)

    return Model(
        "polynomial", {"r0": 1.0} | dict.fromkeys(steps, 0.0), steps, ratio, lambda v: {"polynomial": v}
    )


def _its90(low_C: float, high_C: float, numbers: Sequence[int]) -> Model:
    spans = [
        subrange_by_number(number) for number in dict.fromkeys(numbers or _usual_subranges(low_C, high_C))
    ]
    below, above = (
        min(spans, key=lambda s: (s.low_C, -s.high_C)),
        max(spans, key=lambda s: (s.high_C, -s.low_C)),
    )
    if (
        low_C < max(below.low_C - MARGIN_K, -259.4)
        or high_C > above.high_C + MARGIN_K
        or set(spans) - {below, above}
    ):
        raise InputError(
            f"{low_C:g} °C to {high_C:g} °C does not suit sub-range {' and '.join(str(s.number) for s in spans)}. "
            "Name one that covers it, or one for each side of 0 °C."
        )
    keys = {s: {n: n if len(spans) == 1 else f"{n}{s.number}" for n in s.coefficient_names} for s in spans}

    def by_subrange(values: Coefficients) -> dict[Any, Coefficients]:
        return {span: {name: values[key] for name, key in own.items()} for span, own in keys.items()}

    def ratio(values: Coefficients, t_C: Any) -> Any:
        w, own = np.empty(len(t_C)), by_subrange(values)
        for span, rows in ((below, t_C < its90.TPW_C), (above, t_C >= its90.TPW_C)):
            wr: Any = np.array([its90.reference_ratio(t) for t in t_C[rows].tolist()])
            w[rows] = Deviation(span, own[span]).measured_ratio(wr, np)
        return w

    def probe(values: Coefficients) -> dict[str, Any]:
        return {
            "r_tpw_ohm": values["r_tpw_ohm"],
            "its90": {str(s.number): c for s, c in by_subrange(values).items()},
        }

    steps = {key: 1e-9 if len(name) > 1 else 1e-6 for own in keys.values() for name, key in own.items()}
    return Model("its90", {"r_tpw_ohm": 1.0} | dict.fromkeys(steps, 0.0), steps, ratio, probe)


def _usual_subranges(low_C: float, high_C: float) -> list[int]:
    """The narrowest that cover the data. Industrial wire needs at least the two terms of sub-range 9."""
    below = next((n for n in (5, 4, 3) if low_C >= SUBRANGES[n].low_C - MARGIN_K), 3)
    above = next((n for n in (9, 8, 7) if high_C <= SUBRANGES[n].high_C + MARGIN_K), 6)
    if low_C >= _ICE_C:
        return [above]
    return [below] if high_C <= SUBRANGES[below].high_C + MARGIN_K else [below, above]

"""What is wired to a channel: an SPRT with a true deviation from the scale, or a plain resistor."""

import math
from random import Random
from typing import Protocol

from t90_core.fixed_points import POINTS, SUBRANGES
from t90_core.its90 import reference_ratio
from t90_hil.physics.furnace import STEP_S

_LAG_S = 40.0
_SELF_HEATING_LAG_S = 6.0
_ANNEALS_ABOVE_C = 150.0
_ANNEALING_S = 3600.0
_SPANS = {"a": (-3e-4, -0.5e-4), "b": (-3e-5, 1e-5), "c": (-3e-6, 3e-6), "d": (-5e-5, 5e-5)}


class Place(Protocol):
    @property
    def temperature_C(self) -> float: ...


class Resistor:
    def __init__(self, value_ohm: float) -> None:
        self.value_ohm = value_ohm
        self.current_A = 0.0

    def resistance_ohm(self, step_share: float) -> float:
        """Return the resistance at a moment, given as the fraction of a step since the lab was last advanced."""
        return self.value_ohm

    def step(self) -> None:
        pass


class Thermometer(Resistor):
    """A resistance thermometer.

    It lags behind the temperature of its place, and its measuring current heats it.
    """

    def __init__(self, serial: str, nominal_ohm: float, value_ohm: float, place: Place, lag_s: float) -> None:
        super().__init__(value_ohm)
        self.serial = serial
        self.nominal_ohm = nominal_ohm
        self.place = place
        self.raised_mm = 0.0
        # When the wrong thermometer is on the channel, this is its resistance divided by that of the right
        # one.
        self.stand_in = 1.0
        self.self_heating_K_per_W = 0.0
        self._lag_s = lag_s
        self._sheath_C = self._element_C = self._previous_C = place.temperature_C
        self._self_heating_K = 0.0
        self._present_ohm = value_ohm

    @property
    def temperature_C(self) -> float:
        return self._sheath_C

    def ohm_at(self, element_C: float) -> float:
        raise NotImplementedError

    def resistance_ohm(self, step_share: float) -> float:
        self._present_ohm = self.ohm_at(self._previous_C + (self._element_C - self._previous_C) * step_share)
        return self._present_ohm * self.stand_in

    def step(self) -> None:
        around_C = self.place.temperature_C
        if self.raised_mm and hasattr(self.place, "change_K"):
            around_C += self.place.change_K(self.raised_mm)
        self._sheath_C += (around_C - self._sheath_C) * STEP_S / self._lag_s
        settled_K = self.self_heating_K_per_W * self._present_ohm * self.current_A**2
        self._self_heating_K += (settled_K - self._self_heating_K) * STEP_S / _SELF_HEATING_LAG_S
        self._previous_C, self._element_C = self._element_C, self._sheath_C + self._self_heating_K


class Sprt(Thermometer):
    def __init__(self, serial: str, nominal_ohm: float, subrange: int, place: Place, random: Random) -> None:
        """Draw an SPRT whose true deviation from the scale has the form of this sub-range's deviation function."""
        super().__init__(serial, nominal_ohm, nominal_ohm * random.uniform(0.99, 1.01), place, _LAG_S)
        drawn = {name: random.uniform(*span) for name, span in _SPANS.items()}
        form = SUBRANGES[subrange]
        # Each term in ln W is kept to a few parts in a million at the cold end, as on real certificates.
        coldest_log = math.log(reference_ratio(min(POINTS[point].t90_C for point in form.points)))
        for name, (_, j) in zip(form.coefficient_names, form.powers, strict=False):
            if name not in drawn:
                drawn[name] = random.uniform(-2e-6, 2e-6) / coldest_log**j
        self.coefficients = {name: drawn[name] for name in form.coefficient_names}
        self._terms = [
            (drawn[name], i, j) for name, (i, j) in zip(form.coefficient_names, form.powers, strict=False)
        ]
        # This fraction of R(TPW) is added at every temperature, until annealing removes it.
        self.strain = 0.0
        self._d = self._w_aluminium = 0.0
        self._w_aluminium = self.w(POINTS["Al"].t90_C)
        self._d = self.coefficients.get("d", 0.0)

        self.self_heating_K_per_W = random.uniform(30, 80)  # This gives 0.8 to 2 mK for 25.5 Ω at 1 mA.

    @property
    def r_tpw_ohm(self) -> float:
        return self.value_ohm

    def w(self, temperature_C: float) -> float:
        """Return the true W at a temperature.

        The deviation depends on W itself, but it is so small that three iterations are enough.
        """
        w = wr = reference_ratio(temperature_C)
        for _ in range(3):
            x, log, beyond = w - 1, math.log(w), w - self._w_aluminium
            w = wr + (self._d * beyond**2 if beyond > 0 else 0)
            for coefficient, i, j in self._terms:
                w += coefficient * x**i * log**j
        return w

    def ohm_at(self, element_C: float) -> float:
        return self.value_ohm * (self.w(element_C) + self.strain)

    def step(self) -> None:
        super().step()
        if self.strain and self._sheath_C > _ANNEALS_ABOVE_C:
            self.strain *= 1 - STEP_S / _ANNEALING_S

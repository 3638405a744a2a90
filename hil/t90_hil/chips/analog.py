"""A model of the circuit between the DAC and the ADC: current source, switches, leads and resistors.

The standard resistor and the selected thermometer are in series, and their junction is held at half the
supply.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from t90_hil.clock import Clock, random_stream
from t90_hil.physics.lab import Lab

SUPPLY_V = 5.0
_MIDDLE_V = SUPPLY_V / 2
_COMPLIANCE_V = 2.15  # The source can drive this voltage on either side of the junction.
_SENSE_OHM = 156.25
_SWITCHES_OHM = 8.0
_SETTLING_MS = 5.0
_INPUT_OHM = 1e9
_JOHNSON_V2_PER_OHM_HZ = 4 * 1.380649e-23 * 300
# This figure is not from a data sheet. It is a requirement: a board must hold its current this well from one
# conversion to the next.
_CURRENT_NOISE = 0.05e-6
_CURRENT_WANDER = 20e-6
_WANDER_MS = 1_800_000


@dataclass
class Wiring:
    """One four-wire connection."""

    emf_V: float
    emf_drift_V_per_s: float = 0.0
    lead_ohm: float = 0.5
    current_lead_open: bool = False
    sense_lead_open: bool = False
    shorted: bool = False
    swapped: bool = False


class Analog:
    def __init__(self, clock: Clock, lab: Lab, seed: int) -> None:
        self._clock = clock
        self._lab = lab
        self._noise = random_stream(seed, "analog noise")
        random = random_stream(seed, "analog")
        # The standard resistor's wiring comes first, and then that of the four channels.
        self.wiring = [Wiring(random.gauss(0, 1e-6)) for _ in range(5)]
        self.mains_Hz = 50 + random.uniform(-0.05, 0.05)
        self.mains_pickup_V = 100e-6
        self._amperes_per_volt = (1 + random.uniform(-1e-3, 1e-3)) / _SENSE_OHM
        self.before_change: Callable[[], None] = lambda: None

        self._controls = {"dac_V": 0.0, "enable": 0.0, "reverse": 0.0, "address_0": 0.0, "address_1": 0.0}
        self.channel = 1
        self.current_A = 0.0  # This is the current that the source is set to, with its sign.
        self._previous_A = 0.0
        self._changed_ms = 0

    def control(self, name: str, value: float) -> None:
        """Set one of the circuit's control inputs: the DAC's voltage, or the level of a pin."""
        controls = self._controls
        self.before_change()
        controls[name] = value
        self._lab.channels[self.channel].current_A = 0.0
        self.channel = 1 + int(controls["address_0"] + 2 * controls["address_1"])
        size_A = controls["dac_V"] * self._amperes_per_volt * controls["enable"]
        self._lab.channels[self.channel].current_A = size_A
        current_A = -size_A if controls["reverse"] else size_A
        if current_A != self.current_A:
            remaining = math.exp((self._changed_ms - self._clock.now_ms) / _SETTLING_MS)
            self._previous_A = self.current_A + (self._previous_A - self.current_A) * remaining
            self.current_A, self._changed_ms = current_A, self._clock.now_ms

    def pickup_V(self, time_ms: float) -> float:
        return self.mains_pickup_V * math.sin(math.tau * self.mains_Hz * time_ms / 1000)

    def inputs(self, mux: int, start_ms: float, end_ms: float, bias_A: float) -> tuple[float, float]:
        """Return the mean difference of two ADC inputs over a conversion, and their common-mode voltage."""
        positive, negative = mux >> 4, mux & 0x0F
        pair = positive >> 1
        if pair > 4 or positive ^ negative != 1:
            return 0.0, _MIDDLE_V  # No other pair of inputs is wired.
        lab, wiring = self._lab, self.wiring[pair]
        middle_ms = (start_ms + end_ms) / 2
        step_fraction = lab.step_share(middle_ms)
        loop_ohm = lab.channels[self.channel].resistance_ohm(step_fraction)
        if pair == self.channel:
            resistance_ohm = loop_ohm
        else:
            resistance_ohm = (lab.channels[pair] if pair else lab.standard_resistor).resistance_ohm(
                step_fraction
            )

        if wiring.sense_lead_open:
            return _MIDDLE_V, 1.5 * _MIDDLE_V  # The input's bias current has charged it to the supply rail.
        if wiring.shorted:
            resistance_ohm = loop_ohm = 0.0005

        current_A = 0.0
        if pair in (0, self.channel) and not (
            self.wiring[0].current_lead_open or self.wiring[self.channel].current_lead_open
        ):
            loop_ohm = max(loop_ohm + 2 * self.wiring[self.channel].lead_ohm, lab.standard_resistor.value_ohm)
            limit_A = _COMPLIANCE_V / (loop_ohm + _SWITCHES_OHM)
            current_A = max(-limit_A, min(limit_A, self._mean_current_A(start_ms, end_ms)))
            current_A *= 1 + _CURRENT_WANDER * math.sin(math.tau * middle_ms / _WANDER_MS)

        source_ohm = resistance_ohm + 2 * wiring.lead_ohm
        signal_V = current_A * resistance_ohm * _INPUT_OHM / (_INPUT_OHM + source_ohm)
        johnson_V2 = _JOHNSON_V2_PER_OHM_HZ * source_ohm * 500 / (end_ms - start_ms)
        noise_V = self._noise.gauss(0, math.sqrt(johnson_V2 + (signal_V * _CURRENT_NOISE) ** 2))
        emf_V = wiring.emf_V * (1 + 0.5 * math.sin(middle_ms / 200_000 + pair))
        emf_V += wiring.emf_drift_V_per_s * middle_ms / 1000
        input_V = signal_V + noise_V + emf_V + bias_A * source_ohm
        above_V = current_A * wiring.lead_ohm + signal_V / 2
        return -input_V if positive & 1 != wiring.swapped else input_V, _MIDDLE_V + (
            above_V if pair else -above_V
        )

    def _mean_current_A(self, start_ms: float, end_ms: float) -> float:
        """Return the mean current over a conversion.

        Soon after a change, it includes some of the old current.
        """
        since_ms = start_ms - self._changed_ms
        old_ms = max(0.0, -since_ms) + _SETTLING_MS * (
            math.exp(-max(0.0, since_ms) / _SETTLING_MS)
            - math.exp((self._changed_ms - end_ms) / _SETTLING_MS)
        )
        return self.current_A + (self._previous_A - self.current_A) * old_ms / (end_ms - start_ms)

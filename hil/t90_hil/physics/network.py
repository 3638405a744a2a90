"""A resistance bridge calibrator: four resistors, switched singly, in series or in parallel."""

import re
from random import Random

from t90_hil.physics.thermometer import Resistor

_NOMINAL_OHM = (81.8, 48.2, 36.5, 31.2)


class Network(Resistor):
    """The resistor network. Each resistor changes with the power in it, by its own power coefficient."""

    def __init__(self, random: Random) -> None:
        self._ohms = [nominal * random.uniform(0.999, 1.001) for nominal in _NOMINAL_OHM]
        self._per_W = [random.uniform(-5e-6, 5e-6) for _ in _NOMINAL_OHM]
        self._chosen, self._parallel = [0], False
        super().__init__(self._ohms[0])

    def switch_to(self, combination: str) -> None:
        self._chosen = [int(digit) - 1 for digit in re.findall("[1-4]", combination)]
        self._parallel = "|" in combination
        self.value_ohm = self._joined([self._ohms[index] for index in self._chosen])

    def resistance_ohm(self, step_share: float) -> float:
        ohms = []
        for index in self._chosen:
            ohm = self._ohms[index]
            current_A = self.current_A * (self.value_ohm / ohm if self._parallel else 1)
            ohms.append(ohm * (1 + self._per_W[index] * ohm * current_A**2))
        return self._joined(ohms)

    def _joined(self, ohms: list[float]) -> float:
        return 1 / sum(1 / ohm for ohm in ohms) if self._parallel else sum(ohms)

"""The ADC's integral non-linearity, after the typical curve of its data sheet (SBAS661, figures 21 and 23)."""

from random import Random

_SEGMENTS = 32


class Nonlinearity:
    """A jagged curve of 2 to 3 ppm of full scale: a bow, kinks near a quarter of the range, and scatter."""

    def __init__(self, random: Random) -> None:
        fractions = [2 * knot / _SEGMENTS - 1 for knot in range(_SEGMENTS + 1)]
        bow, twist = random.uniform(-0.6, 0.6), random.uniform(-0.3, 1)
        kink = random.uniform(0.8, 1.2)
        kink_at = random.uniform(0.22, 0.28)

        def shape(x: float) -> float:
            tooth = min(abs(x) / kink_at, (1 - abs(x)) / (1 - kink_at)) * (1 if x > 0 else -1)
            return bow * (1 - x * x) + 2 * twist * x * (1 - x * x) + kink * tooth

        def scatter(x: float) -> float:
            drawn = random.gauss(0, 0.2)
            return drawn if abs(x) < 1 else 0.0  # The ends of the range have no error.

        knots = [shape(x) + scatter(x) for x in fractions]
        scale = random.choice((-1, 1)) * random.uniform(2e-6, 3e-6) / max(map(abs, knots))
        self._knots = [knot * scale for knot in knots]

    def error(self, fraction: float) -> float:
        """Return the error at an input from -1 to 1. Both are fractions of full scale."""
        position = (fraction + 1) * _SEGMENTS / 2
        if not 0 <= position < _SEGMENTS:
            return 0.0
        knot = int(position)
        return self._knots[knot] + (self._knots[knot + 1] - self._knots[knot]) * (position - knot)

"""The ADC's non-linearity at one gain: its errors at evenly spaced inputs, from zero to full scale."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

FULL_SUM = 4 << 31  # At full scale, a reading's four conversions of one voltage add up to this.


def relative_error(errors_ppm: "Sequence[float]", share: float) -> float:
    """Return how much too high an input reads, as a fraction of that input.

    `share` is the input as a fraction of full scale, and must be above 0.
    """
    position = min(share, 1.0) * (len(errors_ppm) - 1)
    knot = min(int(position), len(errors_ppm) - 2)
    error_ppm = errors_ppm[knot] + (errors_ppm[knot + 1] - errors_ppm[knot]) * (position - knot)
    return error_ppm * 1e-6 / share

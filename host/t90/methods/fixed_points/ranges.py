"""Which of a thermometer's sub-ranges holds at each temperature. It is the rule by which a probe file converts."""

from collections.abc import Collection

from t90_core.fixed_points import SUBRANGES
from t90_core.its90 import TPW_C


def ranges_held_C(numbers: Collection[int]) -> dict[int, tuple[float, float]]:
    """Give the range in which each sub-range holds, from the coldest up. One that others cover is left out.

    The sub-range that reaches lowest holds below the water point, and the one that reaches highest holds above it.
    """
    spans = [SUBRANGES[number] for number in numbers]
    lowest = min(spans, key=lambda span: (span.low_C, -span.high_C))
    highest = max(spans, key=lambda span: (span.high_C, -span.low_C))
    if lowest is highest or highest.high_C <= TPW_C:
        return {lowest.number: (lowest.low_C, lowest.high_C)}
    return {lowest.number: (lowest.low_C, TPW_C), highest.number: (TPW_C, highest.high_C)}


def range_text(range_C: tuple[float, float]) -> str:
    return f"{range_C[0]:.7g} °C to {range_C[1]:.7g} °C".replace("-", "−")


def ranges_statement(numbers: Collection[int]) -> str:
    """State the range that was calibrated and, if there are several sub-ranges, which one holds where."""
    held = ranges_held_C(numbers)
    sentences = [f"The calibration holds from {range_text(calibrated_range_C(numbers))}."]
    if len(numbers) > 1:
        sentences += [f"Sub-range {number} holds from {range_text(span)}." for number, span in held.items()]
        sentences.append("The tables and the probe file follow this rule.")
    sentences += [alternative_statement(number) for number in numbers if number not in held]
    return " ".join(sentences)


def calibrated_range_C(numbers: Collection[int]) -> tuple[float, float]:
    spans = [SUBRANGES[number] for number in numbers]
    return min(span.low_C for span in spans), max(span.high_C for span in spans)


def alternative_statement(number: int) -> str:
    return (
        f"Sub-range {number} is an alternative. It holds only for a user who chooses it in place of the others, and "
        "who then also takes its own uncertainty."
    )

"""The lines of a budget at a fixed point: each is a term, paired with its error as an uncertain number."""

from collections.abc import Iterable
from dataclasses import replace

from t90.metrology.uncertainty.budget import Term, Uncertain, error_of

Lines = list[tuple[Term, Uncertain]]
WATER = "water: "  # begins the key of each term that a point takes from its reading at the TPW
# The keys of the terms for the value of the standard resistor.
RESISTOR, RESISTOR_DRIFT = "standard resistor", "standard's drift"


def with_errors(terms: Iterable[Term]) -> Lines:
    """Give each term an independent error."""
    return [(term, error_of(term)) for term in terms]


def on_water_side(lines: Lines, sensitivity: float) -> Lines:
    return [
        (
            replace(
                term,
                name=WATER + term.name,
                label=f"{term.title} at the water point",
                sensitivity=term.sensitivity * sensitivity,
            ),
            error,
        )
        for term, error in lines
    ]


def without_resistor(lines: Lines) -> Lines:
    """Leave out the value of the standard resistor. It is the same in every reading, so it explains no difference."""
    return [line for line in lines if line[0].name.removeprefix(WATER) not in (RESISTOR, RESISTOR_DRIFT)]

"""The errors that the board's non-linearity leaves in a run's sets of readings."""

from collections.abc import Sequence

import numpy as np

from t90.metrology.uncertainty.budget import Term, Uncertain, error_of
from t90.records.reduction import ReadingSet


def linearity_errors(sets: Sequence[ReadingSet]) -> list[Uncertain]:
    """Give the relative error of each set. Sets with similar voltages on one board share most of their error."""
    errors = [error_of(Term("", 0.0)) for _ in sets]
    boards: dict[tuple[str, int | None], list[int]] = {}
    for index, reading_set in enumerate(sets):
        if reading_set.conversion:
            connected = reading_set.board.connected
            boards.setdefault((connected.serial, connected.linearity_run), []).append(index)
    for places in boards.values():
        conversions = [conversion for index in places if (conversion := sets[index].conversion)]
        sizes, vectors = np.linalg.eigh(sets[places[0]].board.linearity.covariance_of(conversions))
        for size, vector in zip(sizes.tolist(), vectors.T.tolist(), strict=True):
            if size > 1e-9 * sizes[-1]:
                cause = error_of(Term("", size**0.5))
                for index, share in zip(places, vector, strict=True):
                    errors[index] += share * cause
    return errors


def linearity_source(sets: Sequence[ReadingSet]) -> str:
    sources = []
    for reading_set in sets:
        if reading_set.conversion and reading_set.conversion.gain in reading_set.board.linearity.errors_ppm:
            number = reading_set.board.connected.linearity_run
            sources.append(f"the error that remains after the linearity calibration of run {number}")
        elif reading_set.conversion:
            sources.append(
                f"UNCORRECTED at gain {reading_set.conversion.gain}: the ADC data sheet's typical curve"
            )
    return "; ".join(dict.fromkeys(sources))

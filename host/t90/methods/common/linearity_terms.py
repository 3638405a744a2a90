"""What the front-end's non-linearity leaves in a run's sets."""

from collections.abc import Sequence

import numpy as np

from t90.metrology.uncertainty.budget import Term, Uncertain, error_of
from t90.records.reduction import ReadingSet


def linearity_errors(sets: Sequence[ReadingSet]) -> list[Uncertain]:
    """Each set's relative error. Sets whose voltages lie close together on one board's curve share most of it."""
    errors = [error_of(Term("", 0.0)) for _ in sets]
    boards: dict[tuple[str, int | None], list[int]] = {}
    for index, one in enumerate(sets):
        if one.conversion:
            connected = one.board.connected
            boards.setdefault((connected.serial, connected.linearity_run), []).append(index)
    for places in boards.values():
        conversions = [at for index in places if (at := sets[index].conversion)]
        sizes, vectors = np.linalg.eigh(sets[places[0]].board.linearity.covariance_of(conversions))
        for size, vector in zip(sizes.tolist(), vectors.T.tolist(), strict=True):
            if size > 1e-9 * sizes[-1]:
                cause = error_of(Term("", size**0.5))
                for index, share in zip(places, vector, strict=True):
                    errors[index] += share * cause
    return errors


def linearity_source(sets: Sequence[ReadingSet]) -> str:
    sources = []
    for one in sets:
        if one.conversion and one.conversion.gain in one.board.linearity.errors_ppm:
            sources.append(
                f"what the linearity calibration of run {one.board.connected.linearity_run} leaves"
            )
        elif one.conversion:
            sources.append(f"UNCORRECTED at gain {one.conversion.gain}: the ADC data sheet's typical curve")
    return "; ".join(dict.fromkeys(sources))

"""Blunders: what the operator does wrong with a thermometer, while reporting that the task is done."""

from collections.abc import Callable
from dataclasses import dataclass

from t90_hil.clock import Clock
from t90_hil.physics.thermometer import Place, Thermometer

NOT_MOVED, LATE, RAISED = "not moved", "late", "raised"


@dataclass(frozen=True)
class Blunder:
    """A blunder that is repeated each time the thermometer is placed.

    `amount` is the delay in seconds, or the height in millimetres. A `point` of None means every cell and
    bath.
    """

    kind: str
    thermometer: Thermometer
    amount: float
    point: str | None


class Blunders:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.active: list[Blunder] = []
        # This records where each thermometer was before it was pulled out.
        self._pulled_out_of: dict[Thermometer, Place] = {}
        self._move_counts: dict[Thermometer, int] = {}

    def put(self, thermometer: Thermometer, point: str, arrive: Callable[[], None]) -> None:
        """Move a thermometer to a cell or a bath, with any blunder that applies.

        `arrive` places it correctly.
        """
        if self._amount(NOT_MOVED, thermometer, point) is not None:
            return
        self.note_move(thermometer)
        move_count = self._move_counts[thermometer]

        def finish() -> None:
            if self._move_counts[thermometer] == move_count:
                arrive()
                thermometer.raised_mm += self.raised_mm(thermometer, point)

        if late_s := self._amount(LATE, thermometer, point):
            self._clock.call_in(round(late_s * 1000), finish)
        else:
            finish()

    def note_move(self, thermometer: Thermometer) -> None:
        """Note that the thermometer is being moved, which cancels any delayed move or return that was still due."""
        self._move_counts[thermometer] = self._move_counts.get(thermometer, 0) + 1
        self._pulled_out_of.pop(thermometer, None)

    def raised_mm(self, thermometer: Thermometer, point: str) -> float:
        return self._amount(RAISED, thermometer, point) or 0.0

    def pull_out(self, thermometer: Thermometer, room: Place) -> None:
        self._pulled_out_of.setdefault(thermometer, thermometer.place)
        thermometer.place = room

    def put_back(self, thermometer: Thermometer) -> None:
        thermometer.place = self._pulled_out_of.pop(thermometer, thermometer.place)

    def _amount(self, kind: str, thermometer: Thermometer, point: str) -> float | None:
        for blunder in self.active:
            if (blunder.kind, blunder.thermometer) == (kind, thermometer) and blunder.point in (None, point):
                return blunder.amount
        return None

"""What the operator gets wrong with a thermometer, while saying that the task is done."""

from collections.abc import Callable
from dataclasses import dataclass

from t90_hil.clock import Clock
from t90_hil.physics.thermometer import Place, Thermometer

NOT_MOVED, LATE, RAISED = "not moved", "late", "raised"


@dataclass(frozen=True)
class Habit:
    """`amount` is the seconds of being late, or the millimetres of being raised. No `point` means every one."""

    kind: str
    thermometer: Thermometer
    amount: float
    point: str | None


class Blunders:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.habits: list[Habit] = []
        self._left_at: dict[Thermometer, Place] = {}  # where each one that was pulled out had been
        self._handled: dict[Thermometer, int] = {}

    def put(self, thermometer: Thermometer, point: str, arrive: Callable[[], None]) -> None:
        """Take a thermometer to a cell or a bath, or fail to. `arrive` puts it there as it should be."""
        if self._amount(NOT_MOVED, thermometer, point) is not None:
            return
        self.handle(thermometer)
        turn = self._handled[thermometer]

        def at_last() -> None:
            if self._handled[thermometer] == turn:
                arrive()
                thermometer.raised_mm += self.raised_mm(thermometer, point)

        if late_s := self._amount(LATE, thermometer, point):
            self._clock.call_in(round(late_s * 1000), at_last)
        else:
            at_last()

    def handle(self, thermometer: Thermometer) -> None:
        """It is taken somewhere, which ends whatever was still to be done with it."""
        self._handled[thermometer] = self._handled.get(thermometer, 0) + 1
        self._left_at.pop(thermometer, None)

    def raised_mm(self, thermometer: Thermometer, point: str) -> float:
        return self._amount(RAISED, thermometer, point) or 0.0

    def pull_out(self, thermometer: Thermometer, room: Place) -> None:
        self._left_at.setdefault(thermometer, thermometer.place)
        thermometer.place = room

    def put_back(self, thermometer: Thermometer) -> None:
        thermometer.place = self._left_at.pop(thermometer, thermometer.place)

    def _amount(self, kind: str, thermometer: Thermometer, point: str) -> float | None:
        for habit in self.habits:
            if (habit.kind, habit.thermometer) == (kind, thermometer) and habit.point in (None, point):
                return habit.amount
        return None

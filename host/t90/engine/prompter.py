"""Asking the operator to do something, to decide, or to type a number. The readings go on meanwhile."""

from t90.config.equipment import Thermometer
from t90.engine.events import Answer, Prompt
from t90.engine.heat import Heat
from t90.engine.operator import Operator, Task, Unattended
from t90.engine.sampler import Sampler
from t90.engine.timeline import Timeline

_COLD_PATIENCE_S = 86400.0  # with no heat on, a wait harms nothing


class Prompter:
    """With heat on, a wait of more than `unattended_s` raises Unattended."""

    def __init__(
        self, operator: Operator, timeline: Timeline, sampler: Sampler, heat: Heat, unattended_s: float
    ) -> None:
        self._operator = operator
        self._timeline = timeline
        self._sampler = sampler
        self._heat = heat
        self._unattended_s = unattended_s

    def request(self, action: str, point: str, thermometer: Thermometer, amount: float = 0.0) -> None:
        """Have one of the operator's usual tasks done with a thermometer."""
        self.prompt(Task(action, point, thermometer.serial, thermometer.channel, amount))

    def request_setpoint(self, source: str, setpoint_C: float, words: str) -> None:
        self.prompt(Task("set_source", source, amount=setpoint_C, words=words))

    def request_number(
        self, action: str, serial: str, between: tuple[float, float], words: str = ""
    ) -> float:
        return float(self.prompt(Task(action, serial=serial, words=words, between=between)))

    def confirm(self, question: str) -> bool:
        return bool(self.prompt(Task("confirm", question=question)))

    def prompt(self, task: Task) -> bool | float:
        """Wait for the answer. Faulty readings are let pass meanwhile, since thermometers are being handled."""
        timeline = self._timeline
        self._sampler.end_replay()
        self._operator.begin(task)
        timeline.emit(Prompt(timeline.now_s, task.text, bool(task.question)))
        asked_s = timeline.now_s
        while (answer := self._operator.answer()) is None:
            self._sampler.poll()
            waited_s = timeline.now_s - asked_s
            if waited_s > self._unattended_s and (self._heat.may_be_on or waited_s > _COLD_PATIENCE_S):
                raise Unattended(f"nobody answered in {waited_s / 60:.0f} min: {task.text}")
        timeline.emit(
            Answer(timeline.now_s, True, answer) if task.between else Answer(timeline.now_s, bool(answer))
        )
        return answer

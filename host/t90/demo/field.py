"""A day on site: load the board, run a plan at its buttons, fetch the job, and certify it."""

from collections.abc import Callable
from importlib.resources import as_file, files

from t90.demo.base import DemoResult
from t90.demo.comparison import ComparisonDemo
from t90.engine.events import Listener
from t90.errors import T90Error, as_sentence
from t90.files.toml import read_model
from t90.instruments.board.driver import Board
from t90.lab.folder import Lab
from t90.lab.station import Station
from t90.methods.field.fetch import fetch_field
from t90.methods.field.load import load_field
from t90.methods.field.plan_file import FieldPlan
from t90.methods.results import Results

_SETTING_UP_S = 240.0
_WAY_HOME_S = 3600.0
_LONGEST_DAY_S = 24 * 3600.0
_STOPPED = ("OK: go on", "OK:menu", " K off")  # a refusal, the readout after a restart, or a question


class FieldDemo(ComparisonDemo):
    """A calibration with the standalone calibrator."""

    TITLE = "in the field"
    EQUIPMENT = "field"
    _technician: Callable[[], None] | None = None
    _show: Callable[[str], None] = staticmethod(lambda screen: None)

    def run(
        self,
        listener: Listener = lambda event: None,
        pulse: Callable[[], None] = lambda: None,
        *,
        technician: Callable[[], None] | None = None,
        show: Callable[[str], None] = lambda screen: None,
    ) -> DemoResult:
        """Run the demo. `technician` operates the panel until the work on site is over.

        Without one, a script does that. It reads the display as a person would, and passes the screens to `show`.
        """
        self._technician, self._show = technician, show
        return super().run(listener, pulse)

    def prepare(self, station: Station, lab: Lab) -> None:
        serial, reference = next(iter(lab.config.thermometers.items()))
        assert station.session and isinstance(reference.probe, dict)
        self._plan = self.plan()
        load_field(station.session, {1: {"serial": serial, **reference.probe}}, [self._plan], lab=lab)
        self.emulator.play_scenario(commands=False)  # on site, no computer is there to send them

    def plan(self) -> FieldPlan:
        with as_file(files("t90") / "examples" / "field_plan.toml") as path:
            return read_model(FieldPlan, path, [])

    def calibrate(self, station: Station, lab: Lab) -> Results:
        assert station.session
        self.emulator.move_thermometers("block")
        self.emulator.pause(_SETTING_UP_S)
        shown = ""
        try:
            (self._technician or self._work)()
        except TimeoutError:
            shown = f" The board shows: {' '.join(self.emulator.panel.text.replace('■', '').split())}"
        board = Board(station.session)
        board.wait_until_reachable(_WAY_HOME_S)
        board.off()
        fetched = [lab.results(number) for number in fetch_field(station.session, lab).runs]
        if done := [results for results in fetched if results.serials]:
            return done[-1]
        reason = f" Its job ended: {as_sentence(fetched[-1].run.reason)}" if fetched else ""
        raise T90Error(f"no plan was finished on the board, so there is nothing to certify.{reason}{shown}")

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        wired = {thermometer.channel: thermometer.serial for thermometer in lab.config.thermometers.values()}
        thermometers = results.run.config.thermometers
        self._true_serials = {tag: wired[thermometer.channel] for tag, thermometer in thermometers.items()}
        return super().judge(results, lab)

    def true_reading(self, serial: str, temperature_C: float) -> float:
        return super().true_reading(self._true_serials.get(serial, serial), temperature_C)

    def _work(self) -> None:
        """Operate the panel by script. Raise TimeoutError if the board shows a problem that the script cannot solve."""
        panel = self.emulator.panel
        self._show(self._wait_for("OK:menu", 60))
        panel.press("ok")
        for words in ("Run a plan", self._plan.name, "as found"):
            panel.choose(words)
        for tag in self._plan.tags:
            if "Tag of" in panel.text:
                panel.choose(tag)
        if "Today is" in panel.text:  # the board has lost its clock
            panel.press("ok")
        for _ in self._plan.setpoints_C:
            self._show(self._wait_for("°C read", 4 * 3600))
            self._wait_for("The UUT shows", 4 * 3600)
            panel.enter(self.emulator.indication_C())
        self._show(self._wait_for("Done", 300))
        panel.press("ok")

    def _wait_for(self, words: str, limit_s: float) -> str:
        end_s = self.emulator.now_s() + limit_s
        while words not in (text := self.emulator.panel.text) or self.emulator.operator_is_away:
            if self.emulator.operator_is_away:
                end_s = max(end_s, min(self.emulator.now_s() + limit_s, _LONGEST_DAY_S))
            elif any(sign in text for sign in _STOPPED):
                raise TimeoutError
            if self.emulator.now_s() > end_s or "TRIPPED" in text or "Nobody" in text:
                raise TimeoutError
            self.emulator.pause(5)
        return text

"""A day on site: load the board, run a plan at its buttons, fetch the job, and certify it."""

from collections.abc import Callable
from contextlib import suppress
from importlib.resources import as_file, files

from t90.config.field_plan import FieldPlan
from t90.demo.base import DemoResult
from t90.demo.comparison import ComparisonDemo
from t90.errors import T90Error
from t90.field.fetch import fetch_field
from t90.field.load import load_field
from t90.files.toml import read_model
from t90.lab.folder import Lab
from t90.lab.results import Results
from t90.lab.station import Station
from t90.link.session import BoardReset


class FieldDemo(ComparisonDemo):
    """`technician` works the panel until it is time to go home. `show` gets the screens of the scripted one."""

    TITLE = "in the field"
    EQUIPMENT = "field"
    technician: Callable[[], None] | None = None
    show: Callable[[str], None] = staticmethod(lambda screen: None)

    def calibrate(self, station: Station, lab: Lab) -> Results:
        serial, standard = next(iter(lab.config.thermometers.items()))
        assert station.session and isinstance(standard.probe, dict)
        with as_file(files("t90") / "examples" / "field_plan.toml") as path:
            self._plan = read_model(FieldPlan, path, [])
        load_field(station.session, {1: {"serial": serial, **standard.probe}}, [self._plan], lab=lab)
        self.emulator.move_thermometers("block")
        self.emulator.panel.wait_for("4  ", 300)
        (self.technician or self._work)()
        with suppress(BoardReset):  # the board closes its link for the panel, which looks like that
            station.session.command("*OPC?")
        station.session.command("OUTP OFF")
        done = [
            results for n in fetch_field(station.session, lab).runs if (results := lab.results(n)).serials
        ]
        if not done:
            raise T90Error("no plan was finished on the board, so there is nothing to certify.")
        return done[-1]

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        wired = {one.channel: one.serial for one in lab.config.thermometers.values()}
        thermometers = results.run.config.thermometers
        self._true_serials = {tag: wired[one.channel] for tag, one in thermometers.items()}
        return super().judge(results, lab)

    def true_reading(self, serial: str, temperature_C: float) -> float:
        return super().true_reading(self._true_serials.get(serial, serial), temperature_C)

    def _work(self) -> None:
        panel = self.emulator.panel
        self.show(panel.text)
        panel.press("ok")
        for words in ("Run a plan", self._plan.name, "as found", *self._plan.tags):
            panel.choose(words)
        for _ in self._plan.setpoints_C:
            panel.wait_for("°C read", 3 * 3600)
            self.show(panel.text)
            panel.wait_for("The unit shows", 300)
            panel.enter(self.emulator.indication_C())
        self.show(panel.wait_for("Done"))
        panel.press("ok")

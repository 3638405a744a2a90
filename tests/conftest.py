import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pytest
from hypothesis import settings

from t90 import ComparisonJob, FixedPointJob, Lab, Station
from t90.cli import main
from t90.config.lab import LabConfig
from t90.emulation import Emulator
from t90.engine.events import Prompt, StepStarted
from t90_core.fixed_points import POINTS
from t90_core.its90 import reference_slope
from t90_hil.faults import Faults

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the t90 command in this process. An unexpected exception fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True, scope="session")
def temporary_files_stay_with_pytest(tmp_path_factory):
    tempfile.tempdir = os.environ["TMPDIR"] = str(tmp_path_factory.mktemp("t"))


@pytest.fixture
def stored(tmp_path):
    """A copy of the lab of format 1. tests/host/fixtures/README.md says what is in it."""
    return shutil.copytree(Path(__file__).parent / "host" / "fixtures" / "lab_v1", tmp_path / "lab")


@pytest.fixture(scope="session")
def dcc_schema():
    from lxml import etree

    folder = os.environ.get("T90_DCC_SCHEMA") or pytest.skip(
        "T90_DCC_SCHEMA names no folder with PTB's schemas"
    )

    class Local(etree.Resolver):
        def resolve(self, url, public_id, context):
            name = {"SI_Format.xsd": "SI_Format_2.1.0.xsd"}.get(last := url.rpartition("/")[2], last)
            return self.resolve_filename(str(Path(folder, name)), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    schema = etree.XMLSchema(etree.parse(str(Path(folder, "dcc_3.2.1.xsd")), parser))
    return lambda path: schema.assertValid(etree.parse(str(path)))


@pytest.fixture(scope="session")
def micropython():
    """The path of a real MicroPython interpreter."""
    folders = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    return shutil.which("micropython", path=folders) or pytest.skip("no MicroPython for this platform")


@pytest.fixture(scope="session")
def examples():
    """The folder of published data that ships with t90."""
    return Path(str(files("t90") / "examples"))


@pytest.fixture
def emulate():
    """Start `t90 emulate` as a process of its own, and give its URL."""
    with ExitStack() as stack:

        def start(*options):
            command = [sys.executable, "-m", "t90", "emulate", *map(str, options)]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
            stack.callback(process.terminate)
            url = process.stdout.readline().strip()
            start.operator_url = url and process.stdout.readline().split()[-1]
            return url

        start.stop = stack.close
        yield start


QUICK = {
    "heating_K_per_min": 9,
    "hold_min": 1,
    "slow_K_per_min": 0.5,
    "uniformity_mm": 0,
    "plateau_wait_min": 10,
    "plateau_drift_mK_per_h": 3,
    "thermometer_wait_min": 11,
    "current_wait_min": 0.7,
}


class Trial:
    """A lab folder with short recipes, its emulator, and an operator with answers at the ready."""

    def __init__(self, folder, recipe=(), **options):
        self.emulator = Emulator(4, **{"ideal_adc": True} | options)
        self.rig = self.emulator._rig
        self.truth, self.faults = self.rig.lab, Faults(self.rig)
        config = self.emulator.config().model_copy(update={"recipes": {"all": QUICK | dict(recipe)}})
        self.lab = Lab.create(folder, config)
        self.events, self.answers, self.on_event = [], [], lambda event: None

    def configure(self, **tables):
        self.lab.config = LabConfig.model_validate(self.lab.config.model_dump() | tables)

    def begin(self, task):
        self._answer = self.answers.pop(0) if self.answers else False

    def answer(self):
        return self._answer

    def station(self, pulse=lambda: None):
        def listen(event):
            self.events.append(event)
            self.on_event(event)

        return Station(self.lab, self, listen, pulse, emulator=self.emulator)

    def run(self, *subranges, alone=False, both=False, **job):
        """`alone` makes the thermometer its own monitor."""
        if alone:
            self.lab.config = self.lab.config.model_copy(update={"monitor": "SIM-4"})
        serials = ["SIM-4", "SIM-4-M"] if both else ["SIM-4"]
        with self.station() as station:
            return station.run(FixedPointJob(subranges=dict.fromkeys(serials, subranges), **job))

    def compare(self, *setpoints_C, units=("SIM-4-A",), **job):
        """A short comparison, in the order given."""
        brief = {"order": "given", "cycles": 2, "window_min": 4, "settle_s": 16, "drift_mK_per_min": 3}
        with self.station() as station:
            return station.run(
                ComparisonJob(standard="SIM-4", units=units, setpoints_C=setpoints_C, **brief | job)
            )

    def with_hart_furnace(self):
        cells = {name: self.lab.config.cells[name].model_dump() for name in ("TPW", "In")}
        self.configure(
            furnaces={"three-zone": {"driver": "hart", "port": "emulator", "zones": 1}}, cells=cells
        )
        return self

    def questions(self):
        return [event.text for event in self.events if isinstance(event, Prompt) and event.question]

    def resume(self):
        with self.station() as station:
            return station.resume()

    def at_step(self, words, action):
        """Do something the first time that a step with these words starts."""
        waiting = [action]

        def watch(event):
            if waiting and isinstance(event, StepStarted) and words in f"{event.point}: {event.title}":
                waiting.pop()()

        self.on_event = watch

    def said(self):
        return "\n".join(event.text for event in self.events if hasattr(event, "text"))

    def error_mK(self, results, point, sprt=None):
        sprt, t90_C = sprt or self.truth.unit, POINTS[point].t90_C
        return (results.calibrations[sprt.serial][0].w[point] - sprt.w(t90_C)) / reference_slope(t90_C) * 1000


@pytest.fixture
def trial(tmp_path):
    made = []

    def make(**options):
        made.append(Trial(tmp_path / f"lab{len(made)}", **options))
        return made[-1]

    yield make
    for emulated in made:
        emulated.lab.close()
        emulated.emulator.close()

"""A lab with its instruments connected: where runs are made and resumed, and all that they show is recorded."""

import datetime
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Self

from t90 import __version__
from t90.config.equipment import BOARD, EXAMPLE, MANUAL, Furnace
from t90.config.lab import EMULATOR, LabConfig
from t90.engine.context import RunContext
from t90.engine.events import Listener
from t90.engine.job import Job
from t90.engine.memory import RunMemory
from t90.engine.operator import Operator
from t90.engine.progress import Progress, progress_of
from t90.engine.runner import run_stages, why_repeat
from t90.errors import InputError, T90Error
from t90.instruments.board.session import LastStart, Session
from t90.instruments.connected import Instruments
from t90.instruments.polled import PolledSource
from t90.lab.board import emulator_of
from t90.lab.folder import Lab, stages_of
from t90.lab.recording import Connections, Recording
from t90.lab.stop_line import StopLine
from t90.logs import LabLog, log
from t90.methods.past import Past
from t90.methods.registry import method_of
from t90.methods.results import Results
from t90.records.runs import UNREADABLE, Run
from t90.records.store import UnreadableEvent, utc_now

if TYPE_CHECKING:
    from t90.emulation import Emulator


class Station:
    """It holds the lab's lock and the port until it is closed. One thread at a time may use it.

    `listener` gets each event once it is stored. `pulse` is called at least once a second, and may raise
    Aborted or Interrupted. An emulated lab has its own operator, who leaves only questions to `operator`. It logs to
    t90.log in the lab's folder, and with `trace` also logs all that passes over the ports, to wire.log.
    """

    def __init__(
        self,
        lab: Lab,
        operator: Operator,
        listener: Listener = lambda event: None,
        pulse: Callable[[], None] = lambda: None,
        *,
        port: str | None = None,
        emulator: "Emulator | None" = None,
        trace: bool = False,
    ) -> None:
        self._lab = lab
        self._live: RunContext[RunMemory] | None = None
        self._shown: str | None = None  # another maker's source that was last in use
        self.last_start: LastStart | None = None  # the board's, once a run or live readings have begun
        self.port = EMULATOR if emulator else lab.config.port if port is None else port
        with ExitStack() as opened:
            opened.callback(lab.lock().close)
            self._log = opened.enter_context(closing(LabLog(lab.folder, trace)))
            stop_line = opened.enter_context(closing(StopLine(lab.folder)))
            self._store = opened.enter_context(closing(lab.open_store()))
            self.emulator = emulator or (emulator_of(lab.config) if self.port == EMULATOR else None)
            with self._log.active():
                log.info(
                    "t90 %s, on Python %s and %s, connects to %r.",
                    __version__,
                    sys.version.split()[0],
                    sys.platform,
                    self.port,
                )
                self._instruments = opened.enter_context(
                    closing(Instruments(lab.config, self.port, self.emulator))
                )
            operator = self.emulator.operator(operator) if self.emulator else operator
            self._connections = Connections(
                lab, self._store, self._instruments, stop_line, operator, listener, pulse
            )
            self._held = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._held.close()

    @property
    def config(self) -> LabConfig:
        return self._lab.config

    @property
    def session(self) -> Session | None:
        """With the board, if this lab has one."""
        return self._instruments.session

    def run(self, job: Job) -> Results:
        self._lab.plan(job)  # so that a job that cannot be done leaves no record
        config = self._lab.settings_for(job)
        run = self._add_run(job, config)
        stages = stages_of(job, config, Past(self._lab, run.number))
        with self._recording(run, Progress()) as recording:
            context = recording.context
            if config.standard_resistor.certificate == EXAMPLE and config.readout.driver == BOARD:
                context.note(
                    "The standard resistor in lab.toml is the example. Enter your own.", warning=True
                )
            self._clear_old_trip(context)
            run_stages(context, stages)
        return self._lab.results(run.number)

    def resume(self, number: int | None = None) -> Results:
        """Go on with a run, by the settings that it began with."""
        run = self._lab.run(number)
        stages = stages_of(self._job_to_resume(run), run.config, Past(self._lab, run.number))
        progress = progress_of(self._store.events(run.number))
        index, step = progress.place_in(stages)
        with self._recording(run, progress) as recording:
            context = recording.context
            if index < len(stages):
                stage = stages[index]
                context.heat.use(stage.source)
                has_readings = self._instruments.capabilities.keeps_readings and recording.is_same_boot
                if reason := why_repeat(
                    context, stage, step, progress, progress.restarted or not has_readings
                ):
                    context.note(f"{stage.point} must be repeated from its start: {reason}.", warning=True)
                    step = 0
                else:
                    context.note(f"Resuming at {stage.point}: {stage.steps[step].title}.")
            self._clear_old_trip(context)
            if step:
                context.sampler.replay(self._store.readings(run.number, progress.step_started_s))
            run_stages(context, stages, index, step)
        return self._lab.results(run.number)

    @contextmanager
    def live(self, currents_mA: Mapping[int, float] | None = None) -> Iterator[RunContext[RunMemory]]:
        """Record free readings, by default of every thermometer. Call `poll` on what it gives, to take them in."""
        with self._log.active():
            self._instruments.take_control()  # so that no record is begun for a board that is not there
        with self._recording(self._add_run(None, self._lab.config), Progress()) as recording:
            self._live = context = recording.context
            context.memory.r_tpw_ohm.update(self._known_r_tpw_ohm(recording.connected.simulated))
            context.heat.use(self._shown)
            self.scan(self.usual_currents_mA() if currents_mA is None else currents_mA)
            try:
                yield context
            finally:
                self._live = None

    def usual_currents_mA(self) -> dict[int, float]:
        return {one.channel: one.usual_mA for one in self._lab.config.thermometers.values()}

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        """Inside `live`: read these channels in turn."""
        self._instruments.readout.scan(currents_mA)

    def show(self, name: str) -> None:
        """Inside `live`: the furnace or bath whose state is recorded."""
        if name not in self._lab.config.sources:
            known = ", ".join(self._lab.config.sources) or "lab.toml has none"
            raise InputError(f"name the furnace that is wired in, or a bath: {known}.")
        self._live_context().heat.use(name)

    def heat_to(self, setpoint_C: float, rate_K_per_min: float, name: str | None = None) -> None:
        """By hand, inside `live`. The furnace's or bath's limit guards it, and no cell's.

        While nothing else heats, any thermometer that rises is taken to be inside it, and guards it too.
        """
        sources = self._lab.config.sources
        self.show(name := name or (next(iter(sources)) if len(sources) == 1 else ""))
        source, board, context = sources[name], self._instruments.board, self._live_context()
        heat = context.heat
        if source.driver != BOARD or (board and not board.heat_is_switched_on()):
            heat.source.prepare(source, source.limit_C)
            ends_K = (source.top_offset_K, source.bottom_offset_K) if isinstance(source, Furnace) else (0, 0)
            heat.source.set_offsets(*ends_K)
        heat.guard(None)
        log.info("%s is sent to %g °C at %g K/min, by hand.", name, setpoint_C, rate_K_per_min)
        heat.source.ramp(setpoint_C, rate_K_per_min)
        if self._instruments.heating() == [heat.source]:
            heat.guard(source.limit_C, context.scale.thermometers.values(), expects_heat=False)

    def heat_off(self) -> None:
        """The board first, and then every other furnace and bath."""
        with self._log.active():
            self._instruments.stop_heat(None, everywhere=True)

    def cool(self, rate_K_per_min: float = 3.0) -> None:
        with self._log.active():
            self._instruments.stop_heat(rate_K_per_min, everywhere=True)

    def cool_unguarded(self) -> None:
        """Ramp down other makers' sources that are in use. Unlike the board, they would hold for good."""
        with self._log.active():
            self._instruments.cool_unguarded()

    @property
    def heat_is_on(self) -> bool:
        """Whether any source that t90 drives is known to be holding a setpoint."""
        return bool(self._instruments.heating())

    def heat_outlook(self) -> str:
        """What becomes of the heat if t90 does nothing more, in sentences. Any thread may ask."""
        return self._instruments.outlook()

    def sources_not_seen(self) -> list[str]:
        """The names of other makers' sources that it has not talked to. An earlier t90 may have left them hot."""
        return self._instruments.not_connected()

    def clear_trip(self) -> None:
        if self._instruments.board:
            self._instruments.board.clear_trip()

    def _add_run(self, job: Job | None, config: LabConfig) -> Run:
        standard_ohm = config.standard_resistor.value_ohm(datetime.date.today())
        number = self._store.add_run(
            job.model_dump_json() if job else None, config.model_dump_json(), standard_ohm
        )
        return Run(number, utc_now(), job, config, standard_ohm, "running", "")

    def _job_to_resume(self, run: Run) -> Job:
        if run.status == UNREADABLE:
            raise InputError(run.reason)
        if run.job and run.status != "finished" and method_of(run.job.kind).plan:
            return run.job
        if run.job and run.status == "finished" and not self._lab.results(run.number).succeeded:
            raise InputError(
                f"run {run.number} went through all its steps, but its readings give no result, and "
                f"`t90 results {run.number}` says why. Put that right, and start a new run."
            )
        raise InputError(f"run {run.number} has nothing left to do. See `t90 results {run.number}`.")

    def _known_r_tpw_ohm(self, simulated: bool) -> dict[str, float]:
        """Give each thermometer's latest R(TPW), so that its live temperature is not kelvins off."""
        known: dict[str, float] = {}
        for number, _, job, *_ in self._store.runs():
            with suppress(UnreadableEvent):
                past = progress_of(self._store.events(number) if job else [])
                if past.connected and past.connected.simulated == simulated:
                    known |= RunMemory.restored(past.memory).r_tpw_ohm
        return known

    def _live_context(self) -> RunContext[RunMemory]:
        if self._live is None:
            raise InputError(
                "a source is shown or steered only inside `with station.live():`. Call it there."
            )
        return self._live

    def _clear_old_trip(self, context: RunContext[RunMemory]) -> None:
        if trip := context.zones().trip:
            if not context.operator.confirm(f"{trip} Clear it now, and go on?"):
                raise T90Error(f"{trip} `t90 furnace --clear` does that.")
            self.clear_trip()
            while context.zones().trip:
                pass
        context.heat.stop_on_trip()

    @contextmanager
    def _recording(self, run: Run, progress: Progress) -> Iterator[Recording]:
        with self._log.active():
            log.info("Run %d: %s", run.number, run.job or "live readings")
            recording = Recording(self._connections, run, progress)
            self.last_start = recording.last_start
            try:
                with recording.running():
                    yield recording
            finally:
                in_use = recording.context.heat.source
                self._shown = None
                if isinstance(in_use, PolledSource) and in_use.source.driver != MANUAL:
                    self._shown = in_use.source.name

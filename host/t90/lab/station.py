"""A lab with its instruments connected: where runs are made and resumed, and all that they show is recorded."""

import contextlib
import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Self

from t90 import __version__
from t90.config.equipment import BOARD, MANUAL, Furnace
from t90.config.jobs import AnyJob, ComparisonJob, FieldJob, FixedPointJob, InfraredJob
from t90.config.lab import EMULATOR, Emulation, LabConfig
from t90.errors import InputError, T90Error, as_sentence
from t90.files.lab_file import EXAMPLE
from t90.instruments.interfaces import HeatSource
from t90.instruments.polled import PolledSource
from t90.lab.blackbody_judge import BlackbodyJudge
from t90.lab.folder import Lab
from t90.lab.rack import Rack
from t90.lab.recorder import Recorder
from t90.lab.results import Results
from t90.lab.stop_line import StopLine
from t90.lab.store import StorageError, utc_now
from t90.lab.unit_judge import UnitJudge
from t90.lab.visit_judge import VisitJudge
from t90.procedures.bench import Aborted, Bench
from t90.procedures.engine import run_stages, why_repeat
from t90.procedures.events import Connected, Ended, Listener
from t90.procedures.operator import Operator, OperatorGone, Unattended
from t90.procedures.plan import plan
from t90.procedures.progress import Progress, progress_of
from t90.procedures.steps import Stage

if TYPE_CHECKING:
    from t90.emulation import Emulator
    from t90.link.session import LastStart, Session

_PARTING_PATIENCE_S = 3.0
_BETWEEN_BOOTS_S = 10.0  # at the least, on the run's clock


class Interrupted(T90Error):
    """The run was left as it stands, to be resumed."""


class Terminated(KeyboardInterrupt):
    """t90 was told to end by a signal, so nobody may be there. Like Ctrl-C, it can come at any moment."""


class StoppedFromOutside(Aborted):
    def __init__(self) -> None:
        super().__init__(
            "the heat was switched off from outside, with `t90 furnace --off` or another t90's F8"
        )


_INTERRUPTIONS = (Interrupted, OperatorGone, StorageError, KeyboardInterrupt)


class Station:
    """It holds the lab's lock and the port until it is closed. One thread at a time may use it.

    `listener` gets each event once it is stored. `pulse` is called at least once a second, and may raise
    Aborted or Interrupted. An emulated lab has its own operator, who leaves only questions to `operator`.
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
    ) -> None:
        self._lab = lab
        self._listener = listener
        self._pulse = pulse
        self._shown: HeatSource | None = None  # another maker's source that was last in use
        self.last_start: LastStart | None = None  # the board's, once a run or live readings have begun
        self.port = EMULATOR if emulator else lab.config.port if port is None else port
        with contextlib.ExitStack() as stack:
            stack.callback(lab.lock().close)
            self._stop_line = stack.enter_context(contextlib.closing(StopLine(lab.folder)))
            self._store = stack.enter_context(contextlib.closing(lab.open_store()))
            if self.port == EMULATOR and emulator is None:
                from t90.emulation import Emulator

                emulator = Emulator(**(lab.config.emulator or Emulation()).model_dump())
            self.emulator = emulator
            self._operator = emulator.operator(operator) if emulator else operator
            self._rack = Rack(lab.config, self.port, emulator)
            stack.callback(self._rack.close)
            self._held = stack.pop_all()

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
    def session(self) -> "Session | None":
        """With the board, if this lab has one."""
        return self._rack.session

    def run(self, job: AnyJob) -> Results:
        config, stages = self._lab.settings_for(job), self._lab.plan(job)
        number, standard_ohm = self._add_run(job, config)
        with self._recording(number, config, standard_ohm, Progress()) as bench:
            if config.standards[config.standard].certificate == EXAMPLE and config.readout.driver == BOARD:
                bench.note("The standard resistor in lab.toml is the example. Enter your own.", warning=True)
            self._clear_trip(bench)
            self._run_stages(bench, number, job, stages)
        return self._lab.results(number)

    def resume(self, number: int | None = None) -> Results:
        """Go on with a run, by the settings that it began with."""
        run = self._lab.run(number)
        if run.job is None or run.status == "finished" or isinstance(run.job, FieldJob):
            if run.job and run.status == "finished" and not self._lab.results(run.number).succeeded:
                raise InputError(
                    f"run {run.number} went through all its steps, but its readings give no result, and "
                    f"`t90 results {run.number}` says why. Put that right, and start a new run."
                )
            raise InputError(f"run {run.number} has nothing left to do. See `t90 results {run.number}`.")
        stages, progress = plan(run.config, run.job), progress_of(self._store.events(run.number))
        index, step = progress.place_in(stages)
        restarted = progress.restarted or not (progress.connected and self._same_boot(progress.connected))
        restarted |= not self._rack.keeps_readings
        with self._recording(run.number, run.config, run.standard_ohm, progress) as bench:
            if index < len(stages):
                stage = stages[index]
                bench.furnace = bench.source(stage.source)
                if reason := why_repeat(bench, stage, step, progress, restarted):
                    bench.note(f"{stage.point} must be repeated from its start: {reason}.", warning=True)
                    step = 0
                else:
                    bench.note(f"Resuming at {stage.point}: {stage.steps[step].title}.")
            self._clear_trip(bench)
            if step:
                bench.backlog.extend(self._store.readings(run.number, progress.step_started_s))
            self._run_stages(bench, run.number, run.job, stages, index, step)
        return self._lab.results(run.number)

    @contextlib.contextmanager
    def live(self, currents_mA: Mapping[int, float] | None = None) -> Iterator[Bench]:
        """Record free readings, by default of every thermometer. Call the bench's `poll` to take them in."""
        config = self._lab.config
        self._rack.uptime()  # so that no record is begun for a board that is not there
        number, standard_ohm = self._add_run(None, config)
        with self._recording(number, config, standard_ohm, Progress(), live=True) as bench:
            for earlier, _, job, *_ in self._store.runs():
                past = progress_of(self._store.events(earlier)) if job else None
                if past and past.connected and past.connected.simulated == self._simulated:
                    bench.memory["r_tpw_ohm"].update(past.memory["r_tpw_ohm"])
            bench.furnace = self._shown or bench.furnace
            self.scan(self.usual_currents_mA() if currents_mA is None else currents_mA)
            yield bench

    def usual_currents_mA(self) -> dict[int, float]:
        return {one.channel: one.usual_mA for one in self._lab.config.thermometers.values()}

    def scan(self, currents_mA: Mapping[int, float]) -> None:
        """Inside `live`: read these channels in turn."""
        self._rack.readout.scan(currents_mA)

    def show(self, name: str) -> None:
        """Inside `live`: the furnace or bath whose state is recorded."""
        if name not in self._lab.config.sources:
            known = ", ".join(self._lab.config.sources) or "lab.toml has none"
            raise InputError(f"name the furnace that is wired in, or a bath: {known}.")
        source = self._rack.source(name)
        if source is not self._bench.furnace:
            self._bench.guard_heat(None)
        self._bench.furnace = source

    def heat_to(self, setpoint_C: float, rate_K_per_min: float, name: str | None = None) -> None:
        """By hand, inside `live`. The furnace's or bath's limit guards it, and no cell's.

        While nothing else heats, any thermometer that rises is taken to be inside it, and guards it too.
        """
        sources = self._lab.config.sources
        self.show(name := name or (next(iter(sources)) if len(sources) == 1 else ""))
        source, session = sources[name], self._rack.session
        if source.driver != BOARD or (session and session.command("OUTP?") == "0"):
            self._bench.furnace.prepare(source, source.limit_C)
            ends_K = (source.top_offset_K, source.bottom_offset_K) if isinstance(source, Furnace) else (0, 0)
            self._bench.furnace.set_offsets(*ends_K)
        self._bench.guard_heat(None)
        self._bench.furnace.ramp(setpoint_C, rate_K_per_min)
        if self._rack.heating() == [self._bench.furnace]:
            self._bench.guard_heat(source.limit_C, self._bench.thermometers.values(), expects_heat=False)

    def heat_off(self) -> None:
        """The board first, and then every other furnace and bath."""
        self._rack.stop_heat(None, everywhere=True)

    def cool(self, rate_K_per_min: float = 3.0) -> None:
        self._rack.stop_heat(rate_K_per_min, everywhere=True)

    def cool_unguarded(self) -> None:
        """Ramp down other makers' sources that are in use. Unlike the board, they would hold for good."""
        self._rack.stop_heat(self._lab.config.recipe("TPW").cooling_K_per_min, board=False)

    @property
    def heat_is_on(self) -> bool:
        """Whether any source that t90 drives is known to be holding a setpoint."""
        return bool(self._rack.heating())

    def heat_outlook(self) -> str:
        """What becomes of the heat if t90 does nothing more, in sentences. Any thread may ask."""
        return self._rack.outlook()

    def sources_not_seen(self) -> list[str]:
        """The names of other makers' sources that it has not talked to. An earlier t90 may have left them hot."""
        return self._rack.not_connected()

    def clear_trip(self) -> None:
        if self._rack.board:
            self._rack.board.clear_trip()

    def _run_stages(
        self, bench: Bench, number: int, job: AnyJob, stages: list[Stage], stage: int = 0, step: int = 0
    ) -> None:
        if isinstance(job, FixedPointJob):
            bench.judge_visit = VisitJudge(self._lab, number, job, partial(bench.note, warning=True))
        elif isinstance(job, ComparisonJob):
            bench.judge_unit = UnitJudge(self._lab, job, self._simulated)
        elif isinstance(job, InfraredJob):
            bench.judge_blackbody = BlackbodyJudge(self._lab, job, self._simulated)
        run_stages(bench, stages, stage, step)

    def _add_run(self, job: AnyJob | None, config: LabConfig) -> tuple[int, float]:
        standard_ohm = config.standards[config.standard].value_ohm(datetime.date.today())
        text = job.model_dump_json() if job else None
        return self._store.add_run(text, config.model_dump_json(), standard_ohm), standard_ohm

    def _with_linearity(self, connected: Connected, config: LabConfig, progress: Progress) -> Connected:
        """A run keeps the correction that it began with."""
        earlier = progress.connected
        if earlier and earlier.serial == connected.serial:
            return replace(connected, linearity_run=earlier.linearity_run)
        if config.readout.correct_linearity:
            return replace(connected, linearity_run=self._lab.linearity_run(connected.serial))
        return connected

    def _same_boot(self, earlier: Connected) -> bool:
        return earlier.boot_id == self._rack.boot_id and self._rack.session is not None

    def _clear_trip(self, bench: Bench) -> None:
        if trip := bench.zones().trip:
            if not bench.confirm(f"{trip} Clear it now, and go on?"):
                raise T90Error(f"{trip} `t90 furnace --clear` does that.")
            self.clear_trip()
            while bench.zones().trip:
                pass
        bench.guarding = True

    @contextlib.contextmanager
    def _recording(
        self, number: int, config: LabConfig, standard_ohm: float, progress: Progress, live: bool = False
    ) -> Iterator[Bench]:
        rack, recorder = self._rack, Recorder(self._store, number, self._listener)

        def pulse() -> None:
            if self._stop_line.is_asked():
                raise StoppedFromOutside
            recorder.flush_if_due()
            self._pulse()

        uptime_s, offset_s, first_record = self._join(number, progress)
        now_s = uptime_s + offset_s
        identity, self._simulated = rack.join(standard_ohm, now_s, offset_s, first_record)
        self.last_start = rack.session.last_start() if rack.session else None
        self._bench = bench = self._new_bench(config, progress, recorder.take, pulse, live)
        ending: BaseException | None = None
        try:
            connected = Connected(
                now_s, rack.boot_id, offset_s, first_record, identity, __version__, self._simulated
            )
            recorder.take(connected if live else self._with_linearity(connected, config, progress))
            if self.last_start and self.last_start.failed and not live:
                bench.note(self.last_start.text)
            if rack.session:
                rack.session.patience_s, rack.session.on_silence = math.inf, bench.beat
            while not live and bench.now_s < now_s:  # what the board kept while nobody listened
                bench.poll()
            recorder.flush()
            yield bench
        except BaseException as error:
            ending = error
        status, reason = _status_of(ending, live)
        self._part(bench, ending, live)
        with contextlib.suppress(*([] if status == "finished" else [StorageError])):
            recorder.take(Ended(bench.now_s, status, reason))
        if ending and status == "interrupted":
            advice = "" if live else f" {self.heat_outlook()} `t90 resume` goes on."
            raise Interrupted(f"run {number} is interrupted: {as_sentence(reason)}{advice}") from ending
        if ending:
            raise ending

    def _new_bench(
        self, config: LabConfig, progress: Progress, listener: Listener, pulse: Callable[[], None], live: bool
    ) -> Bench:
        rack = self._rack
        bench = Bench(rack.readout, rack.source, self._operator, listener, pulse)
        bench.know(config.thermometers.values())
        bench.memory, bench.guarding = progress.memory, False
        bench.peak_factor = max(max(config.recipe(point).currents) for point in (*config.cells, "TPW"))
        bench.clock, bench.readout_keeps_time = rack.now_s, rack.keeps_readings
        bench.by_hand = config.readout.driver == MANUAL
        bench.cooling_K_per_min = config.recipe("TPW").cooling_K_per_min
        bench.heat_is_on = lambda: self.heat_is_on
        if not live:  # by today's lab.toml, since it bears on no result
            bench.unattended_s = self._lab.config.unattended_min * 60
        rack.ask = (lambda name, t_C, words: bench.note(words)) if live else bench.ask_to_set
        rack.note = bench.note
        return bench

    def _part(self, bench: Bench, ending: BaseException | None, live: bool) -> None:
        """Leave the instruments as this ending needs. With no link, the board ramps down by itself."""
        rack = self._rack
        notes: list[str] = []
        # The heat comes first: a note can fail on a full disk.
        rack.note = notes.append
        if rack.session:
            rack.session.patience_s, rack.session.on_silence = _PARTING_PATIENCE_S, lambda: None
        resumable = isinstance(ending, _INTERRUPTIONS) and not live
        failure = ""
        try:
            if isinstance(ending, StoppedFromOutside):
                self.heat_off()
            elif isinstance(ending, Unattended) or not (live or resumable):
                rack.stop_heat(bench.cooling_K_per_min)
            elif isinstance(ending, OperatorGone | StorageError | Terminated):
                self.cool_unguarded()
        except T90Error as error:
            failure = f"A heat source could not be told to cool: {error} {self.heat_outlook()}"
        if isinstance(ending, StoppedFromOutside):
            self._stop_line.answer(heat_is_off=not failure)
        with contextlib.suppress(T90Error):
            if not resumable:
                rack.readout.rest()
        in_use = bench.furnace
        self._shown = in_use if isinstance(in_use, PolledSource) and in_use.source.driver != MANUAL else None
        rack.note = bench.note
        with contextlib.suppress(StorageError):
            for text in notes:
                bench.note(text)
            if failure:
                bench.note(failure, warning=True)

    def _join(self, number: int, progress: Progress) -> tuple[float, float, int]:
        """The board's clock, the offset from it to the run's, and the first record that the run lacks."""
        (uptime_s, next_record), earlier = self._rack.uptime(), progress.connected
        if earlier is None:
            return uptime_s, -uptime_s, next_record
        if self._same_boot(earlier):
            last = self._store.last_record(number, earlier.time_s - _BETWEEN_BOOTS_S / 2)
            return uptime_s, earlier.offset_s, earlier.first_record if last is None else last + 1
        # The PC's clock is all there is to span a restart, and it may have been put back.
        now, then = (
            datetime.datetime.fromisoformat(utc or utc_now()) for utc in (None, self._store.last_utc(number))
        )
        start_s = max(
            self._store.last_time_s(number) + _BETWEEN_BOOTS_S,
            self._store.events(number)[-1].time_s + (now - then).total_seconds(),
        )
        return uptime_s, start_s - uptime_s, next_record


def _status_of(ending: BaseException | None, live: bool) -> tuple[str, str]:
    """A run's status and its reason. Live readings have no end to reach, so stopping them finishes them."""
    if ending is None or (
        live and isinstance(ending, _INTERRUPTIONS) and not isinstance(ending, StorageError)
    ):
        return "finished", ""
    if isinstance(ending, _INTERRUPTIONS):
        return "interrupted", str(ending) or "stopped from the keyboard"
    return "aborted" if isinstance(ending, Aborted) else "failed", str(ending) or repr(ending)

"""Jobs: a plan's setpoints, or a check of the reference. Each is logged as it goes."""

from t90_core import records
from t90_core.stability import Trend
from t90_fw import VERSION
from t90_fw.drivers.ads1263 import GAINS
from t90_fw.drivers.buttons import BACK
from t90_fw.field.dialogs import Cancelled, choose, enter, tell
from t90_fw.field.job import Job, date_text
from t90_fw.field.room import jobs_left
from t90_fw.furnace.control import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from t90_fw.field.channel import Channel
    from t90_fw.field.dialogs import Screen
    from t90_fw.field.panel import Panel
    from t90_fw.measure.bridge import Reading

DISPLAY = 0  # stands for the channel of a unit that has its own
_PHASES = ("as found", "as left")
_CHECK = {"drift_mK_per_min": 1, "scatter_mK": 3, "window_min": 3, "timeout_min": 45, "cycles": 5}
_FIRST_DAY = 20454  # 2026-01-01
_NEAR_K = 4
_LONGEST_FAULT_MS = 120_000


def run_plan(panel: "Panel") -> "Screen[None]":
    flash = panel.app.board.flash
    if not (numbers := flash.numbers("plan")):
        raise Refused("No plan is loaded. Use t90 field load.")
    chosen = yield from choose("Which plan?", [flash.read(f"plan{number}")["name"] for number in numbers])
    name = f"plan{numbers[chosen]}"
    plan = flash.read(name)
    phase = _PHASES[(yield from choose(plan["name"], _PHASES))]
    units = [one.number for one in panel.channels[1:] if not one.fault] + [DISPLAY] * bool(
        plan["resolution_K"]
    )
    if not units:
        raise Refused("No unit reads on channels 2 to 4. Check the leads.")
    tags = list(plan["tags"])
    names = []
    for unit in units:
        where = f"channel {unit}" if unit else "the display"
        chosen = (yield from choose("Tag of " + where, tags + ["(none)"])) if tags else 0
        names.append([unit, tags.pop(chosen) if chosen < len(tags) else ""])
    stay = _Stays(panel, plan, units)
    failed: list[int] = []

    def setpoints(job: Job) -> "Screen[None]":
        job.add("plan", flash.body(name))
        for index, setpoint_C in enumerate(plan["setpoints_C"]):
            panel.heat_to(setpoint_C, max(plan["setpoints_C"]))
            level_C, errors_K = yield from stay.run(
                job, setpoint_C, _NEAR_K, f"{index + 1}/{len(plan['setpoints_C'])}"
            )
            allowed_K = plan["tolerance_K"] + plan["tolerance_per_K"] * abs(level_C) - plan["guard_K"]
            failed.extend([unit for unit in units if abs(errors_K[unit]) > allowed_K])
            stay.last = " ".join([f"{unit or 'D'}:{'FAIL' if unit in failed else 'ok'}" for unit in units])

    yield from _logged(panel, {"phase": phase, "units": names}, setpoints, heats=True)
    verdicts = [
        ("FAIL " if unit in failed else "PASS ") + str(tag or (f"channel {unit}" if unit else "display"))
        for unit, tag in names
    ]
    while not (yield [f"Done, {phase}"] + verdicts + ["", "OK: go on"]):
        pass


def check_reference(panel: "Panel") -> "Screen[None]":
    chosen = yield from choose("The reference is in", ("an ice point", "a TPW cell"))
    true_C, found = (0.0, 0.01)[chosen], []

    def check(job: Job) -> "Screen[None]":
        found.append((yield from _Stays(panel, _CHECK, []).run(job, true_C, 1, "check"))[0])

    yield from _logged(panel, {"phase": ("ice check", "TPW check")[chosen], "units": []}, check, heats=False)
    yield from tell(
        f"The reference reads {(found[0] - true_C) * 1000:+.1f} mK from {true_C:g}`C. It is logged."
    )


def _logged(panel: "Panel", header: "dict[str, Any]", work: "Any", heats: bool) -> "Screen[None]":
    """However the work ends, the block cools and the log says how."""
    app, board = panel.app, panel.app.board
    if not jobs_left(board.flash):
        raise Refused("The log is full. Fetch it with t90 field fetch.")
    if panel.channels[0].fault:
        raise Refused("The reference, on channel 1: " + panel.channels[0].fault)
    clock = board.flash.read("clock") or {"utc_s": _FIRST_DAY * 86400}
    if clock.get("boot") == board.boot_id:
        header["utc_s"] = clock["utc_s"] + (board.uptime_ms() - clock["uptime_ms"]) // 1000
    else:
        start = panel.day or clock["utc_s"] // 86400
        header["day"] = panel.day = yield from enter(
            "Today is", start, (1,) if "boot" in clock else (30, 1), date_text
        )
    header.update(boot=board.boot_id, uptime_ms=board.uptime_ms(), standard_nohm=app.settings.standard_nohm)
    header.update(board=board.serial_number, firmware=VERSION, loaded_s=clock["utc_s"])
    header["linearity_run"] = max(
        [(board.flash.read(f"linearity{gain}") or {"run": 0})["run"] for gain in GAINS]
    )
    job, ending = None, "stopped from a host"
    try:
        panel.working = True
        job = Job(board.flash, header)
        for channel in [1] + [unit for unit, _ in header["units"] if unit]:
            if body := board.flash.body(f"probe{channel}"):
                job.add(f"probe{channel}", body)
        yield from work(job)
        job.add("end", "")
        ending = ""
    except OSError:
        ending = "the log could not be written"
        raise Refused("The log cannot be written, so the job is stopped.") from None
    except (Cancelled, Refused) as stop:
        ending = str(stop) or "stopped at the panel"
        raise
    finally:
        panel.working, panel.on_reading = False, None
        if heats:
            app.furnace.cool()
        try:
            if job and ending:
                job.add("end", records.TRIP_NAMES[app.furnace.trip.cause] if app.furnace.trip else ending)
        except OSError:
            pass  # a job with no end is known to be unfinished


class _Stays:
    """At each temperature: wait until the reference is stable, then read it and the units in turn."""

    def __init__(self, panel: "Panel", limits: "Any", units: list[int]) -> None:
        self._panel = panel
        self._limits = limits
        self._units = units
        self._wired = [1] + [unit for unit in units if unit]
        self._trend = Trend(limits["window_min"] * 60, 5)
        self._raw: list[list[int]] = []
        self._sums_K: dict[int, float] = {}
        self._setpoint_C = 0.0
        self.last = ""

    def run(
        self, job: Job, setpoint_C: float, near_K: float, label: str
    ) -> "Screen[tuple[float, dict[int, float]]]":
        """It gives the reference's temperature, and each unit's error."""
        panel, limits, trend, uptime_ms = (
            self._panel,
            self._limits,
            self._trend,
            self._panel.app.board.uptime_ms,
        )
        end_ms, self._setpoint_C = uptime_ms() + int(limits["timeout_min"] * 60_000), setpoint_C
        panel.touched_ms = uptime_ms()
        panel.on_reading = self._watch
        panel.app.scanner.scan(self._wired)
        trend.clear()
        while abs(trend.mean - setpoint_C) > near_K or not trend.within(
            limits["drift_mK_per_min"] / 60_000, limits["scatter_mK"] / 1000
        ):
            if uptime_ms() > end_ms:
                raise Refused(f"It was not stable at {setpoint_C:g}`C in time.")
            yield from self._show(
                f"{label} {setpoint_C:g}`C wait", f"drift {trend.drift_per_s * 60_000:+.1f} mK/min"
            )
        level_C, typed = trend.mean, None
        panel.app.close_link(10_000)  # the record needs the room
        self._raw, self._sums_K, panel.on_reading = [], {}, self._record
        wanted, end_ms = (
            limits["cycles"] * len(self._wired) + 1,
            uptime_ms() + limits["cycles"] * 20_000 + _LONGEST_FAULT_MS,
        )
        while len(self._raw) < wanted:
            if uptime_ms() > end_ms:
                raise Refused("A channel has a fault. Check the leads.")
            yield from self._show(f"{label} {setpoint_C:g}`C read", "")
        panel.on_reading = None
        offset_K = self._sums_K[1] / (limits["cycles"] + 1)
        errors_K = {unit: self._sums_K[unit] / limits["cycles"] - offset_K for unit in self._wired[1:]}
        job.add("point", {"setpoint_mC": round(setpoint_C * 1000), "readings": self._raw})
        self._raw = []
        if DISPLAY in self._units:
            typed, errors_K[DISPLAY] = yield from self._indication(level_C)
            job.add("shown", typed)
        return setpoint_C + offset_K, errors_K

    def _indication(self, level_C: float) -> "Screen[tuple[dict[str, object], float]]":
        """The reference is read again just after, since entering a number takes a while."""
        panel, step = self._panel, max(1, round(self._limits["resolution_K"] * 1000))
        steps = [size for size in (1000, 100, 10) if size > step] + [step]
        places = len(steps) - 1
        mC = yield from enter(
            "The unit shows", round(level_C) * 1000, steps, lambda n: f"{n / 1000:.{places}f}`C", 1000
        )
        self._raw, self._sums_K, panel.on_reading = [], {}, self._record
        end_ms = panel.app.board.uptime_ms() + _LONGEST_FAULT_MS
        while not self._raw:
            if panel.app.board.uptime_ms() > end_ms:
                raise Refused("The reference has a fault. Check its leads.")
            yield from self._show("read", "")
        panel.on_reading = None
        return {"mC": mC, "reference": self._raw[0]}, mC / 1000 - self._setpoint_C - self._sums_K[1]

    def _show(self, title: str, detail: str) -> "Screen[None]":
        key = yield [title] + self._panel.rows(self._wired) + [detail, self.last]
        if key == BACK and (yield from choose("Stop the job?", ("Go on", "Stop, and cool"))):
            raise Cancelled

    def _watch(self, reading: "Reading", channel: "Channel") -> None:
        if reading.channel == 1 and channel.fault:
            self._trend.clear()
        elif reading.channel == 1:
            self._trend.add(reading.time_ms / 1000, channel.celsius)

    def _record(self, reading: "Reading", channel: "Channel") -> None:
        """Whole rounds only, from the reference to the reference, so that drift cancels."""
        count = len(self._raw)
        if count > self._limits["cycles"] * len(self._wired):
            return
        if channel.fault or reading.channel != self._wired[count % len(self._wired)]:
            self._raw, self._sums_K = [], {}
            return
        self._raw.append(
            [reading.time_ms, reading.channel, reading.current_nA, reading.gain, reading.sum_x, reading.sum_s]
        )
        self._sums_K[reading.channel] = self._sums_K.get(reading.channel, 0.0) + (
            channel.celsius - self._setpoint_C
        )

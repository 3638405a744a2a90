"""The jobs of the standalone calibrator: running a plan, and checking the reference thermometer.

Each job is logged while it runs.
"""

from t90_core import records
from t90_fw import VERSION
from t90_fw.drivers.ads1263 import GAINS
from t90_fw.field.dialogs import Cancelled, choose, enter, show_message
from t90_fw.field.job import Job, date_text
from t90_fw.field.log_capacity import jobs_left
from t90_fw.field.setpoints import DISPLAY, SetpointRunner
from t90_fw.furnace.control import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from t90_fw.field.context import FieldContext
    from t90_fw.field.dialogs import Screen

_PHASES = ("as found", "as left")
_CHECK_LIMITS = {"drift_mK_per_min": 1, "scatter_mK": 3, "window_min": 3, "timeout_min": 45, "cycles": 5}
_FIRST_DAY = 20454  # 2026-01-01
_NEAR_K = 4


def run_plan(context: "FieldContext") -> "Screen[None]":
    """Let the technician choose a plan and tag each unit under test (UUT), then run the plan and show the verdicts."""
    flash = context.instrument.board.flash
    if not (numbers := flash.numbers("plan")):
        raise Refused("No plan is loaded. Use t90 field load.")
    chosen = yield from choose("Which plan?", [flash.read(f"plan{number}")["name"] for number in numbers])
    name = f"plan{numbers[chosen]}"
    plan = flash.read(name)
    phase = _PHASES[(yield from choose(plan["name"], _PHASES))]
    uuts = [channel.number for channel in context.channels[1:] if not channel.fault]
    if plan["resolution_K"]:
        uuts.append(DISPLAY)
    if not uuts:
        raise Refused("No UUT reads on channels 2 to 4. Check the leads.")
    tags = list(plan["tags"])
    tagged_uuts = []
    for uut in uuts:
        where = f"channel {uut}" if uut else "the display"
        chosen = (yield from choose("Tag of " + where, tags + ["(none)"])) if tags else 0
        tagged_uuts.append([uut, tags.pop(chosen) if chosen < len(tags) else ""])
    runner = SetpointRunner(context, plan, uuts)
    failed: list[int] = []

    def run_setpoints(job: Job) -> "Screen[None]":
        job.add("plan", flash.body(name))
        for index, setpoint_C in enumerate(plan["setpoints_C"]):
            context.heat_to(setpoint_C, max(plan["setpoints_C"]))
            reference_C, errors_K = yield from runner.run(
                job, setpoint_C, _NEAR_K, f"{index + 1}/{len(plan['setpoints_C'])}"
            )
            allowed_K = plan["tolerance_K"] + plan["tolerance_per_K"] * abs(reference_C) - plan["guard_K"]
            failed.extend([uut for uut in uuts if abs(errors_K[uut]) > allowed_K])
            runner.verdicts = " ".join([f"{uut or 'D'}:{'FAIL' if uut in failed else 'ok'}" for uut in uuts])

    yield from _run_logged(context, {"phase": phase, "units": tagged_uuts}, run_setpoints, heats=True)
    verdicts = [
        ("FAIL " if uut in failed else "PASS ") + str(tag or (f"channel {uut}" if uut else "display"))
        for uut, tag in tagged_uuts
    ]
    while not (yield [f"Done, {phase}"] + verdicts + ["", "OK: go on"]):
        pass


def check_reference(context: "FieldContext") -> "Screen[None]":
    """Measure the reference thermometer in an ice point or a water triple-point cell, and show its error."""
    chosen = yield from choose("The reference is in", ("an ice point", "a TPW cell"))
    true_C, found = (0.0, 0.01)[chosen], []

    def check(job: Job) -> "Screen[None]":
        found.append((yield from SetpointRunner(context, _CHECK_LIMITS, []).run(job, true_C, 1, "check"))[0])

    yield from _run_logged(
        context, {"phase": ("ice check", "TPW check")[chosen], "units": []}, check, heats=False
    )
    yield from show_message(
        f"The reference reads {(found[0] - true_C) * 1000:+.1f} mK from {true_C:g}`C. It is logged."
    )


def _run_logged(
    context: "FieldContext", header: "dict[str, Any]", work: "Any", heats: bool
) -> "Screen[None]":
    """Open a job's log, and run `work`.

    However it ends, a heated block cools and the log records the reason.
    """
    instrument, board = context.instrument, context.instrument.board
    if not jobs_left(board.flash):
        raise Refused("The log is full. Fetch it with t90 field fetch.")
    if context.channels[0].fault:
        raise Refused("The reference, on channel 1: " + context.channels[0].fault)
    clock = board.flash.read("clock") or {"utc_s": _FIRST_DAY * 86400}
    if clock.get("boot") == board.boot_id:
        header["utc_s"] = clock["utc_s"] + (board.uptime_ms() - clock["uptime_ms"]) // 1000
    else:
        start = context.day or clock["utc_s"] // 86400
        header["day"] = context.day = yield from enter(
            "Today is", start, (1,) if "boot" in clock else (30, 1), date_text
        )
    header.update(
        boot=board.boot_id, uptime_ms=board.uptime_ms(), standard_nohm=instrument.settings.standard_nohm
    )
    header.update(board=board.serial_number, firmware=VERSION, loaded_s=clock["utc_s"])
    header["linearity_run"] = max(
        [(board.flash.read(f"linearity{gain}") or {"run": 0})["run"] for gain in GAINS]
    )
    job, ending = None, "stopped from a host"
    try:
        context.job_running = True
        job = Job(board.flash, header)
        for channel in [1] + [uut for uut, _ in header["units"] if uut]:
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
        context.job_running, context.on_reading = False, None
        if heats:
            instrument.furnace.cool()
        try:
            if job and ending:
                job.add(
                    "end",
                    records.TRIP_NAMES[instrument.furnace.trip.cause] if instrument.furnace.trip else ending,
                )
        except OSError:
            pass  # The host treats a log with no end record as an unfinished job.

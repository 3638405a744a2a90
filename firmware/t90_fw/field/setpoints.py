"""Measures at one setpoint of a job.

It waits until everything is stable, and then reads the reference thermometer and each unit under test (UUT)
in turn.
"""

from t90_core.cross_check import Stall
from t90_core.stability import Trend
from t90_fw.drivers.buttons import BACK
from t90_fw.field.dialogs import Cancelled, choose, enter
from t90_fw.furnace.control import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from t90_fw.field.channel import Channel
    from t90_fw.field.context import FieldContext
    from t90_fw.field.dialogs import Screen
    from t90_fw.field.job import Job
    from t90_fw.measure.bridge import Reading

DISPLAY = 0  # This takes the place of a channel number for a UUT that has its own display.
_LONGEST_FAULT_MS = 120_000
# A channel's readings at one setpoint may spread by this many times the limits of stability.
_SPREAD_FACTOR = 5
_UUT_DRIFT_FACTOR = 2  # A UUT may drift this many times as fast as the reference thermometer may.
_FAR_K = 3.0  # A UUT that is this far beyond its tolerance may not be in the block at all.


class SetpointRunner:
    """Measures the setpoints of one job. `verdicts` is a row of text that it shows below the readings."""

    def __init__(self, context: "FieldContext", limits: "Any", uuts: list[int]) -> None:
        self._context = context
        self._uptime_ms = context.instrument.board.uptime_ms
        self._limits = limits
        self._uuts = uuts
        self._channels = [1] + [uut for uut in uuts if uut]
        self._trends = {channel: Trend(limits["window_min"] * 60, 5) for channel in self._channels}
        self._raw: list[list[int]] = []
        # These are each channel's differences from the setpoint.
        self._offsets_K: dict[int, list[float]] = {}
        self._setpoint_C = 0.0
        self._title = ""
        self.verdicts = ""

    def run(
        self, job: "Job", setpoint_C: float, near_K: float, label: str
    ) -> "Screen[tuple[float, dict[int, float]]]":
        """Measure at one setpoint, and log the readings.

        Return the reference temperature and each UUT's error.
        """
        self._setpoint_C, self._title = setpoint_C, f"{label} {setpoint_C:g}`C"
        self._context.attended_ms = self._uptime_ms()
        self._context.instrument.scanner.scan(self._channels)
        end_ms = self._uptime_ms() + int(self._limits["timeout_min"] * 60_000)
        while True:
            yield from self._settle(near_K, end_ms)
            yield from self._read()
            means_K = {
                channel: sum(offsets_K) / len(offsets_K) for channel, offsets_K in self._offsets_K.items()
            }
            errors_K = {uut: means_K[uut] - means_K[1] for uut in self._channels[1:]}
            if unsteady := self._unsteady_channel():
                if self._uptime_ms() > end_ms:
                    raise Refused(f"Channel {unsteady} is not steady. Check that it is in its well.")
            elif (yield from self._confirm_errors(errors_K)):
                break
            else:
                end_ms = self._uptime_ms() + int(self._limits["timeout_min"] * 60_000)
        job.add("point", {"setpoint_mC": round(setpoint_C * 1000), "readings": self._raw})
        if DISPLAY in self._uuts:
            typed, errors_K[DISPLAY] = yield from self._read_uut_display(setpoint_C + means_K[1])
            job.add("shown", typed)
        return setpoint_C + means_K[1], errors_K

    def _settle(self, near_K: float, end_ms: int) -> "Screen[None]":
        """Wait until the reference thermometer is within `near_K` of the setpoint, and everything is stable."""
        context, trend, stall = self._context, self._trends[1], Stall(near_K)
        furnace, reference = context.instrument.furnace, context.channels[0]
        context.on_reading = self._update_trend
        for channel_trend in self._trends.values():
            channel_trend.clear()
        valid_ms = self._uptime_ms()
        while abs(trend.mean - self._setpoint_C) > near_K or not self._is_stable():
            now_ms, zone_C = self._uptime_ms(), furnace.zones.temperatures_C[0]
            if now_ms > end_ms:
                raise Refused(f"It was not stable at {self._setpoint_C:g}`C in time.")
            if not reference.fault:
                valid_ms = now_ms
                if self._uuts and stall.check(now_ms / 1000, zone_C, reference.celsius):
                    raise Refused(
                        f"The reference stays at {reference.celsius:.0f}`C, and the block reads {zone_C:.0f}`C. "
                        "Is it in its well?"
                    )
            # Without the reference thermometer, nothing checks the block's thermocouple.
            elif now_ms - valid_ms > _LONGEST_FAULT_MS:
                raise Refused("The reference, on channel 1: " + reference.fault)
            yield from self._show(self._title + " wait", f"drift {trend.drift_per_s * 60_000:+.1f} mK/min")

    def _is_stable(self) -> bool:
        """Return whether the reference thermometer is stable, and each UUT has stopped drifting.

        A UUT may respond more slowly, or have been inserted later. It may also be noisier, so its scatter is
        not judged.
        """
        drift_K_per_s, scatter_K = (
            self._limits["drift_mK_per_min"] / 60_000,
            self._limits["scatter_mK"] / 1000,
        )
        return self._trends[1].within(drift_K_per_s, scatter_K) and all(
            abs(self._trends[uut].drift_per_s) <= _UUT_DRIFT_FACTOR * drift_K_per_s
            for uut in self._channels[1:]
        )

    def _read(self) -> "Screen[None]":
        cycles = self._limits["cycles"]
        self._raw, self._offsets_K, self._context.on_reading = [], {}, self._record
        end_ms = self._uptime_ms() + cycles * 20_000 + _LONGEST_FAULT_MS
        while len(self._raw) <= cycles * len(self._channels):
            if self._uptime_ms() > end_ms:
                raise Refused("A channel has a fault. Check the leads.")
            yield from self._show(self._title + " read", "")
        self._context.on_reading = None

    def _unsteady_channel(self) -> int:
        """Return a channel whose readings spread more than a stable block allows, or 0 if there is none."""
        minutes = (self._raw[-1][0] - self._raw[0][0]) / 60_000
        allowed_mK = _SPREAD_FACTOR * (
            self._limits["drift_mK_per_min"] * minutes + self._limits["scatter_mK"]
        )
        for channel, offsets_K in self._offsets_K.items():
            if (max(offsets_K) - min(offsets_K)) * 1000 > allowed_mK:
                return channel
        return 0

    def _confirm_errors(self, errors_K: dict[int, float]) -> "Screen[bool]":
        """Return whether to keep these errors.

        The technician is asked if a UUT is far off, or if all UUTs fail by about the same amount.
        """
        if not errors_K:
            return True
        tolerance_K = self._limits["tolerance_K"] + self._limits["tolerance_per_K"] * self._setpoint_C
        low_K, high_K = min(errors_K.values()), max(errors_K.values())
        if len(errors_K) > 1 and max(low_K, -high_K) > tolerance_K + high_K - low_K:
            options = ("Check ref, read again", "Ref is right: keep")
            return bool((yield from choose(f"All are {(low_K + high_K) / 2:+.1f} K off", options)))
        for uut, error_K in errors_K.items():
            if abs(error_K) > tolerance_K + _FAR_K:
                options = ("Put it in, read again", "It is in: keep this")
                if not (yield from choose(f"UUT {uut} is {error_K:+.1f} K off", options)):
                    return False
        return True

    def _read_uut_display(self, expected_C: float) -> "Screen[tuple[dict[str, object], float]]":
        """Ask what the UUT's own display shows.

        Return the record to log, and the UUT's error. The reference thermometer is read again straight
        afterwards, because entering a number takes time.
        """
        context, step = self._context, max(1, round(self._limits["resolution_K"] * 1000))
        steps = [size for size in (1000, 100, 10) if size > step] + [step]
        places = len(steps) - 1
        mC = yield from enter(
            "The UUT shows", round(expected_C) * 1000, steps, lambda n: f"{n / 1000:.{places}f}`C", 1000
        )
        self._raw, self._offsets_K, context.on_reading = [], {}, self._record
        end_ms = self._uptime_ms() + _LONGEST_FAULT_MS
        while not self._raw:
            if self._uptime_ms() > end_ms:
                raise Refused("The reference has a fault. Check its leads.")
            yield from self._show("read", "")
        context.on_reading = None
        reference_C = self._setpoint_C + self._offsets_K[1][0]
        if abs(reference_C - expected_C) > _FAR_K:
            raise Refused(f"The reference has moved to {reference_C:.0f}`C. Is it in its well?")
        return {"mC": mC, "reference": self._raw[0]}, mC / 1000 - reference_C

    def _show(self, title: str, detail: str) -> "Screen[None]":
        key = yield [title] + self._context.rows(self._channels) + [detail, self.verdicts]
        if key == BACK and (yield from choose("Stop the job?", ("Go on", "Stop, and cool"))):
            raise Cancelled

    def _update_trend(self, reading: "Reading", channel: "Channel") -> None:
        if channel.fault:
            self._trends[reading.channel].clear()
        else:
            self._trends[reading.channel].add(reading.time_ms / 1000, channel.celsius)

    def _record(self, reading: "Reading", channel: "Channel") -> None:
        """Keep only complete cycles that begin and end with the reference thermometer, so that drift cancels."""
        count = len(self._raw)
        if count > self._limits["cycles"] * len(self._channels):
            return
        if channel.fault or reading.channel != self._channels[count % len(self._channels)]:
            self._raw, self._offsets_K = [], {}
            return
        self._raw.append(
            [reading.time_ms, reading.channel, reading.current_nA, reading.gain, reading.sum_x, reading.sum_s]
        )
        self._offsets_K.setdefault(reading.channel, []).append(channel.celsius - self._setpoint_C)

"""Taking readings. A run waits only here, so that the heat source is guarded all the time."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from t90.config.equipment import Thermometer
from t90.engine.events import Missed, Sample, Stale
from t90.engine.heat import Heat
from t90.engine.operator import Unattended
from t90.engine.provisional import ProvisionalScale
from t90.engine.steps import PointFailed
from t90.engine.timeline import Timeline
from t90.instruments.connected import Instruments
from t90.instruments.interfaces import Loss, Reading

_LONGEST_FAULT_S = 120.0


class Sampler:
    """The reader of a run's thermometers. It reads one thermometer at a time.

    `peak_factor` is the largest multiple of the usual current that the readout's range must allow. `unattended_s`
    is how long the link to the readout may be lost. `pulse` is called at least once a second, and may raise an
    exception to stop the run.
    """

    def __init__(
        self,
        instruments: Instruments,
        timeline: Timeline,
        scale: ProvisionalScale,
        heat: Heat,
        peak_factor: float,
        unattended_s: float,
        pulse: Callable[[], None],
    ) -> None:
        self._instruments = instruments
        self._readout = instruments.readout
        self._timeline = timeline
        self._scale = scale
        self._heat = heat
        self._peak_factor = peak_factor
        self._unattended_s = unattended_s
        self._pulse = pulse
        self._watched: tuple[int, float] | None = None  # the channel, and its current as the readout set it
        self._replay: deque[Reading] = deque()
        self._lost_since_s: float | None = None
        self._behind = False  # whether readings taken while the link was lost may still arrive
        self._tolerates_gaps = True
        self.has_had_a_gap = False

    @property
    def by_hand(self) -> bool:
        """Whether the operator types the readings."""
        return self._instruments.capabilities.by_hand

    @property
    def current_mA(self) -> float:
        """The measuring current of the thermometer that is being read."""
        assert self._watched is not None
        return self._watched[1]

    def watch(self, thermometer: Thermometer, factor: float = 1.0, gain: int | None = None) -> None:
        """Read this thermometer from now on, at a multiple of its usual current."""
        self._scale.assign(thermometer)
        usual_mA = thermometer.usual_mA
        actual_mA = self._readout.select(
            thermometer.channel, usual_mA * factor, usual_mA * self._peak_factor, gain
        )
        earlier, self._watched = self._watched, (thermometer.channel, actual_mA)
        if self._behind and earlier != self._watched and not self.by_hand:
            # Otherwise the older readings would use up the wait for this current to settle.
            next(self.samples(math.inf))
            self._behind = False

    def tolerate_gaps(self, tolerated: bool) -> None:
        """Say whether readings may be lost. If they may not, a loss makes the point fail."""
        self._tolerates_gaps = tolerated

    def replay(self, readings: Iterable[Reading]) -> None:
        """Make `samples` give these readings first. A resumed step took them before it was interrupted."""
        self._replay.extend(readings)

    @property
    def is_replaying(self) -> bool:
        return bool(self._replay)

    def end_replay(self) -> None:
        self._replay.clear()

    def samples(self, limit_s: float) -> Iterator[Sample]:
        """Give the valid samples of the thermometer that is being read, for up to `limit_s`."""
        valid_s = time_s = self._time_s()
        end_s = time_s + limit_s
        while time_s < end_s:
            sample = self._scale.sample_of(self._replay.popleft()) if self._replay else self.poll()
            time_s = self._time_s()
            if sample is None or (sample.reading.channel, sample.reading.current_mA) != self._watched:
                continue
            reading = sample.reading
            if sample.valid:
                valid_s = time_s
                yield sample
            elif time_s - valid_s > _LONGEST_FAULT_S:
                raise PointFailed(
                    reading.fault
                    or f"Channel {reading.channel} reads {reading.value:.4f} {sample.quantity.unit}, which is off the "
                    f"scale. Check which thermometer is on it, and its nominal {sample.quantity.name}."
                )

    def readings(self, count: int) -> list[Reading]:
        """Wait for the next valid readings of the thermometer that is being read."""
        return [sample.reading for sample in islice(self.samples(math.inf), count)]

    def wait(self, duration_s: float) -> None:
        for _ in self.samples(duration_s):
            pass

    def poll(self) -> Sample | None:
        """Process the next records from the readout and from the heat source. Give the sample, if there is one."""
        self.beat()
        item, timeline = self._readout.read(), self._timeline
        self._heat.poll()
        if item is None:
            return None
        if isinstance(item, Loss):
            self.has_had_a_gap = True
            timeline.emit(Missed(timeline.now_s, item.count))
            self._heat.check_for_trip()
            if not self._tolerates_gaps:
                raise PointFailed("Readings are missing, so t90 cannot confirm that the plateau held.")
            return None
        timeline.advance_to(item.time_s)
        sample = self._scale.sample_of(item)
        self._heat.check_sample(sample)
        timeline.emit(sample)
        return sample

    def beat(self) -> None:
        """Check the link, and call the pulse. Every wait calls this, including a wait inside a driver."""
        lost, clock = not self._readout.connected, self._instruments.now_s
        if lost != (self._lost_since_s is not None):
            self._lost_since_s = clock() if lost else None
            self._behind = self._instruments.capabilities.keeps_readings
            self._timeline.emit(Stale(self._timeline.now_s, lost))
        if self._lost_since_s is not None and clock() - self._lost_since_s > self._unattended_s:
            raise Unattended(
                f"the readout has been out of reach for {self._unattended_s / 60:g} min. Check its cable and its "
                "power supply"
            )
        self._pulse()

    def _time_s(self) -> float:
        return self._replay[0].time_s if self._replay else self._timeline.now_s

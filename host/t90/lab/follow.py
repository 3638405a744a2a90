"""Following a log that another program is still writing."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from t90.engine.events import Event, Note, Sample
from t90.errors import InputError
from t90.files.log_table import read_log
from t90.instruments.interfaces import Reading
from t90.metrology.plateau.log_scale import Scale, guess_thermometers
from t90.sensors.sensor import Sensor
from t90_core.plateau import PlateauTracker

_YOUNG_BYTES = 2000  # a log this short may not yet have rows that can be read


class Follower:
    def __init__(
        self,
        path: Path,
        probe: Sensor | None = None,
        columns: str | None = None,
        channel: str | None = None,
        kind: str | None = None,
    ) -> None:
        self._path = path
        self._probe = probe
        self._options = columns, None, channel
        self._kind = kind
        self._size = -1
        self._said: set[str] = set()
        self._last_s = -np.inf
        self.pause_s = 1.0  # how long to wait before the file is read again
        self._start()

    def news(self) -> Iterator[Event]:
        """Give the events for the rows that are new since the last call. An unfinished last line is left for later."""
        try:
            size = self._path.stat().st_size
        except OSError:
            if self._size < 0:
                raise InputError(f"{self._path}: there is no such file. Start the logger first.") from None
            return
        if size < self._size:
            self._start()
            yield Note(0, "The file has become shorter, and is read again from its start.", warning=True)
        if size == self._size:
            return
        self._size, started_s = size, time.perf_counter()
        try:
            log = read_log(self._path, *self._options, growing=True)
        except InputError as error:
            if size > _YOUNG_BYTES:
                raise
            yield from self._once([f"Waiting for readings: {error}"])
            return
        self.pause_s = max(1.0, 5 * (time.perf_counter() - started_s))
        yield from self._once(log.warnings)
        in_ohms, new = log.quantity == "resistance_ohm", log.time_s > self._last_s
        temperatures_C = self._temperatures_C(log.values[new]) if in_ohms and new.any() else log.values[new]
        for time_s, value, temperature_C in zip(
            log.time_s[new].tolist(), log.values[new].tolist(), temperatures_C.tolist(), strict=True
        ):
            phase, self._last_s = self.tracker.phase, time_s
            self.tracker.add(time_s, temperature_C)
            reading = Reading(time_s, 0, 0.0, value if in_ohms else np.nan)
            yield Sample(reading, temperature_C, referred=not in_ohms or self._probe is not None)
            if self.tracker.phase != phase:
                yield Note(time_s, self.state())

    def state(self) -> str:
        phase, figures = self.tracker.phase, self.tracker.result()
        if figures is None:
            return phase.capitalize()
        value = f"{self._scale.resistance(figures.value):.7f} Ω" if self._scale else f"{figures.value:.5f} °C"
        slope = f"{figures.slope_K_per_s * 3.6e6:+.2f} mK/h"
        return f"{phase.capitalize()}: {figures.kind} at {value}, {figures.duration_s / 3600:.1f} h, {slope}"

    def _start(self) -> None:
        self.tracker = PlateauTracker(self._kind)
        self._scale: Scale | None = None
        self._last_s = -np.inf

    def _temperatures_C(self, resistances_ohm: np.ndarray) -> np.ndarray:
        if self._scale is None and self._probe:
            self._scale = Scale.of_probe(self._probe)
        elif self._scale is None:
            self._scale = Scale.of_ideal_platinum(
                guess_thermometers(float(np.median(resistances_ohm)))[0].r_tpw_ohm
            )
        return self._scale.temperature(resistances_ohm)

    def _once(self, texts: list[str]) -> Iterator[Note]:
        for text in texts:
            kind = "".join(letter for letter in text if not letter.isdigit())  # ignore counts, which grow
            if kind not in self._said:
                self._said.add(kind)
                yield Note(max(self._last_s, 0), text, warning=True)

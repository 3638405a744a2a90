"""Takes one ratio reading.

The work is a generator that yields the milliseconds to wait, so it never blocks the main loop.
"""

from t90_core import records
from t90_fw.drivers import ads1263
from t90_fw.drivers.ads1263 import AdcError, Ads1263
from t90_fw.drivers.current_source import CurrentSource, nearest_nA
from t90_fw.measure import cycle
from t90_fw.settings import AUTO_GAIN, CHANNELS, Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator

_STANDARD_RESISTOR_PAIR = 0  # The standard resistor is on this pair of ADC inputs. Channel n is on pair n.
_SETTLING_MS = 136  # This wait follows each change of current. It also makes a cycle last 2 s.
_LATE_POLLS = 10
_MOST_CYCLES = 3
# These are fractions of the ADC's range. A gain is chosen if the signal is below the first, and it is kept
# while the signal is below the second.
_CHOOSE_BELOW = 0.92
_KEEP_BELOW = 0.97


class Reading:
    """One reading.

    Its ratio is `sum_x` / `sum_s`, the sums of the thermometer's and the standard resistor's codes.
    """

    def __init__(self, channel: int, current_nA: int) -> None:
        self.time_ms = 0  # This is the middle of the cycle.
        self.channel = channel
        self.current_nA = current_nA
        self.gain = 1
        self.sum_x = 0
        self.sum_s = 0
        self.faults = 0

    def fields(self) -> tuple[int, ...]:
        return (
            self.time_ms,
            self.channel,
            self.current_nA,
            self.gain,
            cycle.CONVERSIONS,
            self.sum_x,
            self.sum_s,
            self.faults,
        )


class Bridge:
    def __init__(
        self, adc: Ads1263, source: CurrentSource, settings: Settings, uptime_ms: "Callable[[], int]"
    ) -> None:
        self._adc = adc
        self._source = source
        self._settings = settings
        self._uptime_ms = uptime_ms
        self._configured = False
        self._codes = [0] * len(cycle.SEQUENCE)
        self._times_ms = [0] * len(cycle.SEQUENCE)
        self._gains = [1] * CHANNELS
        # For each channel, this is the larger of the thermometer and the standard resistor, or 0 if it is
        # unknown.
        self._largest_ohm = [0.0] * CHANNELS

    def switch_off(self) -> None:
        self._source.off()

    def measure(self, channel: int) -> "Generator[int, None, Reading]":
        index = channel - 1
        reading = Reading(channel, nearest_nA(self._settings.current_nA[index]))
        try:
            if not self._configured:
                yield from self._configure()
            for _ in range(_MOST_CYCLES):
                yield from self._cycle(reading)
                if not self._needs_other_gain(reading):
                    break
        except AdcError as error:
            self._configured = False
            reading.time_ms = self._uptime_ms()
            reading.faults = error.fault
        if reading.faults:
            reading.sum_x = reading.sum_s = 0
            self.switch_off()
        return reading

    def _needs_other_gain(self, reading: Reading) -> bool:
        """Return whether the resistance has changed since the gain was chosen, so that another gain is better."""
        index = reading.channel - 1
        if self._settings.gain[index] != AUTO_GAIN:
            return False
        if reading.faults:
            return reading.faults == records.OVERRANGE and reading.gain > 1
        return (
            self._choose_gain(index, self._largest_ohm[index], reading.current_nA * 1e-9) > 2 * reading.gain
        )

    def _configure(self) -> "Generator[int, None, None]":
        yield 500  # This wait keeps a dead chip from being reported in a tight loop.
        self._adc.reset()
        yield ads1263.RESET_MS
        self._adc.configure()
        yield ads1263.REFERENCE_SETTLING_MS
        self._configured = True

    def _cycle(self, reading: Reading) -> "Generator[int, None, None]":
        adc, codes, times_ms = self._adc, self._codes, self._times_ms
        channel, current_A = reading.channel, reading.current_nA * 1e-9
        if self._source.drive(channel, reading.current_nA):
            yield _SETTLING_MS
        gain = reading.gain = yield from self._select_gain(channel, current_A)

        overloaded = reversed_now = False
        for index, (of_thermometer, reverse) in enumerate(cycle.SEQUENCE):
            if reverse != reversed_now:
                reversed_now = reverse
                self._source.reverse(reverse)
                yield _SETTLING_MS
            adc.start(channel if of_thermometer else _STANDARD_RESISTOR_PAIR, gain)
            times_ms[index] = self._uptime_ms()
            yield ads1263.CONVERSION_MS
            code = adc.read()
            codes[index] = (yield from self._late_result()) if code is None else code
            overloaded = overloaded or adc.overloaded

        reading.time_ms = (times_ms[0] + self._uptime_ms()) // 2
        reading.sum_x, reading.sum_s = cycle.sums(codes)
        standard_ohm = self._settings.standard_nohm * 1e-9
        reading.faults = cycle.diagnose(codes, times_ms, overloaded, gain, current_A, standard_ohm)
        largest_V = cycle.volts(max(codes[6], codes[7]), gain)
        self._largest_ohm[channel - 1] = 0.0 if reading.faults else largest_V / current_A

    def _select_gain(self, channel: int, current_A: float) -> "Generator[int, None, int]":
        """Return the gain for this cycle.

        Both voltages use the same gain, so that its error cancels in the ratio.
        """
        index = channel - 1
        if self._settings.gain[index] != AUTO_GAIN:
            return self._settings.gain[index]
        largest_ohm = self._largest_ohm[index]
        if not largest_ohm:
            for pair in (channel, _STANDARD_RESISTOR_PAIR):
                self._adc.start(pair, 1, quick=True)
                yield ads1263.QUICK_CONVERSION_MS
                code = yield from self._late_result()
                largest_ohm = max(largest_ohm, abs(cycle.volts(code, 1)) / current_A)
        return self._choose_gain(index, largest_ohm, current_A)

    def _choose_gain(self, index: int, largest_ohm: float, current_A: float) -> int:
        peak_A = max(current_A, self._settings.peak_current_nA[index] * 1e-9)
        fraction = largest_ohm * peak_A / ads1263.REFERENCE_V
        gain = self._gains[index]
        if fraction * gain > _KEEP_BELOW:
            gain = 1
        while gain < ads1263.GAINS[-1] and fraction * gain * 2 < _CHOOSE_BELOW:
            gain *= 2
        self._gains[index] = gain
        return gain

    def _late_result(self) -> "Generator[int, None, int]":
        for _ in range(_LATE_POLLS):
            code = self._adc.read()
            if code is not None:
                return code
            yield 2
        raise AdcError(records.ADC_SILENT)

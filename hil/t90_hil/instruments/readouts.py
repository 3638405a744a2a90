"""The Isotech milliK, the Fluke 1502A and the Fluke 1529, wired to the lab's channels."""

import re
from random import Random

from t90_hil.clock import Clock
from t90_hil.instruments.device import SERIAL_NUMBER, Device, HartDialectDevice
from t90_hil.physics.lab import Lab


class _Input:
    """A readout's input stage: its noise, its scale error, and the current that it sends through a thermometer."""

    def __init__(self, clock: Clock, lab: Lab, random: Random, noise_ohm: float) -> None:
        self._clock, self._lab, self._random, self._noise_ohm = clock, lab, random, noise_ohm
        self._scale = 1 + random.uniform(-2e-6, 2e-6)

    def excite(self, channel: int, current_A: float, alone: bool = True) -> None:
        for number, resistor in self._lab.channels.items():
            resistor.current_A = current_A if number == channel else 0.0 if alone else resistor.current_A

    def ohm(self, channel: int) -> float:
        if (resistor := self._lab.channels.get(channel)) is None:
            return 9.9e37
        true_ohm = resistor.resistance_ohm(self._lab.step_share(self._clock.now_ms))
        return true_ohm * self._scale + self._random.gauss(0, self._noise_ohm)


def _celsius(ohm: float) -> float:
    """Convert a resistance with the coefficients that were left in the readout, which are not this thermometer's."""
    return (ohm / 100 - 1) / 0.00385


class MilliK(Device):
    """An Isotech milliK.

    If it has a `scanner`, that scanner's channels 10 to 17 are the lab's channels 2 and up.
    """

    def __init__(self, clock: Clock, lab: Lab, random: Random) -> None:
        super().__init__(clock)
        self.ending, self.reading_ms, self.scanner = b"\r", 1000, False
        self._input = _Input(clock, lab, random, 1e-5)
        self.settings = {"CHAN": "1", "FUNC": "VOLTAGE", "RES:RANG": "460", "RES:WIR": "3", "CURR": "NORMAL"}

    def execute(self, command: str) -> None:
        identity = f"Isothermal Technology,milliK,{SERIAL_NUMBER},4.0.0"
        for part in command.upper().split(";"):
            header, _, value = part.strip().partition(" ")
            key = next(
                (
                    key
                    for key in self.settings
                    if re.fullmatch(r"SENSE?:" + key.replace(":", r"\w*:") + r"\w*\??", header)
                ),
                None,
            )
            if key and header.endswith("?"):
                self.send_line(self.settings[key])
            elif key:
                self.settings[key] = value
            elif header == "READ?":
                self._read(int(value) if value.isdigit() else 1)
            elif re.fullmatch(r"\*IDN\?|MILL(IK)?:LIST\?", header):
                if self.scanner and "LIST" in header:
                    self.send_line(f"Isothermal Technology,millisKanner,{SERIAL_NUMBER},2.01")
                self.send_line(identity)

    def _read(self, count: int) -> None:
        settings = self.settings
        number = int(settings["CHAN"]) if settings["CHAN"].isdigit() else 0
        own_channels = 1 if self.scanner else 2
        if self.scanner and number >= 10:
            channel = number - 8
        elif number <= own_channels:
            channel = number
        else:
            channel = 0
        self._input.excite(channel, 1e-3 * (2**0.5 if settings["CURR"] == "ROOT2" else 1))

        def value() -> str:
            ohm = self._input.ohm(channel) + (0.02 if settings["RES:WIR"] == "3" else 0)
            top_ohm = 115 if float(settings["RES:RANG"]) <= 115 else 460
            if not settings["FUNC"].startswith("RES"):
                return "0.0000012"
            return f"{ohm:.6f}" if ohm < top_ohm else "9.9E37"

        self.clock.call_in(
            self.reading_ms * count, lambda: self.send_line(",".join(value() for _ in range(count)))
        )


class Fluke1502A(HartDialectDevice):
    """A Fluke 1502A. It takes a reading each second, unless it is `stuck`, and answers with the latest."""

    def __init__(self, clock: Clock, lab: Lab, random: Random) -> None:
        super().__init__(clock)
        self._input = _Input(clock, lab, random, 1e-4)
        self._input.excite(1, 1e-3)
        self.unit, self.stamps, self.stuck = "c", False, False
        self._latest = -1, 0.0

    def read(self, name: str) -> str | None:
        if (second := self.clock.now_ms // 1000) != self._latest[0] and not self.stuck:
            self._latest = second, self._input.ohm(1)
        second, ohm = self._latest
        value = f"{ohm:9.4f}" if self.unit == "o" else f"{_celsius(ohm):8.3f}"
        stamp = f" {second // 3600 % 24:02}:{second // 60 % 60:02}:{second % 60:02}" if self.stamps else ""
        replies = {
            "t": f"t: {value} {self.unit.upper()}{stamp}",
            "fetc?": value.strip(),
            "u": f"u: {self.unit.upper()}",
        }
        return (replies | {"*idn?": f"HART,1502A,{SERIAL_NUMBER},1.10"}).get(name)

    def set(self, name: str, value: str) -> None:
        self.unit = value if name == "u" and value in "cfko" else self.unit
        self.stamps = value == "on" if name == "st" else self.stamps
        self.calibration_altered |= bool(re.fullmatch(r"\*c[014]|r0|[a-d]\d+", name))


class Fluke1529(Device):
    """A Fluke 1529. Each channel has a new reading every two seconds, unless the instrument is `stuck`."""

    def __init__(self, clock: Clock, lab: Lab, random: Random) -> None:
        super().__init__(clock)
        self._input = _Input(clock, lab, random, 5e-5)
        self.unit, self.long_format, self.stuck = "C", False, False
        self._latest = dict.fromkeys(range(1, 5), (-1, 0.0))
        for channel in self._latest:
            self._input.excite(channel, 1e-3, alone=False)

    def execute(self, command: str) -> None:
        command = command.upper().strip()
        if command == "*IDN?":
            self.send_line(f"HART,1529,{SERIAL_NUMBER},1.11")
        elif match := re.fullmatch(r"FORM\w*:STAM\w* (ON|OFF)", command):
            self.long_format = match[1] == "ON"
        elif match := re.fullmatch(r"SENS\w*?([1-4]):DATA\?", command):
            self.send_line(f"{self._latest[int(match[1])][1]:.4f}, 0.0000")
        elif match := re.fullmatch(r"(?:FETC|MEAS|READ)\w*\? *([1-4])", command):
            channel, second = int(match[1]), self.clock.now_ms // 2000 * 2
            if fresh := second != self._latest[channel][0] and not self.stuck:
                self._latest[channel] = second, self._input.ohm(channel)
            second, ohm = self._latest[channel]
            value = f"{_celsius(ohm) if self.unit == 'C' else ohm:.4f}"
            stamp = f"{second // 3600 % 24},{second // 60 % 60},{second % 60},2000,1,1"
            self.send_line(f"{fresh:d},{channel},{value},{self.unit},{stamp}" if self.long_format else value)

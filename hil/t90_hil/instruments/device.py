"""What the instrument models have in common: they take lines of commands, and send bytes back."""

from t90_hil.clock import Clock

SERIAL_NUMBER = "7E905111"  # A host recognises an emulated instrument by this number.


class Device:
    """An instrument on a serial line.

    `heard` lists the latest commands that it received. While it is `silent`, it receives and sends nothing.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.to_host = bytearray()
        self.heard: list[str] = []
        self.silent = False
        self.echo = False
        self.ending = b"\r\n"
        self._line = bytearray()

    def receive(self, data: bytes) -> None:
        for byte in b"" if self.silent else data:
            if byte not in b"\r\n":
                self._line = self._line[-255:] + bytes((byte,))
            elif self._line:
                command, self._line = self._line.decode("latin-1"), bytearray()
                self.heard = [*self.heard[-999:], command]
                if self.echo:
                    self.send_line(command)
                self.execute(command)

    def send_line(self, text: str) -> None:
        if not self.silent:
            self.to_host = self.to_host[-4096:] + text.encode("latin-1") + self.ending

    def execute(self, command: str) -> None:
        raise NotImplementedError


class HartDialectDevice(Device):
    """An instrument that uses Hart's commands, in which `name` reads a value and `name=value` sets it.

    At power-on it echoes each command, and sends its temperature every second without being asked.
    """

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.echo, self.sample_s = True, 1
        self.calibration_altered = False
        clock.call_in(1000, self._tick)

    def execute(self, command: str) -> None:
        name, equals_sign, value = command.lower().replace(" ", "").partition("=")
        try:
            if not equals_sign:
                if reply := self.read(name):
                    self.send_line(reply)
            elif name == "du":
                self.echo = value.startswith("f")
            elif name == "lf":
                self.ending = b"\r\n" if value == "on" else b"\r"
            elif name == "sa":
                self.sample_s = int(value.rpartition(":")[2])
            else:
                self.set(name, value)
        except ValueError:
            pass  # A command that sets a value gets no answer, even if it fails.

    def read(self, name: str) -> str | None:
        raise NotImplementedError

    def set(self, name: str, value: str) -> None:
        raise NotImplementedError

    def _tick(self) -> None:
        self.clock.call_in(1000, self._tick)
        if self.sample_s and self.clock.now_ms // 1000 % self.sample_s == 0:
            self.send_line(self.read("t") or "")

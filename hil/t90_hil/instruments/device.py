"""What the instruments share: a line of commands in, and bytes out."""

from t90_hil.clock import Clock

SERIAL_NUMBER = "7E905111"  # by which a host knows that it is emulated


class Device:
    """`heard` is every command. While it is `silent`, it takes none in and sends nothing."""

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
                    self.say(command)
                self.obey(command)

    def say(self, text: str) -> None:
        if not self.silent:
            self.to_host = self.to_host[-4096:] + text.encode("latin-1") + self.ending

    def obey(self, command: str) -> None:
        raise NotImplementedError


class Chatty(Device):
    """Hart's dialect: `name` reads and `name=value` sets. It starts with its echo on, and talking unasked."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.echo, self.sample_s = True, 1
        self.calibration_altered = False
        clock.call_in(1000, self._tick)

    def obey(self, command: str) -> None:
        name, sets, value = command.lower().replace(" ", "").partition("=")
        try:
            if not sets:
                if reply := self.read(name):
                    self.say(reply)
            elif name == "du":
                self.echo = value.startswith("f")
            elif name == "lf":
                self.ending = b"\r\n" if value == "on" else b"\r"
            elif name == "sa":
                self.sample_s = int(value.rpartition(":")[2])
            else:
                self.set(name, value)
        except ValueError:
            pass  # a set command gets no answer, whatever becomes of it

    def read(self, name: str) -> str | None:
        raise NotImplementedError

    def set(self, name: str, value: str) -> None:
        raise NotImplementedError

    def _tick(self) -> None:
        self.clock.call_in(1000, self._tick)
        if self.sample_s and self.clock.now_ms // 1000 % self.sample_s == 0:
            self.say(self.read("t") or "")

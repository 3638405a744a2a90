"""A rig's serial port on a loopback socket, for one client after another."""

import json
import math
import select
import socket
import time
from typing import Self

from t90_core import frames
from t90_hil.rig import Rig

_LONGEST_HOLD_S = 2.0  # of real time; a host that takes longer has fallen silent
_LONGEST_STRIDE_S = 5.0
_IDLE_S = 0.1


class Turns:
    """Listens in on a framed session, to tell when the board is waiting for the host to think.

    The clock stands still meanwhile, so the host never falls behind, and a run is the same at any speed.
    """

    def __init__(self) -> None:
        self.hosts_turn = False
        self._unacknowledged = 0
        self._partial = {"host": b"", "board": b""}

    def hear(self, speaker: str, data: bytes) -> None:
        *lines, partial = (self._partial[speaker] + data).split(b"\n")
        self._partial[speaker] = partial[-300:]
        for mark, number, _ in filter(None, map(frames.decode, lines)):
            if mark == frames.RECORD:
                self._unacknowledged = number + 1
            if mark == frames.ACK:
                self.hosts_turn = number < self._unacknowledged
            else:
                self.hosts_turn = speaker == "board"


class Server:
    def __init__(self, rig: Rig, speed: float = 1.0) -> None:
        self._rig = rig
        self._speed = speed
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self._bell = socket.create_server(("127.0.0.1", 0))
        self.operator_url = f"socket://127.0.0.1:{self._bell.getsockname()[1]}"
        self._caller: socket.socket | None = None
        self._turns = Turns()
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._hang_up()
        for open_socket in filter(None, (self._listener, self._bell, self._caller)):
            open_socket.close()

    def serve(self) -> None:
        """The clock starts with the first client, and from then on runs between clients too."""
        rig = self._rig
        while self._client is None:
            self._listen(_IDLE_S)
        real_s = time.monotonic()  # the real time that the virtual clock has reached
        while True:
            if self._turns.hosts_turn:
                if not self._listen(_LONGEST_HOLD_S):
                    self._turns.hosts_turn = False
                real_s = max(real_s, time.monotonic() - _IDLE_S)
            else:
                # Sleep until the firmware's next move is due in real time, or the client speaks.
                due_s = real_s + max(1, rig.pico.wake_ms - rig.clock.now_ms) / 1000 / self._speed
                self._listen(min(_IDLE_S, max(0.0, due_s - time.monotonic())))
            self._run(0)
            if not self._turns.hosts_turn:
                now_s, start_ms = time.monotonic(), rig.clock.now_ms
                real_s = max(real_s, now_s - 1)  # where the machine cannot keep up, the debt is forgiven
                owed_s = math.inf if math.isinf(self._speed) else (now_s - real_s) * self._speed
                self._run(max(0.0, min(owed_s, _LONGEST_STRIDE_S)))
                real_s += (rig.clock.now_ms - start_ms) / 1000 / self._speed

    def _run(self, duration_s: float) -> None:
        usb = self._rig.usb
        self._rig.run(duration_s, until_output=not usb.host_waiting())
        if self._client is not None and not (usb.plugged and usb.host_open):
            self._hang_up()
        if self._client is not None and usb.host_waiting():
            try:
                self._turns.hear("board", usb.host_read(self._client.send(usb.to_host)))
            except BlockingIOError:
                pass  # the client has stopped reading, and the board's buffer fills
            except OSError:
                self._hang_up()

    def _listen(self, timeout_s: float) -> bool:
        """Take a new client, or what the present one has sent. False where the time ran out."""
        ready = select.select(
            [self._client or self._listener, self._caller or self._bell], [], [], timeout_s
        )[0]
        if not ready:
            return False
        if (self._caller or self._bell) in ready:
            self._attend()
            return True
        if self._client is None:
            self._client, _ = self._listener.accept()
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.setblocking(False)
            self._rig.usb.to_host.clear()
            self._rig.usb.host_open = self._rig.usb.plugged
            self._turns = Turns()
            self._turns.hosts_turn = True
            return True
        try:
            data = self._client.recv(4096)
        except OSError:
            data = b""
        if data:
            self._turns.hosts_turn = False
            self._turns.hear("host", data)
            self._rig.usb.host_write(data)
        else:
            self._hang_up()
        return True

    def _attend(self) -> None:
        """The operator's line takes a JSON list: a task's arguments, or none.

        It answers "busy", "idle" with any number that was read, or an error.
        """
        if self._caller is None:
            self._caller, _ = self._bell.accept()
            return
        operator = self._rig.operator
        try:
            request = self._caller.recv(4096)
            try:
                if request and (task := json.loads(request)):
                    operator.begin(*task)
                outcome = operator.outcome()
                answer = "busy" if outcome is None else "idle" if outcome is True else f"idle {outcome}"
            except (ValueError, TypeError) as error:
                answer = str(error)
            if request:
                self._caller.sendall(answer.encode() + b"\n")
                return
        except OSError:
            pass
        self._caller.close()
        self._caller = None

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._rig.usb.host_open = self._turns.hosts_turn = False

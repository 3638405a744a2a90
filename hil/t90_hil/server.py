"""A rig's serial port on a loopback socket, for one client after another."""

import json
import math
import select
import socket
import time
from typing import Self

from t90_core import frames
from t90_hil.rig import Rig

_LONGEST_HOLD_S = 2.0  # This is real time. A host that takes longer is treated as silent.
_LONGEST_STRIDE_S = 5.0
_IDLE_S = 0.1


class Turns:
    """Observes the frames on the link, to find out when the board is waiting for the host.

    The clock stands still during that time. So the host never falls behind, and a run is the same at any
    speed.
    """

    def __init__(self) -> None:
        self.hosts_turn = False
        self._unacknowledged = 0
        self._partial = {"host": b"", "board": b""}

    def observe(self, sender: str, data: bytes) -> None:
        *lines, partial = (self._partial[sender] + data).split(b"\n")
        self._partial[sender] = partial[-300:]
        for mark, number, _ in filter(None, map(frames.decode, lines)):
            if mark == frames.RECORD:
                self._unacknowledged = number + 1
            if mark == frames.ACK:
                self.hosts_turn = number < self._unacknowledged
            else:
                self.hosts_turn = sender == "board"


class Server:
    def __init__(self, rig: Rig, speed: float = 1.0) -> None:
        self._rig = rig
        self._speed = speed
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self._operator_listener = socket.create_server(("127.0.0.1", 0))
        self.operator_url = f"socket://127.0.0.1:{self._operator_listener.getsockname()[1]}"
        self._operator_client: socket.socket | None = None
        self._turns = Turns()
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disconnect()
        for open_socket in filter(None, (self._listener, self._operator_listener, self._operator_client)):
            open_socket.close()

    def serve(self) -> None:
        """Serve until interrupted.

        The clock starts with the first client, and then also runs between clients.
        """
        rig = self._rig
        while self._client is None:
            self._listen(_IDLE_S)
        real_s = time.monotonic()  # The virtual clock has been advanced up to this real time.
        while True:
            if self._turns.hosts_turn:
                if not self._listen(_LONGEST_HOLD_S):
                    self._turns.hosts_turn = False
                real_s = max(real_s, time.monotonic() - _IDLE_S)
            else:
                # Sleep until the firmware's next step is due in real time, or the client sends something.
                due_s = real_s + max(1, rig.pico.wake_ms - rig.clock.now_ms) / 1000 / self._speed
                self._listen(min(_IDLE_S, max(0.0, due_s - time.monotonic())))
            self._run(0)
            if not self._turns.hosts_turn:
                now_s, start_ms = time.monotonic(), rig.clock.now_ms
                # If the computer cannot keep up, the lost time is not made up.
                real_s = max(real_s, now_s - 1)
                behind_s = math.inf if math.isinf(self._speed) else (now_s - real_s) * self._speed
                self._run(max(0.0, min(behind_s, _LONGEST_STRIDE_S)))
                real_s += (rig.clock.now_ms - start_ms) / 1000 / self._speed

    def _run(self, duration_s: float) -> None:
        usb = self._rig.usb
        self._rig.run(duration_s, until_output=not usb.host_waiting())
        if self._client is not None and not (usb.plugged and usb.host_open):
            self._disconnect()
        if self._client is not None and usb.host_waiting():
            try:
                self._turns.observe("board", usb.host_read(self._client.send(usb.to_host)))
            except BlockingIOError:
                pass  # The client has stopped reading, so the board's buffer fills.
            except OSError:
                self._disconnect()

    def _listen(self, timeout_s: float) -> bool:
        """Accept a new client, or read what the present client has sent. Return False if the time ran out."""
        ready = select.select(
            [self._client or self._listener, self._operator_client or self._operator_listener],
            [],
            [],
            timeout_s,
        )[0]
        if not ready:
            return False
        if (self._operator_client or self._operator_listener) in ready:
            self._serve_operator()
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
            self._turns.observe("host", data)
            self._rig.usb.host_write(data)
        else:
            self._disconnect()
        return True

    def _serve_operator(self) -> None:
        """Answer a request on the operator's socket.

        A request is a JSON list with a task's arguments, or an empty list to get the status. The answer is
        "busy", "idle" with any number that was read, or an error message.
        """
        if self._operator_client is None:
            self._operator_client, _ = self._operator_listener.accept()
            return
        operator = self._rig.operator
        try:
            request = self._operator_client.recv(4096)
            try:
                if request and (task := json.loads(request)):
                    operator.begin(*task)
                outcome = operator.outcome()
                answer = "busy" if outcome is None else "idle" if outcome is True else f"idle {outcome}"
            except (ValueError, TypeError) as error:
                answer = str(error)
            if request:
                self._operator_client.sendall(answer.encode() + b"\n")
                return
        except OSError:
            pass
        self._operator_client.close()
        self._operator_client = None

    def _disconnect(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._rig.usb.host_open = self._turns.hosts_turn = False

"""Opening a session with the board."""

from itertools import islice

from t90.errors import T90Error
from t90.instruments import ports
from t90.instruments.board.session import Session
from t90.instruments.board.wire import Wire

_TRIES = 3
_TIMEOUT_S = 1.5
_MOST_LINES = 200  # of a stream that nobody has been reading


def open_session(port: str | None = None) -> Session:
    """Open a session with the board on a port or pyserial URL. The default is the only Pico that is plugged in."""
    name = port or ports.only_pico()
    first = [ports.open_port(name)]  # only the first failure is an error: after that, the link keeps trying
    return Session(Wire(lambda: first.pop() if first else ports.open_or_raise(name)))


def switch_off(port: str) -> None:
    """Switch the heat off in plain SCPI, which any firmware accepts and which disturbs no other host's frames."""
    with ports.open_port(port, even_if_busy=True) as line:
        line.timeout = line.write_timeout = _TIMEOUT_S
        for _ in range(_TRIES):
            line.write(b"\nOUTP OFF;:FURN:STAT?\n")
            replies = islice(iter(line.readline, b""), _MOST_LINES)
            if any(reply.strip() in (b"OFF", b"TRIPPED") for reply in replies):
                return
    raise T90Error(f"the board does not answer on {port}.")

"""Handling a request to end, which comes from `kill`, from a shutdown, or from a terminal that closes."""

import io
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_REASONS = {"SIGTERM": "t90 was told to end (SIGTERM)", "SIGHUP": "t90 lost its terminal (SIGHUP)"}


@contextmanager
def on_termination(action: Callable[[str], None]) -> Iterator[None]:
    """Call `action` once, with the reason, when a signal comes. An ignored signal, as under nohup, stays ignored."""
    numbers = [signal.Signals[name] for name in _REASONS if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []

    def handle(number: int, _frame: object) -> None:
        for other in numbers:  # a closing terminal sends a second signal, which must not stop the clean-up
            signal.signal(other, signal.SIG_IGN)
        action(_REASONS[signal.Signals(number).name])

    for number in numbers:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def terminating_runs() -> Iterator[None]:
    """Make a signal to end interrupt the run in this thread, with a message that names the signal."""
    from t90.errors import T90Error
    from t90.lab.endings import Terminated

    def terminate(reason: str) -> None:
        raise Terminated(reason)

    try:
        with on_termination(terminate):
            yield
    except Terminated as reason:  # outside a run
        raise T90Error(f"{reason}. `t90 furnace` shows whether any heat is on.") from None


class _Forgiving(io.TextIOWrapper):
    def write(self, text: str) -> int:
        with suppress(OSError):
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            super().flush()


@contextmanager
def forgiving_terminal() -> Iterator[None]:
    """Ignore failed writes to the terminal. Textual draws on `sys.__stderr__`, and hangs after such a failure."""
    if (terminal := sys.__stderr__) is None:
        yield
        return
    forgiving = _Forgiving(terminal.buffer, terminal.encoding, terminal.errors)
    sys.__stderr__ = forgiving  # type: ignore[misc]
    try:
        yield
    finally:
        sys.__stderr__ = terminal  # type: ignore[misc]
        forgiving.detach()

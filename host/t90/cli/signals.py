"""Being told to end: by `kill`, by a shutdown, or by the terminal going away."""

import io
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_REASONS = {"SIGTERM": "t90 was told to end (SIGTERM)", "SIGHUP": "t90 lost its terminal (SIGHUP)"}


@contextmanager
def on_termination(action: Callable[[str], None]) -> Iterator[None]:
    """Call `action` with the reason, once. A signal that is being ignored, as under nohup, stays so."""
    numbers = [signal.Signals[name] for name in _REASONS if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []

    def handle(number: int, _frame: object) -> None:
        for other in numbers:  # a closing terminal sends a second one, which must not cut the tidying short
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
    """A run in this thread is interrupted, and says so."""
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
    """Textual draws on `sys.__stderr__`, and hangs for good once a write to a closed terminal has failed."""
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

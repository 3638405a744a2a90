"""Showing that long work is going on."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE_S = 2.0
_TERMINAL_S, _LOG_S = 0.25, 10.0


@contextmanager
def progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Show on stderr that the block is still working, if it takes long. It may report the share that is done."""
    shares: list[float] = []
    ended, started_s, in_place = threading.Event(), time.monotonic(), sys.stderr.isatty()

    def show() -> None:
        text, wait_s = "", PATIENCE_S
        while not ended.wait(wait_s):
            if not (in_place or shares or time.monotonic() - started_s > _LOG_S):
                continue  # keep a script's log free of lines that give no share
            text = f"{doing}: {time.monotonic() - started_s:.0f} s" + "".join(
                f", {share:.0%}" for share in shares
            )
            print(
                f"\r{text} " if in_place else text, end="" if in_place else "\n", file=sys.stderr, flush=True
            )
            wait_s = _TERMINAL_S if in_place else _LOG_S
        if text and in_place:
            print("\r" + " " * (len(text) + 2) + "\r", end="", file=sys.stderr, flush=True)

    def report(share: float) -> None:
        shares[:] = [share]

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        ended.set()
        thread.join()

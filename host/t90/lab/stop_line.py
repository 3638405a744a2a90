"""How one t90 process asks another, which holds the lab, to switch its heat off.

They signal to each other by renaming one empty file in the lab's folder. That works even on a full disk.
"""

import time
from contextlib import suppress
from pathlib import Path

_LISTENING, _ASKED, _STUCK = "lab.listening", "lab.stop-heat", "lab.heat-stuck"
_LOOK_S = 0.1
PATIENCE_S = 10.0


class StopLine:
    """The receiving end, which belongs to the t90 that holds the lab."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._looked_s = 0.0
        self.close()  # a killed t90 leaves its file behind
        with suppress(OSError):
            (folder / _LISTENING).touch()

    def is_asked(self) -> bool:
        if time.monotonic() - self._looked_s < _LOOK_S:
            return False
        self._looked_s = time.monotonic()
        return (self._folder / _ASKED).exists()

    def answer(self, heat_is_off: bool) -> None:
        with suppress(OSError):
            (self._folder / _ASKED).replace(self._folder / (_LISTENING if heat_is_off else _STUCK))

    def close(self) -> None:
        for name in (_LISTENING, _ASKED, _STUCK):
            with suppress(OSError):
                (self._folder / name).unlink()


def ask_to_stop(folder: Path) -> bool | None:
    """Ask the t90 that holds the lab to switch its heat off. Give whether it did so, or None if it does not answer.

    An unanswered request stays in place. So a t90 that wakes up later stops its heat too.
    """
    asked = folder / _ASKED
    for name in (_LISTENING, _STUCK):
        with suppress(OSError):
            (folder / name).replace(asked)
    if not asked.exists():
        return None
    end_s = time.monotonic() + PATIENCE_S
    while asked.exists():
        if time.monotonic() > end_s:
            return None
        time.sleep(_LOOK_S / 2)
    return (folder / _LISTENING).exists()

"""The ways in which a run can end, besides finishing, failing and being aborted."""

from t90.engine.operator import OperatorGone
from t90.engine.steps import Aborted
from t90.errors import T90Error
from t90.records.store import StorageError


class Interrupted(T90Error):
    """The run was left as it stands, to be resumed."""


class Terminated(KeyboardInterrupt):
    """t90 was told to end by a signal, so nobody may be there. Like Ctrl-C, it can come at any moment."""


class StoppedFromOutside(Aborted):
    def __init__(self) -> None:
        super().__init__(
            "the heat was switched off from outside, with `t90 furnace --off` or another t90's F8"
        )


INTERRUPTIONS = (Interrupted, OperatorGone, StorageError, KeyboardInterrupt)


def status_of(ending: BaseException | None, live: bool) -> tuple[str, str]:
    """A run's status and its reason. Live readings have no end to reach, so stopping them finishes them."""
    if ending is None or (
        live and isinstance(ending, INTERRUPTIONS) and not isinstance(ending, StorageError)
    ):
        return "finished", ""
    if isinstance(ending, INTERRUPTIONS):
        return "interrupted", str(ending) or "stopped from the keyboard"
    return "aborted" if isinstance(ending, Aborted) else "failed", str(ending) or repr(ending)

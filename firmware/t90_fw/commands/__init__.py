"""The SCPI commands, with one module for each subject."""

from t90_fw.commands import field, furnace, measure, system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from t90_fw.arbiter import Arbiter
    from t90_fw.instrument import Instrument
    from t90_fw.link.host import HostLink


def add_commands(instrument: "Instrument", link: "HostLink", arbiter: "Arbiter") -> None:
    """Add every command to the link's interpreter. All but the system commands first claim control."""

    def claim(pattern: str, values: "list[object]") -> "Iterator[None]":
        # A command that switches the heat off is never refused.
        return arbiter.claim(by_force=pattern.startswith("OUTPut") and values == [False])

    system.add(instrument, link, arbiter)
    link.scpi.protect_later_commands(claim)
    for subject in (furnace, measure, field):
        subject.add(instrument, link)

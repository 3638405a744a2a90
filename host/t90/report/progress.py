"""A run's events as lines of text."""

from t90.instruments.interfaces import FurnaceState
from t90.procedures.events import Ended, Event, Missed, Note, Prompt, Stale, StepStarted
from t90_core.records import ZONE_NAMES


def clock_text(time_s: float) -> str:
    hours, minutes = divmod(int(time_s) // 60, 60)
    return f"{hours:2d}:{minutes:02d}"


def event_text(event: Event) -> str | None:
    """A line for the log, or None for an event that has no place there."""
    if isinstance(event, StepStarted):
        return f"{clock_text(event.time_s)}  [{event.number}/{event.count}] {event.point}: {event.title}"
    if isinstance(event, Prompt):
        return f"{clock_text(event.time_s)}      Operator: {event.text}"
    if isinstance(event, Note):
        return f"{clock_text(event.time_s)}      {'Warning: ' if event.warning else ''}{event.text}"
    if isinstance(event, Missed):
        return f"{clock_text(event.time_s)}      Warning: {event.text}"
    if isinstance(event, Stale):
        return (
            f"{clock_text(event.time_s)}      The link is {'lost; reconnecting' if event.stale else 'back'}."
        )
    if isinstance(event, Ended) and event.status != "finished":
        return f"{clock_text(event.time_s)}  {event.status.upper()}"
    return None


def zones_title(zones: FurnaceState | None) -> str:
    if zones is None:
        return "Furnace"
    powered = zones.state not in ("off", "tripped")
    return f"Furnace: {zones.state}" + f", setpoint {zones.setpoint_C:.2f} °C" * powered


def zones_lines(zones: FurnaceState) -> list[str]:
    """The title, then a line for each zone."""
    entries = zip(ZONE_NAMES, zones.zones_C, zones.powers, strict=True)
    lines = [
        f"{name:<7}{'      --   ' if t is None else f'{t:8.2f} °C'}{power:5.0%}" for name, t, power in entries
    ]
    return [zones_title(zones), *lines]

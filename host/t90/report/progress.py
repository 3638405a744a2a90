"""A run's events as lines of text."""

from t90.config.equipment import BOARD, MANUAL
from t90.config.lab import LabConfig
from t90.engine.events import Ended, Event, Missed, Note, Occurrence, Prompt, Sample, Stale, StepStarted
from t90.instruments.interfaces import FurnaceState
from t90_core.records import ZONE_NAMES

_OWN_CONTROLLER = {"heating": "at work", "cooling": "going idle", "off": "idle"}


def clock_text(time_s: float) -> str:
    hours, minutes = divmod(int(time_s) // 60, 60)
    return f"{hours:2d}:{minutes:02d}"


def event_words(event: Occurrence) -> str:
    """Say what happened. It is "" for an event that is of no interest to someone who follows the run."""
    if isinstance(event, StepStarted):
        return f"[{event.number}/{event.count}] {event.point}: {event.title}"
    if isinstance(event, Prompt):
        return f"Operator: {event.text}"
    if isinstance(event, Missed) or (isinstance(event, Note) and event.warning):
        return f"Warning: {event.text}"
    if isinstance(event, Note):
        return event.text
    if isinstance(event, Stale):
        return f"The link is {'lost; reconnecting' if event.stale else 'back'}."
    if isinstance(event, Ended) and event.status != "finished":
        return event.status.upper()
    return ""


def event_text(event: Event) -> str | None:
    """Give a line for the screen, with its time, or None for an event that has no place there."""
    if isinstance(event, Sample | FurnaceState) or not (words := event_words(event)):
        return None
    indent = "  " if isinstance(event, StepStarted | Ended) else "      "
    return f"{clock_text(event.time_s)}{indent}{words}"


def zones_title(zones: FurnaceState | None) -> str:
    if zones is None:
        return "Furnace: not known"
    setpoint = f", setpoint {zones.setpoint_C:.2f} °C"
    if zones.driver == BOARD:
        if zones.state in ("off", "tripped"):
            return f"Furnace: {zones.state}"
        return f"Furnace: {zones.state}{setpoint}"
    if not zones.name:
        return "No furnace or bath is shown"
    if zones.driver == MANUAL:
        return f"{zones.name}: set by hand"
    if zones.state in ("unknown", "tripped"):
        return f"{zones.name}: {zones.state}"
    # Another maker's controller has no switch, so it is never off. It may cool as well as heat.
    return f"{zones.name}: {_OWN_CONTROLLER[zones.state]}{setpoint}"


def zones_lines(zones: FurnaceState) -> list[str]:
    """Give the heat source's title, and then a line for each heater zone."""
    lines = [zones_title(zones)]
    for name, t_C, power in zip(ZONE_NAMES, zones.zones_C, zones.powers, strict=True):
        temperature = "      --   " if t_C is None else f"{t_C:8.2f} °C"
        lines.append(f"{name:<7}{temperature}{'   --' if power is None else format(power, '5.0%')}")
    return lines


def sources_not_shown(config: LabConfig, zones: FurnaceState | None) -> list[str]:
    """List the other heat sources that t90 controls, about which this state says nothing."""
    on_board = zones is not None and zones.driver == BOARD
    return [
        name
        for name, source in config.sources.items()
        if source.driver != MANUAL
        and not (on_board if source.driver == BOARD else zones and zones.name == name)
    ]

"""A run's events as lines of text."""

from t90.procedures.events import Event, Note, Prompt, StepStarted


def clock_text(time_s: float) -> str:
    hours, minutes = divmod(int(time_s) // 60, 60)
    return f"{hours:2d}:{minutes:02d}"


def event_text(event: Event) -> str | None:
    """A line for the log, or None for an event that has no place there."""
    if isinstance(event, StepStarted):
        return f"{clock_text(event.time_s)}  [{event.number}/{event.count}] {event.point}: {event.title}"
    if isinstance(event, Prompt) and event.text:
        return f"{clock_text(event.time_s)}      Operator: {event.text}"
    if isinstance(event, Note):
        return f"{clock_text(event.time_s)}      {'Warning: ' if event.warning else ''}{event.text}"
    return None

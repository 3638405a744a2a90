"""Follows the melting or freezing plateau of a small fixed-point cell with the reference thermometer."""

from t90_core.plateau import FREEZE, MELT, PLATEAU, PlateauTracker
from t90_fw.drivers.buttons import BACK
from t90_fw.field.dialogs import choose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from t90_fw.field.channel import Channel
    from t90_fw.field.context import FieldContext
    from t90_fw.field.dialogs import Screen
    from t90_fw.measure.bridge import Reading

_BINS = 20
_FIGURES_MS = 60_000


def watch_cell(context: "FieldContext") -> "Screen[None]":
    kind = (MELT, FREEZE)[(yield from choose("Watch for a", (MELT, FREEZE)))]
    tracker, uptime_ms = PlateauTracker(kind, bins=_BINS), context.instrument.board.uptime_ms
    start_ms, due_ms, rows = uptime_ms(), 0, [""]

    def add_reading(reading: "Reading", channel: "Channel") -> None:
        if not channel.fault:
            tracker.add((reading.time_ms - start_ms) / 1000, channel.celsius)

    for channel in context.channels[1:]:
        channel.trend.clear()
        channel.fault = "no reading yet"
    context.on_reading = add_reading
    context.instrument.scanner.scan([1])
    while (yield context.rows([1]) + ["Cell: " + tracker.phase] + rows) != BACK:
        if tracker.phase == PLATEAU and uptime_ms() > due_ms and (figures := tracker.result()):
            due_ms = uptime_ms() + _FIGURES_MS
            rows = [
                f"{figures.kind} {figures.value:.4f}`C",
                f"for {figures.duration_s / 60:.0f} min",
                f"slope {figures.slope_K_per_s * 3.6e6:+.1f} mK/h",
            ]

"""The panel of a run in progress: its step, its curves, the heater zones, the reading and the log."""

import math
from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Log, ProgressBar, Static

from t90.engine.events import Sample
from t90.instruments.interfaces import FurnaceState
from t90.report.progress import clock_text, zones_lines, zones_title
from t90.ui.plots import FURNACE_STYLE, Curve, Zoom
from t90.ui.run_view import RunView

_BAR = 8


class Zones(Static):
    def show(self, zones: FurnaceState | None, not_shown: Sequence[str] = ()) -> None:
        self.border_title, text = Text(zones_title(zones)), Text(no_wrap=True)
        self.border_subtitle = Text(f"not shown: {', '.join(not_shown)}" if not_shown else "")
        for line, power in zip(zones_lines(zones)[1:], zones.powers, strict=True) if zones else ():
            filled = math.ceil((power or 0) * _BAR)
            text.append(line + " ").append("━" * filled, FURNACE_STYLE).append(
                "━" * (_BAR - filled) + "\n", "#444444"
            )
        text.rstrip()
        self.update(text, layout=False)


class RunLog(Log):
    def on_resize(self) -> None:
        """Scroll to the end, because a log follows new lines only while it is there."""
        self.scroll_end(animate=False, x_axis=False)


def sample_text(sample: Sample | None) -> Text:
    if sample is None:
        return Text("No reading yet", "dim")
    reading = sample.reading
    if reading.fault:
        return Text(reading.fault, "yellow")
    value = f"{reading.value:.6f} {sample.quantity.unit}\nchannel {reading.channel} at {reading.current_mA:.3f} mA"
    if not sample.valid:
        return Text.assemble(("off the scale\n", "bold"), value)
    if math.isnan(sample.temperature_C):
        return Text(value)
    basis = "provisional" if sample.referred else f"by nominal {sample.quantity.symbol}"
    return Text.assemble((f"{sample.temperature_C:.4f} °C", "bold"), (f" {basis}\n", "dim"), value)


class RunPanel(Vertical):
    def compose(self) -> ComposeResult:
        with Horizontal(id="status"):
            yield Static("No run yet. Press n for one.", id="step", markup=False)
            yield ProgressBar(total=1, show_eta=False)
            yield Static(id="time", markup=False)
        with Horizontal(id="plots"):
            yield Curve(id="curve")
            yield Zoom(id="zoom")
        with Horizontal(id="gauges"):
            yield Zones(id="zones")
            yield Static(id="reading")
        yield Static(id="prompt", markup=False)
        yield RunLog(id="log", max_lines=1000)

    def show(self, view: RunView, zones: FurnaceState | None, advice: str = "") -> None:
        with view.lock:
            step, sample, prompt, share = view.step, view.sample, view.prompt, view.done_share
            status, stale = view.status, view.stale
        if step:
            self._update("#step", status.upper() or f"{step.number}/{step.count}  {step.point}: {step.title}")
            left = "" if status else f", {clock_text((1 - share) * step.total_s).strip()} h left"
            self._update("#time", f"{clock_text(view.now_s).strip()} h{left}")
        self.query_one(ProgressBar).progress = share
        self.query_one(Zones).show(zones)
        reading = self.query_one("#reading")
        reading.border_title = "Reading: STALE" if stale or status else "Reading"
        self._update("#reading", sample_text(sample))
        line = self.query_one("#prompt", Static)
        words = f"Operator: {prompt.text}{advice}" if prompt else ""
        if words != line.content:
            line.update(words)
            line.set_class(bool(prompt), "asking")
        self.query_one(Log).write_lines(view.unread_lines())
        self.query_one(Curve).show(view)
        self.query_one(Zoom).show(view)

    def _update(self, selector: str, content: str | Text) -> None:
        self.query_one(selector, Static).update(content, layout=False)

"""A run as it goes: its step, its curves, the zones, the reading and the log."""

import math

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Log, ProgressBar, Static

from t90.instruments.interfaces import FurnaceState
from t90.procedures.events import Sample
from t90.report.progress import clock_text
from t90.ui.plots import Curve, Zoom
from t90.ui.run_view import RunView
from t90_core.records import ZONE_NAMES

_BAR = 8


def zones_text(zones: FurnaceState | None) -> Text:
    text = Text(no_wrap=True)
    for name, zone_C, power in zip(ZONE_NAMES, zones.zones_C, zones.powers, strict=True) if zones else ():
        filled = math.ceil(power * _BAR)
        text.append(f"{name:<7}" + ("      --   " if zone_C is None else f"{zone_C:8.2f} °C"))
        text.append(" " + "━" * filled, "#d7875f").append("━" * (_BAR - filled), "#444444")
        text.append(f"{power:5.0%}\n")
    text.rstrip()
    return text


def sample_text(sample: Sample | None) -> Text:
    if sample is None:
        return Text("No reading yet", "dim")
    reading = sample.reading
    if reading.fault:
        return Text(reading.fault, "yellow")
    celsius = "off the scale" if math.isnan(sample.temperature_C) else f"{sample.temperature_C:.4f} °C"
    return Text.assemble(
        (celsius, "bold"),
        (" provisional\n", "dim"),
        f"{reading.resistance_ohm:.6f} Ω\nchannel {reading.channel} at {reading.current_mA:.3f} mA",
    )


class RunPanel(Vertical):
    def compose(self) -> ComposeResult:
        with Horizontal(id="status"):
            yield Static(id="step", markup=False)
            yield ProgressBar(total=1, show_eta=False)
            yield Static(id="time", markup=False)
        with Horizontal(id="plots"):
            yield Curve(id="curve")
            yield Zoom(id="zoom")
        with Horizontal(id="gauges"):
            yield Static(id="zones")
            yield Static(id="reading")
        yield Static(id="prompt", markup=False)
        yield Log(id="log", max_lines=1000)

    def on_mount(self) -> None:
        self.query_one("#reading").border_title = "Reading"

    def show(self, view: RunView) -> None:
        with view.lock:
            step, zones, sample, prompt, share = (
                view.step,
                view.zones,
                view.sample,
                view.prompt,
                view.done_share,
            )
            lines = list(view.lines)
            view.lines.clear()
        if step:
            self._update("#step", f"{step.number}/{step.count}  {step.point}: {step.title}")
            left = clock_text((1 - share) * step.total_s).strip()
            self._update("#time", f"{clock_text(view.now_s).strip()} h, {left} h left")
        self.query_one(ProgressBar).progress = share
        title = "Furnace"
        if zones:
            powered = zones.state not in ("off", "tripped")
            title += f": {zones.state}" + (f", setpoint {zones.setpoint_C:.2f} °C" if powered else "")
        self.query_one("#zones").border_title = title
        self._update("#zones", zones_text(zones))
        self._update("#reading", sample_text(sample))
        self._update("#prompt", f"Operator: {prompt}" if prompt else "")
        self.query_one("#prompt").set_class(bool(prompt), "asking")
        self.query_one(Log).write_lines(lines)
        self.query_one(Curve).show(view)
        self.query_one(Zoom).show(view)

    def _update(self, selector: str, content: str | Text) -> None:
        self.query_one(selector, Static).update(content, layout=False)

"""The present readings of the channels, and the present state of the heater zones."""

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.coordinate import Coordinate
from textual.widgets import DataTable, Static

from t90.config.lab import LabConfig
from t90.instruments.interfaces import FurnaceState
from t90.report.channels import HEADINGS, channels_to_show
from t90.report.progress import sources_not_shown
from t90.ui.plots import Curve, Zoom
from t90.ui.run_panel import Zones
from t90.ui.run_view import RunView


class LivePanel(Vertical):
    def __init__(self) -> None:
        super().__init__()
        self._config: LabConfig | None = None
        self._channels: list[int] = []  # one for each row

    def compose(self) -> ComposeResult:
        yield DataTable(id="channels", cursor_type="row")
        with Horizontal(id="plots"):
            yield Curve(id="curve", whole=True)
            yield Zoom(id="zoom")
        with Horizontal(id="gauges"):
            yield Zones(id="zones")
            yield Static(id="faults")

    def on_mount(self) -> None:
        table = self.query_one(DataTable)
        for heading, width in zip((*HEADINGS, "Thermometer"), (2, 6, 11, 9, 11, 13, 12), strict=True):
            table.add_column(heading, width=width)
        self.query_one("#faults").border_title = "Faults"

    def show(
        self, view: RunView, config: LabConfig, zones: FurnaceState | None, idle: str, remark: str
    ) -> None:
        """Redraw the panel. `idle` says why no channel is being read, if that is so. `remark` follows the faults."""
        serials = {thermometer.channel: serial for serial, thermometer in config.thermometers.items()}
        table = self.query_one(DataTable)
        if config is not self._config:
            self._config, self._channels = config, channels_to_show(config)
            table.clear().add_rows([str(channel), *[""] * len(HEADINGS)] for channel in self._channels)
        if self._channels:
            view.follow(self._channels[table.cursor_row])
        with view.lock:
            rows = {number: channel.cells() for number, channel in view.channels.items()}
            faults = [
                str(fault) for channel in view.channels.values() if (fault := channel.figures()["fault"])
            ]
            stale = idle or ("The link is lost; reconnecting." if view.stale else "")
        for row, channel in enumerate(self._channels):
            cells = [
                *rows.get(channel, [str(channel)] + [""] * (len(HEADINGS) - 1)),
                serials.get(channel, ""),
            ]
            for column, cell in enumerate(cells):
                table.update_cell_at(Coordinate(row, column), Text(cell, "dim" if stale else ""))
        faults = [text for text in (zones.trip if zones else "", *faults, remark) if text]
        if stale:
            faults.insert(0, f"STALE. {stale}")
        text = Text("\n".join(faults), "yellow") or Text("None", "dim")
        self.query_one("#faults", Static).update(text)
        self.query_one(Zones).show(zones, sources_not_shown(config, zones) if zones else ())
        self.query_one(Curve).show(view)
        self.query_one(Zoom).show(view)

"""Past runs with their results, and the equipment with its history."""

from pathlib import Path

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import DataTable, OptionList, Static

from t90.config.lab import LabConfig
from t90.errors import T90Error
from t90.lab.folder import Lab
from t90.lab.outdated import Outdated, outdated_certificates
from t90.lab.outdated_report import outdated_notice, outdated_text
from t90.lab.report import RUN_HEADINGS, results_text, run_cells
from t90.methods.results import Results
from t90.metrology.control_chart import Chart
from t90.report.text import table_text
from t90.ui.plots import THERMOMETER_STYLE, Plot

_STATUS_STYLES = {"finished": "green", "running": "cyan", "interrupted": "yellow"}


class RunBrowser(Vertical):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._all: list[Results] = []
        self._report: tuple[object, str] = None, ""

    @property
    def chosen(self) -> Results | None:
        return self._all[self.query_one(DataTable).cursor_row] if self._all else None

    def compose(self) -> ComposeResult:
        yield DataTable(id="runs", cursor_type="row")
        with VerticalScroll(id="report"):
            yield Static("There are no runs yet. Press n for one.", id="results-text")

    def show(self, every: list[Results]) -> None:
        self._all, table = every[::-1], self.query_one(DataTable)
        table.clear(columns=True).add_columns(*RUN_HEADINGS)
        for results in self._all:
            cells = [Text(cell) for cell in run_cells(results.run)]
            cells[2].stylize(_STATUS_STYLES.get(results.run.status, "red"))
            table.add_row(*cells)
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        if results := self.chosen:
            self._show_report(results, [])
            self._compare_with_issued(results)

    @work(thread=True, exclusive=True, group="issued")
    def _compare_with_issued(self, results: Results) -> None:
        try:
            with Lab(self._folder) as lab:
                outdated = outdated_certificates(lab, results)
        except T90Error:
            return  # the error is shown where the lab is opened
        if outdated and self.app.is_running:
            self.app.call_from_thread(self._show_report, results, outdated)

    def _show_report(self, results: Results, outdated: list[Outdated]) -> None:
        if not self.app.is_running or results is not self.chosen:
            return
        key = results.run.number, results.run.status, results.duration_s
        if self._report[0] != key:  # a long run's budgets take half a second
            self._report = key, results_text(results)
        warnings = [*map(outdated_notice, outdated), *results.warnings]
        text = Text("".join(f"Warning: {warning}\n" for warning in warnings), "yellow")
        report = "\n\n".join([self._report[1], *map(outdated_text, outdated)])
        self.query_one("#results-text", Static).update(Text.assemble(text, report))


class EquipmentBrowser(Vertical):
    def __init__(self) -> None:
        super().__init__()
        self._charts: list[Chart] = []

    def compose(self) -> ComposeResult:
        with VerticalScroll(id="inventory"):
            yield Static(id="equipment-text", markup=False)
        with Horizontal(id="history"):
            yield OptionList(id="charts")
            yield Plot("No history yet", id="chart")
        yield Static(id="chart-warnings", markup=False)

    def show(self, config: LabConfig, charts: list[Chart]) -> None:
        thermometers = [
            [
                thermometer.serial,
                str(thermometer.channel),
                f"{thermometer.nominal_ohm:g}",
                f"{thermometer.usual_mA:g}",
                "monitor" if thermometer.serial == config.monitor else "",
            ]
            for thermometer in config.thermometers.values()
        ]
        cells = [
            [
                *(cell.point, cell.serial, cell.furnace or "own controller", f"{cell.depth_mm:g}"),
                *("" if value is None else f"{value:g}" for value in (cell.pressure_kPa, cell.impurity_ppm)),
                f"{cell.correction_mK + 0.0:+.3f}",
            ]
            for cell in config.cells.values()
        ]
        self.query_one("#equipment-text", Static).update(
            table_text(("Thermometer", "Channel", "Ω", "mA", ""), thermometers)
            + "\n\n"
            + table_text(("Cell", "Serial", "Furnace", "mm", "kPa", "ppm", "Corrected by, mK"), cells)
        )
        self._charts, titles = charts, self.query_one(OptionList)
        titles.set_options([Text(chart.title, "yellow" if chart.warnings else "") for chart in charts])
        titles.highlighted = 0 if charts else None

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        chart, plot = self._charts[event.option_index], self.query_one(Plot)
        plot.border_title = "mK from the first"
        plot.border_subtitle = f"{chart.times_utc[0][:10]} to {chart.times_utc[-1][:10]}"
        points = list(enumerate(chart.changes_mK, 1))
        plot.draw(
            [([(0.5, 0.0), (len(points) + 0.5, 0.0)], "#585858"), (points, THERMOMETER_STYLE)], least_span=2.0
        )
        plot.scatter(
            [number for number, _ in points], chart.changes_mK, marker="●", marker_style=THERMOMETER_STYLE
        )
        self.query_one("#chart-warnings", Static).update(" ".join(chart.warnings))

"""Control charts as a picture."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from matplotlib.figure import Figure

from t90.metrology.control_chart import Chart
from t90.report.figures import save_figure


def save_history_plot(path: Path, charts: Sequence[Chart]) -> None:
    figure = Figure(figsize=(8, 2.2 * len(charts)), layout="constrained")
    for axes, chart in zip(figure.subplots(len(charts), squeeze=False)[:, 0], charts, strict=True):
        days = [
            (datetime.fromisoformat(t) - datetime.fromisoformat(chart.times_utc[0])).total_seconds() / 86400
            for t in chart.times_utc
        ]
        axes.axhspan(-1, 1, color="0.93")
        axes.plot(days, chart.changes_mK, "o-", color="tab:red" if chart.warnings else "tab:blue")
        axes.set_title(chart.title, loc="left", parse_math=False)
        axes.set(xlabel=f"days from {chart.times_utc[0][:10]}", ylabel="mK from the first")
    save_figure(figure, path)

"""A picture of a log, with a millikelvin zoom on its plateau."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from t90.errors import InputError
from t90.metrology.plateau.search import Plateau
from t90.report.plateau import value_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
_INK, _READING, _MARK, _SHADE = "#1f4e79", "#a9bfd6", "#c0392b", "#e8f1e4"


def save_plateau_plot(
    path: Path, time_s: NDArray[np.float64], values: NDArray[np.float64], unit: str, plateau: Plateau | None
) -> None:
    """Save the whole log, and under it the plateau if there is one."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: cannot be saved as a picture. End its name in {', '.join(_FORMATS)}.")
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7 if plateau else 4), layout="constrained")
    whole = figure.add_subplot(2 if plateau else 1, 1, 1)
    whole.plot(time_s / 3600, values, color=_INK, linewidth=1)
    whole.set(ylabel="t / °C" if unit == "C" else "R / Ω", title="No plateau")
    if plateau:
        _mark_events(whole, plateau)
        _zoom(figure.add_subplot(2, 1, 2), time_s, values, plateau)
    for axes in figure.axes:
        axes.set_xlabel("time / h")
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None


def _mark_events(axes: Axes, plateau: Plateau) -> None:
    axes.set_title(f"{plateau.kind.capitalize()} at {value_text(plateau.value, plateau.unit)}")
    label = f"plateau, {plateau.duration_s / 3600:.2f} h"
    axes.axvspan(plateau.start_s / 3600, plateau.end_s / 3600, color=_SHADE, label=label)
    if plateau.recalescence_s is not None:
        label = f"recalescence, from {plateau.supercool_K:.3f} K of supercool"
        axes.axvline(plateau.recalescence_s / 3600, color=_MARK, linestyle=":", label=label)
    axes.legend(
        loc="lower right" if plateau.kind == "melt" or (plateau.supercool_K or 0) > 2 else "upper right"
    )


def _zoom(axes: Axes, time_s: NDArray[np.float64], values: NDArray[np.float64], plateau: Plateau) -> None:
    margin_s = 0.06 * plateau.duration_s
    shown = (time_s > plateau.start_s - margin_s) & (time_s < plateau.end_s + margin_s)
    hours = time_s[shown] / 3600
    offset_mK = 1e3 * (values[shown] - plateau.value) / (plateau.ohm_per_K or 1)
    axes.axvspan(plateau.start_s / 3600, plateau.end_s / 3600, color=_SHADE)
    axes.plot(hours, offset_mK, ".", color=_READING, markersize=3, label="readings", rasterized=True)
    groups = np.array_split(np.arange(len(hours)), max(1, min(150, len(hours) // 9)))
    medians = ([np.median(series[group]) for group in groups] for series in (hours, offset_mK))
    axes.plot(*medians, color=_INK, linewidth=1.3, label="medians")
    axes.axhline(0, color=_MARK, linewidth=0.8)
    axes.plot(plateau.value_s / 3600, 0, "o", color=_MARK, label="value")
    reach_mK = 1.6 * plateau.span_mK + 5 * plateau.noise_mK + 0.1
    axes.set(
        ylim=(-reach_mK, reach_mK * (1 if plateau.kind == "melt" else 0.5)),
        ylabel="difference from the value / mK",
        title=f"Central 80 %: span {plateau.span_mK:.2f} mK, slope {plateau.slope_mK_per_h:+z.3f} mK/h",
    )
    axes.legend(loc="lower center", ncols=3)

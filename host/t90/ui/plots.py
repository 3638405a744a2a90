"""The live curve, and the millikelvin zoom on its last stretch."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from t90.ui.run_view import NEAR_K, RunView

THERMOMETER_STYLE = "#5fd7ff"
FURNACE_STYLE = "#d7875f"
_AVERAGED = 8  # readings in each point of the zoom, once there are enough
_ZOOM_K = 0.015
_SETTLED_K = 0.001  # the approach from further off would hide the detail

Points = Sequence[tuple[float, float]]


class _Axis(NumericAxisFormatter):
    """An axis with round ticks, few enough that their labels stay apart. `room` says how many labels fit."""

    def __init__(self, room: Callable[[], int]) -> None:
        self._room = room

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        rough = max(max_ - min_, 1e-9) / max(3, self._room())
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * multiple for multiple in (1, 2, 5, 10) if decade * multiple >= rough)
        return [index * step for index in range(math.ceil(min_ / step), math.floor(max_ / step) + 1)]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        decimals = next((n for n in range(6) if all(abs(round(tick, n) - tick) < 1e-9 for tick in ticks)), 6)
        return [f"{tick:.{decimals}f}" for tick in ticks]


class Plot(PlotWidget):
    can_focus = False

    def __init__(self, title: str = "", id: str | None = None) -> None:
        super().__init__(allow_pan_and_zoom=False, id=id)
        self.border_title = title

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, 8
        self.set_x_formatter(_Axis(lambda: (self.size.width - self.margin_left) // 7))
        self.set_y_formatter(_Axis(lambda: min(self.size.height - 3, self.size.height // 2 + 1)))

    def combine_quad_with_pixel(self, *tick: Any, **named: Any) -> str:
        """Draw a tick. Just after a resize a curve may be in its place, and that must not end the app."""
        try:
            return super().combine_quad_with_pixel(*tick, **named)
        except ValueError:
            return "┼"

    def draw(
        self, curves: Sequence[tuple[Points, str]], least_span: float, band: float | None = None
    ) -> None:
        """Draw curves in their styles. Values are cut off at ±`band`, and the axis spans `least_span` or more."""
        self.clear()
        arrays = [(np.array(points), style) for points, style in curves if len(points) > 1]
        if not arrays:
            return
        for array, style in arrays:
            if band is not None:
                array[:, 1] = array[:, 1].clip(-band, band)
            self.plot(array[:, 0], array[:, 1], line_style=style, hires_mode=HiResMode.BRAILLE)
        everything = np.vstack([array for array, _ in arrays])
        (left, low), (right, high) = everything.min(axis=0), everything.max(axis=0)
        margin = max(least_span - (high - low), 0.08 * (high - low)) / 2
        self.set_xlimits(left, right)
        self.set_ylimits(low - margin, high + margin)


class Curve(Plot):
    """A plot of the `whole` run, or of the present point. It zooms in once the thermometer is near that point."""

    def __init__(self, id: str, whole: bool = False) -> None:
        super().__init__(id=id)
        self.whole = whole

    def show(self, view: RunView) -> None:
        with view.lock:
            furnace, thermometer = (
                ([], view.whole) if self.whole else (view.furnace.points(), view.thermometer)
            )
            curves = [(furnace, FURNACE_STYLE), (thermometer.points(), THERMOMETER_STYLE)]
            since_s = None if self.whole else view.near_since_s
            point_C, point = view.point_C, view.step.point if view.step else ""
            rough = " (rough)" if view.sample and not view.sample.referred else ""
        origin_C = 0.0 if since_s is None else point_C
        self.border_title = (
            f"°C{rough} against hours" if since_s is None else f"K from the {point} point, against hours"
        )
        self.border_subtitle = f"[{THERMOMETER_STYLE}]thermometer[/]" + (
            f" [{FURNACE_STYLE}]furnace sensor[/]" if curves[0][0] else ""
        )
        shown = [
            (
                [(time_s / 3600, value - origin_C) for time_s, value in points if time_s >= (since_s or 0)],
                style,
            )
            for points, style in curves
        ]
        self.draw(shown, least_span=0.5, band=None if since_s is None else NEAR_K)


class Zoom(Plot):
    """A plot of the last readings that lie within 15 mK of the latest one, as differences from their median."""

    def show(self, view: RunView) -> None:
        with view.lock:
            recent = np.array(view.recent).reshape(-1, 2)
            referred = view.sample is not None and view.sample.referred
        size = min(_AVERAGED, len(recent) // 100 + 1)
        blocks = recent[len(recent) % size :].reshape(-1, size, 2).mean(axis=1)
        far = np.flatnonzero(np.abs(blocks[:, 1] - blocks[-1:, 1]) > _ZOOM_K)
        blocks = blocks[far[-1] + 1 :] if len(far) else blocks
        if len(blocks) < 2 * _AVERAGED:
            self.border_title, self.border_subtitle = "Plateau: none yet", ""
            self.clear()
            self.set_xlimits(-40, 0)
            self.set_ylimits(-1, 1)
            return
        level_C = float(np.median(blocks[:, 1]))
        blocks = blocks[np.argmax(np.abs(blocks[:, 1] - level_C) < _SETTLED_K) :]
        self.border_title = "mK against minutes"
        self.border_subtitle = f"about {level_C:.4f} °C" if referred else ""
        points = [((time_s - blocks[-1, 0]) / 60, (value - level_C) * 1000) for time_s, value in blocks]
        self.draw([(points, THERMOMETER_STYLE)], least_span=1.0)

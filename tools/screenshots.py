"""Make the pictures in docs/images from real runs."""

import asyncio
import re
import tempfile
import threading
from pathlib import Path

import numpy as np
from matplotlib.image import imsave
from textual.app import App

from t90 import Lab
from t90.config.lab import Emulation
from t90.demo.field import FieldDemo
from t90.demo.fixed_points import FixedPointDemo
from t90.emulation import Emulator
from t90.engine.events import Event, StepDone
from t90.ui.app import LabApp
from t90.ui.demo import DemoApp
from t90.ui.run_view import RunView

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
SIZE = (110, 32)


def save(name: str, svg: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)  # it would fetch a font
    (IMAGES / name).write_text(svg, encoding="utf-8")


class Hold:
    """Hold a run just after its thermometer was read on the plateau of a point, so that a picture can be taken."""

    def __init__(self, view: RunView, point: str) -> None:
        self._view, self._point = view, point
        self._held, self._released = threading.Event(), threading.Event()
        self._take, view.take = view.take, self._take_and_hold

    async def picture(self, app: App[None]) -> str:
        try:
            while not self._held.is_set():
                if self._view.status:
                    raise RuntimeError(f"the run was {self._view.status} before the {self._point} plateau")
                await asyncio.sleep(0.05)
            await asyncio.sleep(1)  # the screen is redrawn by a timer
            return app.export_screenshot()
        finally:
            self._released.set()

    def _take_and_hold(self, event: Event) -> None:
        self._take(event)
        step = self._view.step
        is_measuring = step and step.point == self._point and step.step_key.startswith("measure")
        if is_measuring and isinstance(event, StepDone):
            self._held.set()
            self._released.wait()


async def demo() -> str:
    """Show the demo on the zinc plateau."""
    app = DemoApp(FixedPointDemo())
    hold = Hold(app.view, "Zn")
    async with app.run_test(size=SIZE):
        return await hold.picture(app)


async def lab(folder: Path) -> str:
    """Start a calibration by the keys of the terminal UI, and show it on the indium plateau."""
    config = Emulator(subrange=10).config()
    Lab.create(folder, config.model_copy(update={"emulator": Emulation(subrange=10, speed=1500)})).close()
    app = LabApp(folder)
    async with app.run_test(size=SIZE) as pilot:
        while not (app.worker and app.worker.connected):
            await asyncio.sleep(0.05)
        for keys in (("n", "1", "0"), ("enter",), ("enter",)):
            await pilot.press(*keys)
            await asyncio.sleep(0.7)
        return await Hold(app.worker.run_view, "In").picture(app)


def field() -> None:
    """The emulated display's own pixels, through a plan."""
    run, screens = FieldDemo(), []

    def keep(_: str) -> None:
        screens.append(np.pad(run.emulator.panel.display.pixels(), 3))

    run.run(show=keep)
    framed = [np.pad(screens[place] * 1.0, 3, constant_values=np.nan) for place in (0, 2, -1)]
    imsave(IMAGES / "field.png", np.hstack(framed).repeat(2, 0).repeat(2, 1), cmap="gray", vmin=0, vmax=1)


if __name__ == "__main__":
    field()
    save("demo.svg", asyncio.run(demo()))
    with tempfile.TemporaryDirectory() as scratch:
        save("run.svg", asyncio.run(lab(Path(scratch))))

"""Make the pictures in docs/images from real runs."""

import asyncio
import re
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.image import imsave

from t90 import Lab
from t90.config.lab import Emulation
from t90.demo.field import FieldDemo
from t90.demo.fixed_points import FixedPointDemo
from t90.emulation import Emulator
from t90.engine.events import Event, StepDone
from t90.ui.app import LabApp
from t90.ui.demo import DemoApp

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def save(name: str, svg: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)  # it would fetch a font
    (IMAGES / name).write_text(svg, encoding="utf-8")


async def demo(size: tuple[int, int] = (110, 32)) -> str:
    """The demo on the zinc plateau, held just after the thermometer was read at two currents."""
    app, held = DemoApp(FixedPointDemo()), threading.Event()
    take = app.view.take

    def take_and_hold(event: Event) -> None:
        take(event)
        step = app.view.step
        if isinstance(event, StepDone) and step and step.point == "Zn" and step.title.startswith("Measure"):
            held.set()
            app.stop.wait()

    app.view.take = take_and_hold
    async with app.run_test(size=size) as pilot:
        while not held.is_set():
            if app.outcome:
                raise RuntimeError(f"the demo ended before the zinc plateau: {app.outcome}")
            await asyncio.sleep(0.05)
        app.redraw()
        await pilot.pause(0.7)
        return app.export_screenshot()


async def lab(folder: Path, size: tuple[int, int] = (110, 32)) -> dict[str, str]:
    """Every screen of the app, through a calibration to the indium point."""
    config = Emulator(subrange=10).config()
    Lab.create(folder, config.model_copy(update={"emulator": Emulation(subrange=10, speed=1500)})).close()
    app, pictures = LabApp(folder), {}
    async with app.run_test(size=size) as pilot:

        async def take(name: str, *keys: str, when: Callable[[], object] = lambda: True) -> None:
            while not when():
                await asyncio.sleep(0.05)
            await pilot.press(*keys)
            await asyncio.sleep(0.7)
            pictures[name] = app.export_screenshot()

        def at(title: str) -> bool:
            step = app.worker.run_view.step
            return bool(step and f"{step.point}: {step.title}".startswith(title))

        await take("form", "n", "1", "0", when=lambda: app.worker and app.worker.connected)
        await take("plan", "enter")
        await pilot.press("enter")
        await take("run", when=lambda: at("In: Measure"))
        await take("results", when=lambda: not app.worker.busy)
        await take("equipment", "4")
        await take("settings", "5")
        await take("live", "escape", "1", when=lambda: app.worker.live_view.now_s > 150)
        await take("help", "question_mark")
    return pictures


def field() -> None:
    """The emulated display's own pixels, through a plan."""
    run, screens = FieldDemo(), []

    def keep(_: str) -> None:
        screens.append(np.pad(run.emulator.panel.display.pixels(), 3))

    run.show = keep
    run.run()
    framed = [np.pad(screens[place] * 1.0, 3, constant_values=np.nan) for place in (0, 2, -1)]
    imsave(IMAGES / "field.png", np.hstack(framed).repeat(2, 0).repeat(2, 1), cmap="gray", vmin=0, vmax=1)


if __name__ == "__main__":
    field()
    save("demo.svg", asyncio.run(demo()))
    with tempfile.TemporaryDirectory() as scratch:
        save("run.svg", asyncio.run(lab(Path(scratch)))["run"])

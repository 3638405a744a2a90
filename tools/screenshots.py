"""Make the pictures in docs/images from real runs."""

import asyncio
import re
import threading
from pathlib import Path

from t90.demo import Demo
from t90.procedures.events import Event, StepStarted
from t90.ui.demo import DemoApp

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def save(name: str, svg: str) -> None:
    IMAGES.mkdir(exist_ok=True)
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)  # it would fetch a font
    (IMAGES / name).write_text(svg, encoding="utf-8")


async def demo() -> None:
    """The zinc plateau, as the √2 step ends."""
    app = DemoApp(Demo(seed=1))
    reached, take = threading.Event(), app.view.take

    def pause_there(event: Event) -> None:
        take(event)
        step: StepStarted | None = app.view.step
        if (
            step
            and step.point == "Zn"
            and step.title.startswith("Measure")
            and app.view.now_s > step.time_s + 500
        ):
            reached.set()
            app.stop.wait()

    app.view.take = pause_there
    async with app.run_test(size=(110, 32)) as pilot:
        await asyncio.to_thread(reached.wait)
        app.redraw()
        await pilot.pause(1)
        save("demo.svg", app.export_screenshot())


if __name__ == "__main__":
    asyncio.run(demo())

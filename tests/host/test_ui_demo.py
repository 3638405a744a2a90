import asyncio
import html
import math
import re
from importlib.resources import files

import pytest
from textual.app import App
from textual.widgets import ContentSwitcher, Log, Static

from t90.demo.base import DemoResult
from t90.demo.field import FieldDemo
from t90.demo.fixed_points import FixedPointDemo
from t90.engine.events import Note, Prompt
from t90.engine.steps import Aborted
from t90.errors import T90Error
from t90.ui.demo import DemoApp, show_demo
from t90.ui.field import FieldApp
from t90.ui.history import History
from t90.ui.run_panel import RunPanel
from t90.ui.run_view import RunView


def drive(app, script):
    async def run():
        async with app.run_test(size=(80, 24)) as pilot:
            await script(pilot)

    asyncio.run(run())


def shown(app, selector):
    return str(app.query_one(selector, Static).content)


def painted(app):
    """The words on the screen."""
    return html.unescape(" ".join(re.findall(r">([^<]+)</text>", app.export_screenshot()))).split()


class PanelApp(App):
    CSS_PATH = files("t90.ui") / "t90.tcss"

    def compose(self):
        yield RunPanel()


def test_the_screen_follows_the_run_and_ends_beside_the_truth():
    app = DemoApp(FixedPointDemo(11, ideal_adc=True))

    async def script(pilot):
        await app.workers.wait_for_complete()
        await pilot.pause()
        assert app.query_one(ContentSwitcher).current == "result"
        assert f"{app.outcome.values['true_coefficients']['a']:.7e}" in shown(app, "#verdict-text")
        await pilot.pause()
        assert {"10", "15", "20", "25"} <= set(painted(app))  # the error curve's axis, from 0 °C to gallium
        await pilot.press("r")
        assert app.query_one(ContentSwitcher).current == "run"
        assert shown(app, "#step") == "FINISHED"
        assert "channel 1 at 1.000 mA" in shown(app, "#reading")
        assert "main" in shown(app, "#zones")
        assert app.query_one("#zoom").border_title == "mK against minutes"

    drive(app, script)
    assert isinstance(app.outcome, DemoResult)
    assert all(words in app.outcome.verdict for words in ("Fitted", "Largest error", "The certificate: "))


def test_keys_change_the_pace_and_quitting_never_looks_finished():
    app = DemoApp(FixedPointDemo(8, speed=700))

    async def script(pilot):
        await pilot.press("minus")
        async with asyncio.timeout(20):  # the pilot may return before the key has acted
            while "700" in app.sub_title:
                await pilot.pause(0)
        assert "200 × real time" in app.sub_title
        assert app._demo.emulator.pace.speed == 200
        await pilot.press("q")

    drive(app, script)
    assert isinstance(app.outcome, Aborted)


def test_a_failed_run_shows_its_reason():
    demo = FixedPointDemo(11)
    demo.emulator._rig.lab.unit.value_ohm = 0
    app = DemoApp(demo)

    async def script(pilot):
        await app.workers.wait_for_complete()
        await pilot.pause()
        assert "Channel 1: short circuit" in shown(app, "#verdict-text")

    drive(app, script)


def test_show_demo_raises_the_failure_once_the_screen_has_closed(monkeypatch):
    async def wait_and_quit(pilot):
        await pilot.app.workers.wait_for_complete()
        await pilot.press("q")

    monkeypatch.setattr(DemoApp, "run", lambda app: drive(app, wait_and_quit))
    demo = FixedPointDemo(11)
    demo.emulator._rig.lab.unit.value_ohm = 0
    with pytest.raises(T90Error, match="short circuit"):
        show_demo(demo)


def test_the_log_goes_on_following_in_a_smaller_window():
    app, view = PanelApp(), RunView()

    async def script(pilot):
        for height in (50, 24):
            await pilot.resize_terminal(80, height)
            await pilot.pause()
            for number in range(30):
                view.take(Note(0, f"line-{height}-{number}"))
            app.query_one(RunPanel).show(view, view.zones)
            await pilot.pause()
            assert app.query_one(Log).is_vertical_scroll_end
            assert f"line-{height}-29" in painted(app)

    drive(app, script)


def test_text_from_events_is_not_markup():
    app, view = PanelApp(), RunView()
    view.take(Prompt(0, "[bold]A[/nothing]", False))

    async def script(pilot):
        app.query_one(RunPanel).show(view, view.zones)
        await pilot.pause()
        assert painted(app).count("[bold]A[/nothing]") == 2  # the prompt, and its line in the log

    drive(app, script)


def test_history_stays_small_and_keeps_a_brief_dip():
    history = History()
    for time_s in range(0, 400_000, 2):
        history.add(time_s, -25.0 if time_s == 1234 else math.sin(time_s / 9000))
    points = history.points()
    assert len(points) <= 800
    assert (1234, -25.0) in points
    assert points[-1][0] > 398_000


def test_the_field_demo_shows_the_display_and_its_keys_press_the_buttons():
    demo = FieldDemo(speed=math.inf)
    app, panel = FieldApp(demo), demo.emulator.panel

    async def script(pilot):
        async def until(words):
            while words not in panel.text:
                await pilot.pause()

        await until("OK:menu")
        await pilot.press("enter")
        await until("Run a plan")
        await pilot.press("escape")
        await until("OK:menu")
        app.redraw()
        assert len(set(shown(app, "#display"))) > 20 and "SIMULATED" in shown(app, "#scene")
        await pilot.press("h")
        await app.workers.wait_for_complete()
        while app.return_value is None:
            await asyncio.sleep(0)

    drive(app, script)
    assert "no plan was finished" in str(app.return_value)

import asyncio
import math

from textual.widgets import ContentSwitcher, Static

from t90.demo import Demo, DemoResult
from t90.procedures.bench import Aborted
from t90.ui.demo import DemoApp
from t90.ui.history import History


def drive(app, script):
    async def run():
        async with app.run_test(size=(80, 24)) as pilot:
            await script(pilot)

    asyncio.run(run())


def shown(app, selector):
    return str(app.query_one(selector, Static).content)


def test_the_screen_follows_the_run_and_ends_beside_the_truth():
    app = DemoApp(Demo(11, ideal_adc=True))

    async def script(pilot):
        await app.workers.wait_for_complete()
        await pilot.pause()
        assert app.query_one(ContentSwitcher).current == "result"
        assert f"{app.outcome.true_coefficients['a']:.7e}" in shown(app, "#verdict-text")
        await pilot.press("r")
        assert app.query_one(ContentSwitcher).current == "run"
        assert shown(app, "#step") == "FINISHED"
        assert "channel 1 at 1.000 mA" in shown(app, "#reading")
        assert "main" in shown(app, "#zones")
        assert app.query_one("#zoom").border_title == "mK against minutes"

    drive(app, script)
    assert isinstance(app.outcome, DemoResult)


def test_keys_change_the_pace_and_quitting_never_looks_finished(brisk_pilot):
    app = DemoApp(Demo(8, speed=700))

    async def script(pilot):
        await pilot.press("minus")
        assert "200 × real time" in app.sub_title
        await pilot.press("q")

    drive(app, script)
    assert isinstance(app.outcome, Aborted)


def test_a_failed_run_shows_its_reason():
    demo = Demo(11)
    demo.emulator._rig.lab.unit.value_ohm = 0
    app = DemoApp(demo)

    async def script(pilot):
        await app.workers.wait_for_complete()
        await pilot.pause()
        assert "Channel 1: short circuit" in shown(app, "#verdict-text")

    drive(app, script)


def test_history_stays_small_and_keeps_a_brief_dip():
    history = History()
    for time_s in range(0, 400_000, 2):
        history.add(time_s, -25.0 if time_s == 1234 else math.sin(time_s / 9000))
    points = history.points()
    assert len(points) <= 800
    assert (1234, -25.0) in points
    assert points[-1][0] > 398_000

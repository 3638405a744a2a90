"""t90 demo"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90.cli.signals import terminating_runs
from t90.cli.terminal import log_to
from t90.console.options import IdealAdcFlag, JsonFlag, ScenarioOption, SeedOption, checked_speed
from t90.console.output import emit, say
from t90.errors import InputError, T90Error

if TYPE_CHECKING:
    from t90.demo.base import Demo, DemoResult

_SCREEN_SPEED = 700.0  # the default demo then lasts about two minutes


def demo(
    headless: Annotated[
        bool, typer.Option("--headless", help="Print progress instead of opening a screen.")
    ] = False,
    subrange: Annotated[
        int | None, typer.Option(metavar="N", help="The ITS-90 sub-range, 1 to 11.  [default: 8]")
    ] = None,
    comparison: Annotated[
        bool, typer.Option("--comparison", help="Pt100s in baths, instead of an SPRT.")
    ] = False,
    multi_entrance: Annotated[
        bool,
        typer.Option(
            "--multi-entrance", help="Pt100s in a dry block, and then in a cell with several wells."
        ),
    ] = False,
    infrared: Annotated[
        bool, typer.Option("--infrared", help="An infrared thermometer at a blackbody.")
    ] = False,
    field: Annotated[
        bool, typer.Option("--field", help="The standalone calibrator, with keys for its buttons.")
    ] = False,
    seed: SeedOption = 0,
    ideal_adc: IdealAdcFlag = False,
    linearise: Annotated[
        bool,
        typer.Option(
            "--linearise", "--linearize", help="First calibrate the ADC's linearity, and correct it."
        ),
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Times real time.  [default: 700 on screen, else as fast as possible]"
        ),
    ] = None,
    lab: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the run, in a lab made there.")
    ] = None,
    scenario: ScenarioOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate an SPRT in the emulated lab, and compare the result with the truth."""
    from t90.demo.comparison import ComparisonDemo, MultiEntranceDemo
    from t90.demo.field import FieldDemo
    from t90.demo.fixed_points import FixedPointDemo
    from t90.demo.infrared import InfraredDemo

    on_screen = not (headless or as_json) and all(end and end.isatty() for end in (sys.stdout, sys.stdin))
    if speed is not None:
        checked_speed(speed)
    others = [
        kind
        for kind, wanted in (
            (ComparisonDemo, comparison),
            (MultiEntranceDemo, multi_entrance),
            (InfraredDemo, infrared),
            (FieldDemo, field),
        )
        if wanted
    ]
    if len(others) + (subrange is not None) > 1:
        raise InputError(
            "choose one demo: a --subrange, --comparison, --multi-entrance, --infrared or --field."
        )
    options = (
        seed,
        ideal_adc,
        speed or ((10.0 if field else _SCREEN_SPEED) if on_screen else None),
        lab,
        linearise,
        scenario,
    )
    run: Demo = (
        others[0](*options) if others else FixedPointDemo(8 if subrange is None else subrange, *options)
    )

    try:
        result = _on_screen(run) if on_screen else _headless(run, as_json)
    except InputError:
        raise
    except T90Error as error:
        if as_json or scenario:
            values = run.stopped(error)
            emit(values, lambda: "\n" + _peak_text(values), [], as_json=as_json)
        raise
    if result is None:
        return
    text = f"\n{result.details}\n\nAgainst the emulator's truth\n\n{result.verdict}"
    text += f"\n{_peak_text(result.values)}" * bool(scenario)
    emit(result.values, lambda: text, result.warnings, as_json=as_json)
    if scenario and not result.values["issued"]:
        raise typer.Exit(1)


def _on_screen(run: "Demo") -> "DemoResult | None":
    from t90.demo.field import FieldDemo
    from t90.ui.demo import show_demo
    from t90.ui.field import show_field

    return show_field(run) if isinstance(run, FieldDemo) else show_demo(run)


def _headless(run: "Demo", as_json: bool) -> "DemoResult":
    from t90.demo.field import FieldDemo

    if isinstance(run, FieldDemo):
        run.show = lambda screen: say(screen.rstrip() + "\n", sys.stderr if as_json else sys.stdout)
    with terminating_runs():
        return run.run(log_to(as_json))


def _peak_text(values: dict[str, Any]) -> str:
    return f"The furnace's true highest temperature was {values['peak_C']:.1f} °C."

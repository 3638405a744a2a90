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
_FIELD_SCREEN_SPEED = 10.0


def demo(
    headless: Annotated[
        bool,
        typer.Option(
            "--headless", help="Print the progress as lines of text, instead of opening a full screen."
        ),
    ] = False,
    subrange: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Calibrate the SPRT over this ITS-90 sub-range, from 1 to 11. By default, it is 8, which "
            "covers 0 °C to the zinc point.",
        ),
    ] = None,
    comparison: Annotated[
        bool,
        typer.Option("--comparison", help="Calibrate Pt100s by comparison in baths, instead of an SPRT."),
    ] = False,
    multi_entrance: Annotated[
        bool,
        typer.Option(
            "--multi-entrance",
            help="Calibrate Pt100s in a dry block, and then in a cell that has several wells.",
        ),
    ] = False,
    infrared: Annotated[
        bool, typer.Option("--infrared", help="Calibrate an infrared thermometer against a blackbody.")
    ] = False,
    field: Annotated[
        bool,
        typer.Option(
            "--field",
            help="Calibrate on site with the standalone calibrator. Your keyboard works its buttons.",
        ),
    ] = False,
    seed: SeedOption = 0,
    ideal_adc: IdealAdcFlag = False,
    linearise: Annotated[
        bool,
        typer.Option(
            "--linearise",
            "--linearize",
            help="First measure the non-linearity of the board's ADC, and then correct the readings for it.",
        ),
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Run this many times faster than real time. By default, it is 700 on the screen (10 with "
            "--field), and as fast as possible without a screen.",
        ),
    ] = None,
    lab: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Make a lab in this folder, and keep the run there. By default, only the certificate is "
            "kept.",
        ),
    ] = None,
    scenario: ScenarioOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Watch a whole calibration in the emulated lab, with no hardware.

    By default, the demo calibrates a standard platinum resistance thermometer (SPRT) at the fixed points. It then
    compares the result with the emulator's true values, and writes a certificate.
    """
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
    if speed is None and on_screen:
        speed = _FIELD_SCREEN_SPEED if field else _SCREEN_SPEED
    options = seed, ideal_adc, speed, lab, linearise, scenario
    subrange = 8 if subrange is None else subrange
    run: Demo = others[0](*options) if others else FixedPointDemo(subrange, *options)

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
    text = f"\n{result.details}\n\nCompared with the emulator's true values\n\n{result.verdict}"
    if scenario:
        text += f"\n{_peak_text(result.values)}"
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

    def show(screen: str) -> None:
        say(screen.rstrip() + "\n", sys.stderr if as_json else sys.stdout)

    with terminating_runs():
        if isinstance(run, FieldDemo):
            return run.run(log_to(as_json), show=show)
        return run.run(log_to(as_json))


def _peak_text(values: dict[str, Any]) -> str:
    return f"The furnace's true highest temperature was {values['peak_C']:.1f} °C."

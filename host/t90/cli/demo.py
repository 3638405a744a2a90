"""t90 demo"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.console import log_to
from t90.cli.options import IdealAdcFlag, JsonFlag, SeedOption, checked_speed
from t90.cli.output import emit
from t90.errors import InputError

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
    as_json: JsonFlag = False,
) -> None:
    """Calibrate an SPRT in the emulated lab, and compare the result with the truth."""
    from t90.demo.base import Demo
    from t90.demo.comparison import ComparisonDemo, MultiEntranceDemo
    from t90.demo.field import FieldDemo
    from t90.demo.fixed_points import FixedPointDemo
    from t90.demo.infrared import InfraredDemo

    on_screen = not (headless or as_json) and sys.stdout.isatty() and sys.stdin.isatty()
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
    )
    run: Demo = (
        others[0](*options) if others else FixedPointDemo(8 if subrange is None else subrange, *options)
    )

    if isinstance(run, FieldDemo) and on_screen:
        from t90.ui.field import show_field

        if (result := show_field(run)) is None:
            return
    elif on_screen:
        from t90.ui.demo import show_demo

        result = show_demo(run)
    else:
        if isinstance(run, FieldDemo):
            run.show = lambda screen: print(
                screen.rstrip() + "\n", file=sys.stderr if as_json else sys.stdout
            )
        result = run.run(log_to(as_json))
    text = f"\n{result.details}\n\nAgainst the emulator's truth\n\n{result.verdict}"
    emit(result.values, lambda: text, result.warnings, as_json=as_json)

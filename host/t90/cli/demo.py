"""t90 demo"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.console import log_to
from t90.cli.emulate import IdealAdcFlag, SeedOption, checked_speed
from t90.cli.output import JsonFlag, emit

_SCREEN_SPEED = 700.0  # the default demo then lasts about two minutes


def demo(
    headless: Annotated[
        bool, typer.Option("--headless", help="Print progress instead of opening a screen.")
    ] = False,
    subrange: Annotated[int, typer.Option(metavar="N", help="The ITS-90 sub-range, 1 to 11.")] = 8,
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
    from t90.demo import Demo
    from t90.report.demo import demo_text

    on_screen = not (headless or as_json) and sys.stdout.isatty() and sys.stdin.isatty()
    if speed is not None:
        checked_speed(speed)
    run = Demo(subrange, seed, ideal_adc, speed or (_SCREEN_SPEED if on_screen else None), lab, linearise)

    if on_screen:
        from t90.ui.demo import show_demo

        result = show_demo(run)
    else:
        result = run.run(log_to(as_json))
    calibration = result.calibration
    values = {
        "subrange": subrange,
        "seed": seed,
        "r_tpw_ohm": calibration.r_tpw_ohm,
        "w": calibration.w,
        "coefficients": calibration.coefficients,
        "true_coefficients": result.true_coefficients,
        "max_error_mK": result.max_error_mK,
        "U_mK": result.uncertainty.U_mK,
        "certificate": str(result.certificate.files[0]),
        "simulated_s": result.simulated_s,
        "wall_s": result.wall_s,
    }
    emit(values, lambda: "\n" + demo_text(result, ideal_adc), calibration.warnings, as_json=as_json)

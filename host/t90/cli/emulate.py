"""t90 emulate"""

import contextlib
import signal
from typing import Annotated

import typer

from t90.console.options import IdealAdcFlag, ScenarioOption, SeedOption, checked_speed, equipment_of


def emulate(
    speed: Annotated[
        float,
        typer.Option(
            metavar="X",
            help="Run this many times faster than real time. Write inf to run as fast as possible.",
        ),
    ] = 1.0,
    seed: SeedOption = 0,
    ideal_adc: IdealAdcFlag = False,
    scenario: ScenarioOption = None,
    micropython: Annotated[
        bool, typer.Option("--micropython", help="Run the firmware under a real MicroPython interpreter.")
    ] = False,
    comparison: Annotated[
        bool,
        typer.Option(
            "--comparison", help="Emulate a lab with Pt100s and baths, instead of SPRTs and fixed points."
        ),
    ] = False,
    infrared: Annotated[
        bool, typer.Option("--infrared", help="Emulate a lab with a blackbody and an infrared thermometer.")
    ] = False,
    field: Annotated[
        bool,
        typer.Option(
            "--field", help="Emulate the standalone calibrator, with its display, its buttons and Pt100s."
        ),
    ] = False,
    instrument: Annotated[
        str | None,
        typer.Option(
            metavar="DRIVER",
            help="Emulate another maker's instrument instead of the board. Choose hart, millik, "
            "fluke-1502a or fluke-1529.",
        ),
    ] = None,
    board: Annotated[
        str | None,
        typer.Option(
            metavar="PORT",
            help="Run the firmware on the real Pico at this port, with emulated hardware around it. "
            "Prepare the Pico with `t90 firmware deploy --forwarding`.",
        ),
    ] = None,
) -> None:
    """Start an emulated board that other programs on this computer can connect to.

    The first line that it prints is the board's pyserial URL, which you can give to --port. Press Ctrl-C to stop
    it.
    """
    from t90.emulation import serve, serve_instrument

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that SIGTERM cleans up like Ctrl-C
    with contextlib.suppress(KeyboardInterrupt):
        if instrument:
            serve_instrument(lambda url: print(url, flush=True), instrument, seed, checked_speed(speed))
        serve(
            lambda url: print(url, flush=True),
            seed=seed,
            speed=checked_speed(speed),
            ideal_adc=ideal_adc,
            scenario=scenario,
            equipment=equipment_of(comparison=comparison, infrared=infrared, field=field),
            micropython=board or micropython,
        )

"""t90 emulate"""

import contextlib
import signal
from typing import Annotated

import typer

from t90.console.options import IdealAdcFlag, ScenarioOption, SeedOption, checked_speed, equipment_of


def emulate(
    speed: Annotated[
        float, typer.Option(metavar="X", help="Times real time; inf is as fast as possible.")
    ] = 1.0,
    seed: SeedOption = 0,
    ideal_adc: IdealAdcFlag = False,
    scenario: ScenarioOption = None,
    micropython: Annotated[
        bool, typer.Option("--micropython", help="Run the firmware under real MicroPython.")
    ] = False,
    comparison: Annotated[bool, typer.Option("--comparison", help="With Pt100s and baths.")] = False,
    infrared: Annotated[bool, typer.Option("--infrared", help="With a blackbody and a pyrometer.")] = False,
    field: Annotated[bool, typer.Option("--field", help="With Pt100s, a display and buttons.")] = False,
    instrument: Annotated[
        str | None,
        typer.Option(metavar="DRIVER", help="Serve this instead: hart, millik, fluke-1502a or fluke-1529."),
    ] = None,
    board: Annotated[
        str | None, typer.Option(metavar="PORT", help="Run it on a Pico that was deployed with --forwarding.")
    ] = None,
) -> None:
    """Serve an emulated board on a loopback socket. The first line printed is its pyserial URL."""
    from t90.emulation import serve, serve_instrument

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it tidies up then too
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

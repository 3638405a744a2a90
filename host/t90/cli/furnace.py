"""t90 furnace"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.terminal import station_at
from t90.console.options import JsonFlag, LabOption, PortOption, TraceFlag
from t90.console.output import emit
from t90.errors import InputError, T90Error

_Shown = tuple[dict[str, object], list[str], list[str]]  # the values, the lines and the warnings
_NOT_KNOWN = {"time_s": None, "setpoint_C": None, "zones_C": [None] * 3, "powers": [None] * 3, "trip": ""}


def furnace(
    setpoint: Annotated[
        float | None, typer.Option(metavar="C", min=-200, max=1300, help="Ramp to this temperature, in °C.")
    ] = None,
    rate: Annotated[
        float,
        typer.Option(
            metavar="K/MIN", min=0.01, max=20, help="Ramp at this rate, in K/min, for --setpoint and --cool."
        ),
    ] = 3.0,
    name: Annotated[
        str | None,
        typer.Option(
            "--source",
            "--name",
            metavar="NAME",
            help="Show or control the furnace or bath that has this name in lab.toml. If the lab has "
            "several, --setpoint needs it.",
        ),
    ] = None,
    cool: Annotated[
        bool, typer.Option("--cool", help="Ramp all furnaces and baths down, and then switch the heat off.")
    ] = False,
    off: Annotated[
        bool,
        typer.Option(
            "--off",
            help="Switch all heat off at once. This works even during a run, or if lab.toml is not valid.",
        ),
    ] = False,
    clear: Annotated[
        bool,
        typer.Option("--clear", help="Clear a safety trip of the board, after you have removed its cause."),
    ] = False,
    lab: LabOption = Path(),
    port: PortOption = None,
    trace: TraceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the state of a furnace or bath, set its temperature, or switch it off.

    The command also says what happens to the heat after t90 has ended.
    """
    if cool + off + (setpoint is not None) > 1:
        raise InputError("give only one of --setpoint, --cool and --off.")
    if not off:
        values, lines, warnings = _steer(lab, port, trace, name, clear, rate, cool, setpoint)
        emit(values, lambda: "\n".join(lines), warnings, as_json=as_json)
        return

    from t90.lab.heat_off import switch_heat_off

    outcome = switch_heat_off(lab, port)
    values, lines, warnings = {**_NOT_KNOWN, "state": "unknown" if outcome.failures else "off"}, [], []
    if not (outcome.lab_is_held or outcome.failures):
        try:
            values, lines, warnings = _steer(lab, port, trace, name, clear, rate, off=True)
        except T90Error as error:
            if not any(str(error) in warning for warning in outcome.warnings):
                warnings = [f"the heater zones cannot be shown: {error}"]
    values |= {"done": outcome.done, "failures": outcome.failures}
    emit(values, lambda: "\n".join(outcome.done + lines), outcome.warnings + warnings, as_json=as_json)
    if outcome.failures:
        raise T90Error(f"{' '.join(outcome.failures)} Switch it off by hand.")


def _steer(
    lab: Path,
    port: str | None,
    trace: bool,
    name: str | None,
    clear: bool,
    rate_K_per_min: float,
    cool: bool = False,
    setpoint_C: float | None = None,
    off: bool = False,
) -> _Shown:
    from t90.report.progress import sources_not_shown, zones_lines

    with station_at(lab, port, lambda event: None, trace=trace) as station, station.live({}) as context:
        if name:
            station.show(name)
        if clear:
            station.clear_trip()
        if cool:
            station.cool(rate_K_per_min)
        if setpoint_C is not None:
            station.heat_to(setpoint_C, rate_K_per_min, name)
        zones = context.source_state()
        outlook, start = station.heat_outlook(), station.last_start
        others = sources_not_shown(station.config, zones)
    values = {key: value for key, value in asdict(zones).items() if key != "record"}
    values |= {
        "outlook": outlook,
        "reset_cause": start and start.cause,
        "last_exception": start and start.exception,
    }
    lines = zones_lines(zones)
    if outlook and not off:
        lines.append(outlook)
    if others and not off:
        lines.append(f"Not shown: {', '.join(others)}. Choose one with --source.")
    if start:
        lines.append(start.text)
    return values, lines, [zones.trip] if zones.trip else []

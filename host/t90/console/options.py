"""The options that several commands share, so that they are spelt and explained alike."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from t90.errors import InputError

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ColumnsOption = Annotated[
    str | None,
    typer.Option("--columns", metavar="A,B,...", help="Name the file's columns in order; - passes one over."),
]
SheetOption = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.")]
ChannelOption = Annotated[
    str | None,
    typer.Option("--file-channel", "--channel", metavar="NAME", help="The channel, if the file has several."),
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="PICTURE", help="Save a picture: .png, .svg or .pdf.")
]
LevelOption = Annotated[
    float | None, typer.Option("--level", metavar="PERCENT", help="The coverage of U.  [default: 95.45]")
]
LabOption = Annotated[Path, typer.Option("--lab", metavar="DIR", help="The lab's folder.")]
PortOption = Annotated[
    str | None, typer.Option("--port", help='A port, a pyserial URL or "emulator", instead of lab.toml\'s.')
]
OperatorOption = Annotated[
    str | None,
    typer.Option("--operator", metavar="URL", help="Leave the tasks to the operator of a t90 emulate."),
]
TraceFlag = Annotated[
    bool, typer.Option("--trace", help="Log all that passes over the ports, to wire.log in the lab's folder.")
]
DryRunFlag = Annotated[bool, typer.Option("--dry-run", help="Only show the plan, and its time.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Chooses the emulated equipment and its noise.")]
IdealAdcFlag = Annotated[
    bool, typer.Option("--ideal-adc", help="Leave out the ADC's non-linearity. All noise stays.")
]
ScenarioOption = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE", help="Faults and blunders, and when: a TOML file, or a shipped name."),
]
SubrangesOption = Annotated[
    list[int] | None,
    typer.Option("--subrange", metavar="N", help="The ITS-90 sub-range, 1 to 11: 8 is 0 °C to zinc."),
]
SetpointsOption = Annotated[
    str, typer.Option("--setpoints", metavar="C,C,...", help="In °C, as --setpoints=-20,0,100.")
]
DriftOption = Annotated[
    float, typer.Option("--drift", metavar="MK/MIN", help="Stable is less drift than this.")
]
ScatterOption = Annotated[float, typer.Option("--scatter", metavar="MK", help="And less scatter than this.")]
WindowOption = Annotated[float, typer.Option("--window", metavar="MIN", help="For this long.")]
TimeoutOption = Annotated[
    float, typer.Option("--timeout", metavar="MIN", help="The longest wait at a setpoint.")
]
BoardOption = Annotated[
    str | None, typer.Option("--port", help='A port, a pyserial URL or "emulator".  [default: the only Pico]')
]


def equipment_of(**flags: bool) -> str:
    if len(chosen := [name for name, wanted in flags.items() if wanted]) > 1:
        raise InputError(f"choose one of --{' and --'.join(chosen)}.")
    return chosen[0] if chosen else "fixed points"


def checked_speed(speed: float) -> float:
    if not speed > 0:
        raise InputError(f"--speed is {speed:g}: give a number above 0, such as 1 for real time, or inf")
    return speed


class Kind(StrEnum):
    freeze = "freeze"
    melt = "melt"


def stability(
    setpoints: str, drift: float, scatter: float, window: float, timeout: float
) -> dict[str, object]:
    limits = {"drift_mK_per_min": drift, "scatter_mK": scatter, "window_min": window, "timeout_min": timeout}
    return {"setpoints_C": re.findall(r"[^\s,;]+", setpoints.replace("−", "-")), **limits}

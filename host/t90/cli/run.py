"""t90 init, run and resume"""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.cli.console import log_to, station_at
from t90.cli.options import (
    DryRunFlag,
    JsonFlag,
    LabOption,
    OperatorOption,
    PortOption,
    RunArgument,
    SeedOption,
    equipment_of,
)
from t90.cli.output import emit, say
from t90.cli.records import show_results
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.config.jobs import AnyJob


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="[default: this folder]")] = None,
    lab: Annotated[Path, typer.Option("--lab", hidden=True)] = Path(),
    emulator: Annotated[
        bool, typer.Option("--emulator", help="Describe an emulated lab, to practise on.")
    ] = False,
    comparison: Annotated[
        bool, typer.Option("--comparison", help="With --emulator: Pt100s and baths.")
    ] = False,
    infrared: Annotated[
        bool, typer.Option("--infrared", help="With --emulator: a blackbody and a pyrometer.")
    ] = False,
    seed: SeedOption = 0,
) -> None:
    """Make a folder a lab, by writing a commented lab.toml in it."""
    from t90.lab.folder import SETTINGS, Lab

    config = None
    equipment = equipment_of(comparison=comparison, infrared=infrared)
    if (comparison or infrared) and not emulator:
        raise InputError(f"--{equipment} goes with --emulator. Every lab.toml has room for that equipment.")
    if emulator:
        from t90.emulation import Emulator

        config = Emulator(seed, equipment=equipment).config()
    with Lab.create(folder or lab, config) as made:
        advice = "Run" if emulator else "Enter your own equipment there, then run"
        print(f"Wrote {made.folder / SETTINGS}. {advice} `t90` in that folder.")


def run(
    thermometers: Annotated[
        list[str], typer.Argument(metavar="SERIAL[:N,N]...", help="Thermometers, each with its sub-ranges.")
    ],
    subrange: Annotated[list[int] | None, typer.Option(metavar="N", help="A sub-range for them all.")] = None,
    point: Annotated[
        list[str] | None, typer.Option(metavar="POINT", help="Measure this too, as a check.")
    ] = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="Realise each point this many times.")] = 1,
    anneal: Annotated[bool, typer.Option("--anneal", help="First anneal until R(TPW) is stable.")] = False,
    immersion: Annotated[str | None, typer.Option(metavar="POINT", help="Test the immersion there.")] = None,
    dry_run: DryRunFlag = False,
    lab: LabOption = Path(),
    port: PortOption = None,
    operator: OperatorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate thermometers at the fixed points. One with no sub-range visits the water point alone."""
    from t90.analysis.point_readings import point_name
    from t90.config.checking import checked
    from t90.config.jobs import FixedPointJob

    subranges: dict[str, list[int]] = {}
    for text in thermometers:
        match = re.fullmatch(r"(.+):(\d{1,2}(?:,\d{1,2})*)", text)
        serial, own = (match[1], map(int, match[2].split(","))) if match else (text, [])
        subranges[serial] = list(dict.fromkeys([*subranges.get(serial, []), *own, *(subrange or [])]))

    def named(label: str) -> str:
        if name := point_name(label):
            return name
        raise InputError(f"{label!r} is no fixed point. Write TPW, Ga, Sn or the like.")

    options = {"points": [*map(named, point or [])], "immersion": immersion and named(immersion)}
    job = checked(FixedPointJob, {"subranges": subranges, "repeats": repeats, "anneal": anneal, **options})
    do_job(job, dry_run, lab, port, operator, as_json)


def do_job(
    job: "AnyJob", dry_run: bool, lab: Path, port: str | None, operator: str | None, as_json: bool
) -> None:
    from t90.lab.folder import Lab
    from t90.report.lab import plan_text

    with Lab(lab) as opened:
        stages = opened.plan(job)
    if dry_run:
        sure = [
            {"point": s.point, "estimate_s": s.estimate_s, "thermometers": s.serials}
            for s in stages
            if not s.unless_stable
        ]
        emit({"stages": sure}, lambda: plan_text(stages), opened.warnings, as_json=as_json)
        return
    if not as_json:
        say(plan_text(stages) + "\n", sys.stdout)
    with station_at(lab, port, log_to(as_json), operator) as station:
        show_results(station.run(job), as_json)


def resume(
    number: RunArgument = None,
    lab: LabOption = Path(),
    port: PortOption = None,
    operator: OperatorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Go on with a run that was interrupted, failed or aborted."""
    with station_at(lab, port, log_to(as_json), operator) as station:
        show_results(station.resume(number), as_json)

"""t90 ir"""

import math
import re
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from t90.console.command import Command, Topic, group, starts_run
from t90.console.options import (
    ColumnsOption,
    DriftOption,
    JsonFlag,
    LevelOption,
    ScatterOption,
    SetpointsOption,
    SheetOption,
    TimeoutOption,
    WindowOption,
    stability,
)
from t90.console.output import about, emit
from t90.console.progress import progress
from t90.console.values import NEGATIVES, number
from t90.errors import InputError

if TYPE_CHECKING:
    from t90.engine.job import Job

app = group("Infrared thermometers and blackbody cavities.")

_AmbientOption = Annotated[float, typer.Option("--ambient", metavar="C", help="What the source reflects.")]
_DetectorOption = Annotated[
    float | None,
    typer.Option("--detector", metavar="C", help="The thermometer's own.  [default: the ambient]"),
]
_DegreeOption = Annotated[
    int, typer.Option("--correction-degree", "--degree", metavar="N", help="Of the corrections' regression.")
]
_ShortcutFlag = Annotated[
    bool,
    typer.Option("--shortcut", help="Convert the emissivity's uncertainty by the published rule of thumb."),
]
_NOTABLE_K = 0.5


@app.command(context_settings=NEGATIVES)
def expected(
    values: Annotated[
        list[str], typer.Argument(metavar="VALUE...", help="The source's temperatures, in °C.")
    ],
    band: Annotated[str, typer.Option(metavar="8-14", help="In µm; or one wavelength.")],
    source_emissivity: Annotated[float, typer.Option(metavar="E")],
    instrument_emissivity: Annotated[float, typer.Option(metavar="E", help="The thermometer's setting.")],
    ambient: _AmbientOption,
    detector: _DetectorOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The reading to expect, by the Sakuma–Hattori equation, beside Planck's law over the band."""
    from t90.methods.infrared.signal import Band, Scene
    from t90.report.text import table_text

    ends = re.split(r"\s*(?:[-–—:]|\.\.|to)\s*", band.strip())
    if len(ends) > 2 or not all(ends):
        raise InputError(f"--band {band[:40]!r} is no band. Write it in µm, as 8-14 or 1.6.")
    unit = re.sub(r"[\d.,\s]", "", ends[-1]) * ends[0][-1].isdigit()
    own = Band(number(ends[0] + unit, "um"), number(ends[-1], "um"))
    rest = source_emissivity, instrument_emissivity, ambient, ambient if detector is None else detector
    scenes = [Scene(own, number(text, "C"), *rest) for text in values]
    table = {
        "source_C": [scene.source_C for scene in scenes],
        "expected_C": [scene.expected_C() for scene in scenes],
        "planck_C": [scene.expected_C(planck=True) for scene in scenes],
    }
    rows = list(zip(*table.values(), strict=True))
    warnings = [
        f"the band {own} is too wide for the Sakuma–Hattori equation, so Planck's law was used."
    ] * own.too_wide
    if (gap_K := max(abs(row[1] - row[2]) for row in rows)) > _NOTABLE_K:
        warnings.append(f"the equation departs from Planck's law by up to {gap_K:.1f} K here.")
    cells = [[f"{t_C:z.3f}" for t_C in row] for row in rows]
    emit(
        table,
        lambda: table_text(("Source, °C", "Expected, °C", "By Planck, °C"), cells, ">>>"),
        warnings,
        as_json=as_json,
    )


@app.command()
def cavity(
    diameter: Annotated[float, typer.Option(metavar="MM")],
    wall_emissivity: Annotated[float, typer.Option(metavar="E")],
    length: Annotated[
        float | None, typer.Option(metavar="MM", help="From the deepest point to the opening.")
    ] = None,
    cone_angle: Annotated[
        float | None, typer.Option(metavar="DEG", help="A conical bottom's full angle.")
    ] = None,
    sphere: Annotated[
        bool, typer.Option("--sphere", help="A sphere, with its --aperture or its --length.")
    ] = False,
    aperture: Annotated[
        float | None, typer.Option(metavar="MM", help="The diameter of the hole in a lid.")
    ] = None,
    specular: Annotated[float, typer.Option(metavar="SHARE", help="Of the reflectance, 0 to 1.")] = 0.0,
    spot: Annotated[float, typer.Option(metavar="MM", help="The diameter that is seen.")] = 0.0,
    u_wall: Annotated[
        float | None, typer.Option(metavar="U", help="The wall emissivity's standard uncertainty.")
    ] = None,
    profile: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of position_mm, from the bottom, and temperature_C."),
    ] = None,
    wavelength: Annotated[float | None, typer.Option(metavar="UM", help="For a profile.")] = None,
    target_u: Annotated[float, typer.Option(metavar="U", help="Stop at this standard error,")] = 2e-5,
    rays: Annotated[int, typer.Option(metavar="N", help="or at this many rays.")] = 4_000_000,
    seed: Annotated[
        int, typer.Option("--ray-seed", "--seed", metavar="N", help="The seed of the random rays.")
    ] = 0,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """A cavity's effective emissivity, seen along its axis, by Monte Carlo ray tracing."""
    from t90.methods.infrared.cavity import cavity_emissivity
    from t90.methods.infrared.files import read_profile
    from t90.methods.infrared.shapes import Cavity

    if u_wall is not None and not 0 <= u_wall <= 0.5:
        raise InputError(f"--u-wall {u_wall:g} is outside 0 to 0.5. Give it as 0.02.")
    shape = Cavity(diameter, length, aperture, cone_angle, sphere)
    walls, warnings = read_profile(profile, columns, sheet) if profile else (None, [])
    with progress("Tracing rays") as report, about(profile) if profile else nullcontext():
        found = cavity_emissivity(
            shape,
            wall_emissivity,
            specular=specular,
            spot_mm=spot,
            profile=walls,
            wavelength_um=wavelength,
            target_u=target_u,
            most_rays=rays,
            seed=seed,
            progress=report,
        )
    from_wall = None if u_wall is None else abs(found.sensitivity) * u_wall
    lines = [
        f"Effective emissivity  {found.emissivity:.6f}",
        f"u of the tracing      {found.u:.1e}, from {found.rays} rays",
        f"Sensitivity           {found.sensitivity:.4f} to the wall's emissivity",
        f"u from the wall       {abs(found.sensitivity) * 0.01:.1e} for each 0.01 of its own (--u-wall)",
    ]
    if from_wall is not None:
        lines[-1:] = [
            f"u from the wall       {from_wall:.1e}",
            f"u of both             {math.hypot(from_wall, found.u):.1e}",
        ]
    if found.u > target_u:
        warnings.append(f"u did not reach {target_u:g} in {found.rays} rays. Allow more with --rays.")
    if found.emissivity > 1 + 3 * found.u:
        warnings.append("it is above 1, since the walls are warmer than the bottom, to which it refers.")
    emit(vars(found) | {"u_wall": from_wall}, lambda: "\n".join(lines), warnings, as_json=as_json)


@app.command("file")
def from_file(
    file: Annotated[Path, typer.Argument(help="A table of indication_C, and source_C or standard_ohm.")],
    setup: Annotated[
        Path, typer.Option(metavar="SETUP.toml", help="The source, the thermometer and the conditions.")
    ],
    degree: _DegreeOption = 1,
    shortcut: _ShortcutFlag = False,
    level: LevelOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Work a calibration out from its readings: corrections, their regression, and the budgets."""
    from t90.files.checking import checked
    from t90.methods.infrared.files import calibrate_infrared_files
    from t90.methods.infrared.job import InfraredOptions
    from t90.methods.infrared.report import infrared_text, infrared_values
    from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT

    options = checked(InfraredOptions, {"degree": degree, "shortcut": shortcut})
    level = USUAL_LEVEL_PERCENT if level is None else level
    found, warnings = calibrate_infrared_files(
        file, setup, options, level_percent=level, columns=columns, sheet=sheet
    )
    emit(
        infrared_values("", found),
        lambda: infrared_text(found, budgets=True),
        warnings + found.warnings,
        as_json=as_json,
    )


@app.command()
@starts_run
def run(
    unit: Annotated[str, typer.Argument(metavar="SERIAL", help="One of lab.toml's pyrometers.")],
    standard: Annotated[
        str,
        typer.Option(
            "--reference-thermometer",
            "--reference",
            "--standard",
            metavar="SERIAL",
            help="The reference thermometer in the blackbody.",
        ),
    ],
    blackbody: Annotated[str, typer.Option(metavar="NAME", help="One of lab.toml's blackbodies.")],
    setpoints: SetpointsOption,
    distance: Annotated[float, typer.Option(metavar="MM", help="From the aperture.")],
    ambient: _AmbientOption,
    detector: _DetectorOption = None,
    cycles: Annotated[int, typer.Option(metavar="N", help="Indications at each setpoint.")] = 5,
    degree: _DegreeOption = 1,
    shortcut: _ShortcutFlag = False,
    drift: DriftOption = 10.0,
    scatter: ScatterOption = 50.0,
    window: WindowOption = 10.0,
    timeout: TimeoutOption = 360.0,
) -> "Job":
    """Calibrate one at the lab's blackbody. Its indications are typed at a prompt."""
    from t90.files.checking import checked
    from t90.methods.infrared.job import InfraredJob

    job = {
        "unit": unit,
        "standard": standard,
        "blackbody": blackbody,
        "cycles": cycles,
        "conditions": {"distance_mm": distance, "ambient_C": ambient, "detector_C": detector},
        "options": {"degree": degree, "shortcut": shortcut},
        **stability(setpoints, drift, scatter, window, timeout),
    }
    return checked(InfraredJob, job)


COMMANDS = [Command("ir", Topic.CALIBRATE, app)]

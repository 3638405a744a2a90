"""t90 scale"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from t90.console.command import group
from t90.console.options import ColumnsOption, JsonFlag, LevelOption, SheetOption
from t90.console.output import emit
from t90.console.values import NEGATIVES, number
from t90.errors import InputError

app = group("The ITS-90 itself, from 0.65 K upwards.")


class WrTarget(StrEnum):
    wr = "wr"
    temperature = "temperature"


class HeliumTarget(StrEnum):
    temperature = "temperature"
    pressure = "pressure"


def _show(
    columns: Mapping[str, tuple[Sequence[float], str]],
    as_json: bool,
    warnings: Sequence[str] = (),
    **more: object,
) -> None:
    """Each column has its values and their format."""
    from t90.report.text import table_text

    rows = list(
        zip(*([format(value, style) for value in values] for values, style in columns.values()), strict=True)
    )
    values = {name: column for name, (column, _) in columns.items()}
    emit(
        {**values, **more},
        lambda: table_text(list(columns), rows, ">" * len(columns)),
        warnings,
        as_json=as_json,
    )


@app.command()
def points(as_json: JsonFlag = False) -> None:
    """The defining fixed points."""
    from t90.metrology.scale.reference import fixed_points
    from t90.report.text import table_text

    found = [asdict(point) for point in fixed_points()]
    styles = ("", "", ".4f", ".4f", ".8f", ".3f", ".2f")
    rows = [
        ["" if v is None else format(v, style) for v, style in zip(p.values(), styles, strict=True)]
        for p in found
    ]
    table = table_text(("Point", "Kind", "t90, °C", "T90, K", "Wr", "mK/kPa", "mK/m"), rows, "<<>>>>>")
    ending = "The vapour points are nominal. Helium's lies anywhere from 3 K to 5 K: see t90 scale helium."
    emit({"points": found}, lambda: f"{table}\n\n{ending}", [], as_json=as_json)


@app.command(context_settings=NEGATIVES)
def wr(
    values: Annotated[
        list[str], typer.Argument(metavar="VALUE...", help="°C, or as 83.8K; or Wr, with --to temperature.")
    ],
    to: Annotated[WrTarget, typer.Option(case_sensitive=False, help="What to convert to.")] = WrTarget.wr,
    as_json: JsonFlag = False,
) -> None:
    """The reference function and its slope, from the hydrogen point to the silver point."""
    from t90.metrology.scale.reference import reference_ratio, reference_slope_per_K, reference_temperature_C

    t90_C = [
        number(text, "C") if to is WrTarget.wr else reference_temperature_C(number(text, None))
        for text in values
    ]
    columns = {
        "temperature_C": (t90_C, "z.6f"),
        "wr": ([*map(reference_ratio, t90_C)], ".9f"),
        "slope_per_K": ([*map(reference_slope_per_K, t90_C)], ".9f"),
    }
    _show(columns, as_json)


@app.command(context_settings=NEGATIVES)
def helium(
    values: Annotated[
        list[str], typer.Argument(metavar="VALUE...", help="Pa, or as 50kPa; or K, with --to pressure.")
    ],
    isotope: Annotated[int, typer.Option(metavar="3|4")],
    to: Annotated[
        HeliumTarget, typer.Option(case_sensitive=False, help="What to convert to.")
    ] = HeliumTarget.temperature,
    as_json: JsonFlag = False,
) -> None:
    """Temperature from helium's vapour pressure, or back: 0.65 K to 3.2 K for ³He, and 1.25 K to 5 K for ⁴He."""
    from t90.metrology.scale.helium import helium_pressure_Pa, helium_temperature_K

    if to is HeliumTarget.temperature:
        pascals = [number(text, "Pa") for text in values]
        kelvins = [helium_temperature_K(p, isotope) for p in pascals]
    else:
        kelvins = [number(text, "K") for text in values]
        pascals = [helium_pressure_Pa(t, isotope) for t in kelvins]
    _show({"pressure_Pa": (pascals, ".7g"), "temperature_K": (kelvins, ".5f")}, as_json)


@app.command(context_settings=NEGATIVES)
def gas(
    values: Annotated[list[str], typer.Argument(metavar="VALUE...", help="Its pressures, in Pa.")],
    helium_point: Annotated[float, typer.Option(metavar="K", help="By vapour pressure: 4.2 K to 5 K.")],
    at_helium: Annotated[float, typer.Option(metavar="PA", help="The gas thermometer's pressure there,")],
    at_hydrogen: Annotated[float, typer.Option(metavar="PA", help="at the triple point of hydrogen,")],
    at_neon: Annotated[float, typer.Option(metavar="PA", help="and at that of neon.")],
    as_json: JsonFlag = False,
) -> None:
    """The interpolating gas thermometer, with ⁴He from 4.2 K to 24.5561 K."""
    from t90.metrology.scale.gas import GasThermometer

    own = GasThermometer.calibrated(helium_point, at_helium, at_hydrogen, at_neon)
    pascals = [number(text, "Pa") for text in values]
    columns = {"pressure_Pa": (pascals, ".8g"), "temperature_K": ([*map(own.temperature_K, pascals)], ".5f")}
    _show(columns, as_json, coefficients=asdict(own))


@app.command(context_settings=NEGATIVES)
def thermodynamic(
    values: Annotated[list[str], typer.Argument(metavar="VALUE...", help="T90 in K, or as 100C.")],
    as_json: JsonFlag = False,
) -> None:
    """T − T90 with its standard uncertainty, from 4.2 K to 1357.77 K."""
    from t90.metrology.scale.thermodynamic import thermodynamic_difference_mK

    kelvins = [number(text, "K") for text in values]
    differences_mK, uncertainties_mK = zip(*map(thermodynamic_difference_mK, kelvins), strict=True)
    columns: dict[str, tuple[Sequence[float], str]] = {
        "t90_K": (kelvins, ".4f"),
        "difference_mK": (differences_mK, "+z.2f"),
        "u_mK": (uncertainties_mK, ".2f"),
        "temperature_K": ([t + mK / 1000 for t, mK in zip(kelvins, differences_mK, strict=True)], ".5f"),
    }
    _show(columns, as_json)


@app.command(context_settings=NEGATIVES)
def radiance(
    values: Annotated[list[str], typer.Argument(metavar="RATIO...", help="The signal over the reference's.")],
    reference: Annotated[
        str,
        typer.Option(
            "--reference-point",
            "--reference",
            metavar="Ag|Au|Cu",
            help="The fixed point of the reference blackbody.",
        ),
    ],
    wavelength: Annotated[str | None, typer.Option(metavar="UM", help="In vacuum: 0.65, or 650nm.")] = None,
    response: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Instead, a table of wavelength_um and response.")
    ] = None,
    u_ratio: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Standard uncertainties: of the ratio,")
    ] = None,
    u_wavelength: Annotated[float | None, typer.Option(metavar="NM", help="of the wavelength,")] = None,
    u_reference: Annotated[
        float | None, typer.Option(metavar="K", help="and of the reference point.")
    ] = None,
    level: LevelOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Temperature above the silver point from a radiance ratio, with its uncertainty."""
    from t90.files.spectrum_table import read_response
    from t90.metrology.scale.radiance import radiance_temperature
    from t90.metrology.uncertainty.budget import USUAL_LEVEL_PERCENT
    from t90.report.budget import budget_values
    from t90_core.its90 import ZERO_CELSIUS_K

    if (wavelength is None) == (response is None):
        raise InputError("give either --wavelength or --response, and not both.")
    spectrum, warnings = (
        read_response(response, columns, sheet) if response else (number(wavelength or "", "um"), [])
    )
    ratios = [number(text, None) for text in values]
    found = [
        radiance_temperature(
            ratio,
            reference,
            spectrum,
            u_ratio_percent=u_ratio,
            u_wavelength_nm=u_wavelength,
            u_reference_K=u_reference,
            level_percent=USUAL_LEVEL_PERCENT if level is None else level,
        )
        for ratio in ratios
    ]
    table = {
        "ratio": (ratios, ".8g"),
        "temperature_C": ([one.temperature_C for one in found], ".4f"),
        "temperature_K": ([one.temperature_C + ZERO_CELSIUS_K for one in found], ".4f"),
    }
    if len(missing := found[0].budget.missing) < len(found[0].budget.terms):
        table |= {
            "u_K": ([one.budget.uc for one in found], ".3g"),
            "U_K": ([one.budget.U for one in found], ".3g"),
        }
        warnings += [f"U is too small, since these terms are missing: {', '.join(missing)}."] * bool(missing)
    _show(table, as_json, warnings, budgets=[budget_values(one.budget) for one in found])

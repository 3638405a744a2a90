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

app = group("Calculate with the definitions of the ITS-90, from 0.65 K upwards.")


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
    """Print a table. Each column has its values and their format."""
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
    """List the defining fixed points of the ITS-90."""
    from t90.metrology.scale.reference import fixed_points
    from t90.report.text import table_text

    defined = [asdict(point) for point in fixed_points()]
    styles = ("", "", ".4f", ".4f", ".8f", ".3f", ".2f")
    rows = [
        ["" if v is None else format(v, style) for v, style in zip(p.values(), styles, strict=True)]
        for p in defined
    ]
    table = table_text(("Point", "Kind", "t90, °C", "T90, K", "Wr", "mK/kPa", "mK/m"), rows, "<<>>>>>")
    ending = (
        "The temperatures of the vapour-pressure points are nominal.\nThe helium point may lie anywhere "
        "from 3 K to 5 K: see t90 scale helium."
    )
    emit({"points": defined}, lambda: f"{table}\n\n{ending}", [], as_json=as_json)


@app.command(context_settings=NEGATIVES)
def wr(
    values: Annotated[
        list[str],
        typer.Argument(
            metavar="VALUE",
            help="Give temperatures in °C, or with a unit, as in 83.8K. With --to temperature, give values "
            "of Wr.",
        ),
    ],
    to: Annotated[
        WrTarget, typer.Option(case_sensitive=False, help="Convert the values to this quantity.")
    ] = WrTarget.wr,
    as_json: JsonFlag = False,
) -> None:
    """Calculate the reference function Wr of platinum thermometers, and its slope.

    It is defined from the triple point of hydrogen to the freezing point of silver.
    """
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
        list[str],
        typer.Argument(
            metavar="VALUE",
            help="Give vapour pressures in Pa, or with a unit, as in 50kPa. With --to pressure, give "
            "temperatures in K.",
        ),
    ],
    isotope: Annotated[
        int, typer.Option(metavar="3|4", help="Use the equation of this isotope: 3 for ³He, or 4 for ⁴He.")
    ],
    to: Annotated[
        HeliumTarget, typer.Option(case_sensitive=False, help="Convert the values to this quantity.")
    ] = HeliumTarget.temperature,
    as_json: JsonFlag = False,
) -> None:
    """Convert helium's vapour pressure to temperature, or temperature to vapour pressure.

    The range is 0.65 K to 3.2 K for ³He, and 1.25 K to 5 K for ⁴He.
    """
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
    values: Annotated[
        list[str],
        typer.Argument(metavar="VALUE", help="Give the gas thermometer's pressures to convert, in Pa."),
    ],
    helium_point: Annotated[
        float,
        typer.Option(
            metavar="K",
            help="Give the temperature of the helium calibration point, in K. It is measured by vapour "
            "pressure, and lies from 4.2 K to 5 K.",
        ),
    ],
    at_helium: Annotated[
        float,
        typer.Option(metavar="PA", help="Give the gas thermometer's pressure at the helium point, in Pa."),
    ],
    at_hydrogen: Annotated[
        float,
        typer.Option(
            metavar="PA", help="Give the gas thermometer's pressure at the triple point of hydrogen, in Pa."
        ),
    ],
    at_neon: Annotated[
        float,
        typer.Option(
            metavar="PA", help="Give the gas thermometer's pressure at the triple point of neon, in Pa."
        ),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Convert the pressures of an interpolating gas thermometer to temperatures.

    The gas is ⁴He, and the range is 4.2 K to 24.5561 K. The thermometer is calibrated at three points.
    """
    from t90.metrology.scale.gas import GasThermometer

    thermometer = GasThermometer.calibrated(helium_point, at_helium, at_hydrogen, at_neon)
    pascals = [number(text, "Pa") for text in values]
    columns = {
        "pressure_Pa": (pascals, ".8g"),
        "temperature_K": ([*map(thermometer.temperature_K, pascals)], ".5f"),
    }
    _show(columns, as_json, coefficients=asdict(thermometer))


@app.command(context_settings=NEGATIVES)
def thermodynamic(
    values: Annotated[
        list[str],
        typer.Argument(metavar="VALUE", help="Give ITS-90 temperatures in K, or with a unit, as in 100C."),
    ],
    as_json: JsonFlag = False,
) -> None:
    """Give T − T90, the difference between thermodynamic temperature and the ITS-90.

    It also gives the standard uncertainty of that difference. The range is 4.2 K to 1357.77 K.
    """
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
    values: Annotated[
        list[str],
        typer.Argument(
            metavar="RATIO",
            help="Give the ratios of the measured signal to the signal from the reference blackbody.",
        ),
    ],
    reference: Annotated[
        str,
        typer.Option(
            "--reference-point",
            "--reference",
            metavar="Ag|Au|Cu",
            help="Name the fixed point of the reference blackbody: silver, gold or copper.",
        ),
    ],
    wavelength: Annotated[
        str | None,
        typer.Option(
            metavar="UM",
            help="Give the thermometer's wavelength in vacuum, in µm, or with a unit, as in 650nm.",
        ),
    ] = None,
    response: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Read the thermometer's spectral response from this table, instead of using --wavelength. "
            "It has the columns wavelength_um and response.",
        ),
    ] = None,
    u_ratio: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Give the relative standard uncertainty of the ratio, in %."),
    ] = None,
    u_wavelength: Annotated[
        float | None,
        typer.Option(metavar="NM", help="Give the standard uncertainty of the wavelength, in nm."),
    ] = None,
    u_reference: Annotated[
        float | None,
        typer.Option(
            metavar="K", help="Give the standard uncertainty of the reference blackbody's temperature, in K."
        ),
    ] = None,
    level: LevelOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Convert a radiance ratio to a temperature above the silver point, with its uncertainty."""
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
    results = [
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
        "temperature_C": ([result.temperature_C for result in results], ".4f"),
        "temperature_K": ([result.temperature_C + ZERO_CELSIUS_K for result in results], ".4f"),
    }
    if len(missing := results[0].budget.missing) < len(results[0].budget.terms):
        table |= {
            "u_K": ([result.budget.uc for result in results], ".3g"),
            "U_K": ([result.budget.U for result in results], ".3g"),
        }
        if missing:
            warnings.append(f"U is too small, since these terms are missing: {', '.join(missing)}.")
    _show(table, as_json, warnings, budgets=[budget_values(result.budget) for result in results])

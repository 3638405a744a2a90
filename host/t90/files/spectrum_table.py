"""Reading the table of a detector's spectral response."""

from os import PathLike

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import read_table
from t90.metrology.planck import Spectrum


def read_response(
    path: str | PathLike[str], names: str | None, sheet: str | None
) -> tuple[Spectrum, list[str]]:
    columns = (
        Column("wavelength_um", ("lambda", "λ"), "um"),
        Column("response", ("responsivity", "relative response", "transmittance", "s"), Column.ANY),
    )
    table = read_table(path, columns, names=names, sheet=sheet)
    wavelengths_um, response = (table.numbers(column.name).tolist() for column in columns)
    try:
        return Spectrum.measured(wavelengths_um, response), table.warnings
    except InputError as error:
        raise InputError(f"{table.source}: {error}") from None

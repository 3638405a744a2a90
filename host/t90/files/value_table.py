"""A table, or a bare list, of resistances or temperatures to convert."""

from contextlib import suppress
from os import PathLike

from t90.errors import InputError
from t90.files.tables import Column, Table, read_table

RESISTANCE = Column("resistance_ohm", ("r", "rt", "rx", "res"), "ohm")
TEMPERATURE = Column("temperature_C", ("t", "t90", "temp"), "C")


def read_value_table(path: str | PathLike[str], wanted: str, names: str | None, sheet: str | None) -> Table:
    """A table that has the column `wanted`. A single column of numbers needs no header."""
    columns = (RESISTANCE, TEMPERATURE)
    try:
        table = read_table(path, columns, names=names, sheet=sheet)
    except InputError:
        with suppress(InputError):
            bare = read_table(path, columns, names=[wanted], sheet=sheet)
            if not names and bare.row(0) == 1:
                return bare
        raise
    table.require(wanted)
    return table

"""Reading the table of the labs' results in an interlaboratory comparison."""

from os import PathLike

from t90.errors import InputError
from t90.files.columns import Column
from t90.files.tables import read_table
from t90.files.units import conversion, fold
from t90.metrology.interlab import LabResult

_COLUMNS = (
    Column("lab", ("laboratory", "participant", "nmi", "name")),
    Column("value", ("result", "x"), Column.ANY),
    Column("U", ("expanded uncertainty", "uncertainty", "u95"), Column.ANY),
    Column("k", ("coverage factor",)),
)
_MOST_LABS = 1000


def read_interlab_table(
    path: str | PathLike[str], names: str | None = None, sheet: str | None = None
) -> tuple[list[LabResult], list[str]]:
    """Give the results and the reader's warnings. Each U is converted to k = 2, and to the unit of the values."""
    table = read_table(path, _COLUMNS, names=names, sheet=sheet)
    if len(table) > _MOST_LABS:
        raise InputError(
            f"{table.source}: the table has more than the limit of {_MOST_LABS} labs. Check the file."
        )
    table.refuse_totals("lab", "(weighted )?(mean|average)|median")
    values, sizes = table.numbers("value").tolist(), table.numbers("U").tolist()
    units, scale = [table.heading_unit(name) for name in ("value", "U")], 1.0
    if fold(units[1]) not in (fold(units[0]), "", "k=2", "k = 2"):
        pairs = [[conversion(unit, wanted) for unit in units] for wanted in ("mK", "ohm")]
        scales = [size.scale / value.scale for value, size in pairs if value and size]
        if not scales:
            raise InputError(
                f"{table.source}: value is in {units[0]!r} and U in {units[1]!r}. Give both in the same unit."
            )
        scale = scales[0]
    results = []
    for index, (lab, k) in enumerate(zip(table.text("lab"), table.optional_numbers("k"), strict=True)):
        for name, number in (("U", sizes[index]), ("k", k)):
            if number is not None and number <= 0:
                raise table.error(index, name, "is not above 0. Correct the cell.")
        results.append(LabResult(lab, values[index], sizes[index] * scale * 2 / (k or 2)))
    return results, table.warnings

"""Reading the table of the uncertainties at the fixed points."""

import re
from os import PathLike

from t90.files.budget_table import TERM_NAME, TERM_SHAPE, terms_in
from t90.files.columns import Column
from t90.files.tables import read_table
from t90.metrology.scale.point_names import point_name
from t90.metrology.uncertainty.budget import Term


def read_point_uncertainties(path: str | PathLike[str]) -> tuple[dict[str, list[Term]], list[str]]:
    """Read the terms of each point, in mK. The table has one row for each point, or a whole budget for each."""
    size = Column("value", ("u", "uncertainty", "expanded uncertainty"), "mK")
    table = read_table(path, (Column("point", ("fixed point", "fp", "cell")), TERM_NAME, size, *TERM_SHAPE))
    heading = table.heading("value")
    usual_k = 2.0 if re.match("U(?![a-zA-Z])|(?i:expanded)", heading) else 1.0
    if None in table.optional_numbers("k") and "distribution" not in table:
        table.warnings.append(
            f"{table.source}: {heading!r} was taken at k = {usual_k:g}. Add a column k to say so."
        )
    by_point: dict[str, list[Term]] = {}
    for index, (label, term) in enumerate(
        zip(table.text("point"), terms_in(table, "value", usual_k, "mK"), strict=True)
    ):
        if (point := point_name(label)) is None:
            raise table.error(index, "point", "is not a fixed point. Write TPW, Ga, Sn or the like.")
        if term.name in [other.name for other in by_point.setdefault(point, [])]:
            raise table.error(index, "point", "has this term twice. Keep one row, or give each a name.")
        by_point[point].append(term)
    return by_point, table.warnings

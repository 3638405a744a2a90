"""The table of readings from which the uniformity of a bath is worked out."""

from os import PathLike

from t90.files.columns import Column
from t90.files.tables import read_table
from t90.methods.uniformity.analysis import TESTS, UniformityReading


def read_uniformity_table(
    path: str | PathLike[str], names: str | None, sheet: str | None
) -> tuple[list[UniformityReading], list[str]]:
    columns = (
        Column("test"),
        Column("place", ("well", "position")),
        Column("first_C", (), "C"),
        Column("second_C", (), "C"),
    )
    table = read_table(path, columns, names=names, sheet=sheet)
    tests = [text.lower() for text in table.text("test")]
    for index, test in enumerate(tests):
        if test not in TESTS:
            raise table.error(index, "test", f"is not known. Use {', '.join(TESTS)}.")
    rows = zip(
        tests,
        table.text("place"),
        table.numbers("first_C").tolist(),
        table.optional_numbers("second_C"),
        strict=True,
    )
    return [UniformityReading(*row) for row in rows], table.warnings

"""t90 interlab"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90.console.options import ColumnsOption, JsonFlag, PlotOption, SheetOption
from t90.console.output import about, emit


def interlab(
    file: Annotated[Path, typer.Argument(help="A table of lab, value and U at k = 2.")],
    reference: Annotated[
        str,
        typer.Option(
            "--reference-value", "--reference", metavar="weighted|median|LAB", help="The reference value."
        ),
    ] = "weighted",
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="LAB", help="Keep this lab out of the reference value.")
    ] = None,
    plot: PlotOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare labs' results: degrees of equivalence, En and a consistency test."""
    from t90.files.interlab_table import read_interlab_table
    from t90.metrology.interlab import compare_labs
    from t90.metrology.uncertainty.rounding import uncertainty_text, value_text
    from t90.report.text import table_text

    results, warnings = read_interlab_table(file, columns, sheet)
    with about(file):
        found = compare_labs(results, reference, exclude or ())
    if plot:
        from t90.report.figures import interlab_figure, save_figure

        save_figure(interlab_figure(found), plot)
    rows = [
        [
            one.lab,
            value_text(one.difference, one.U),
            uncertainty_text(one.U),
            f"{one.En:+z.2f}",
            "" if one.passed else "FAILS",
        ]
        for one in found.labs
    ]
    text = (
        f"Reference value ({found.method}): {value_text(found.reference, found.U)}, U = {uncertainty_text(found.U)}\n\n"
        f"{table_text(('Lab', 'Difference', 'U', 'En', ''), rows, '<>>>')}\n\n"
        f"χ² = {found.chi2:.2f} with {found.dof} degrees of freedom, p = {found.p_value:.2g}: "
        f"{'consistent' if found.consistent else 'NOT CONSISTENT'}. Birge ratio {found.birge_ratio:.2f}."
    )
    emit(asdict(found), lambda: text, warnings + found.warnings, as_json=as_json)

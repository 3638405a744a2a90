"""t90 plateau."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from t90.console.options import ChannelOption, ColumnsOption, JsonFlag, KindOption, SheetOption, plot_option
from t90.console.output import emit
from t90.console.progress import progress
from t90.errors import InputError


def plateau(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Read the log from this table. It has the column time_s or a timestamp, and the column "
            "resistance_ohm or temperature_C.",
        ),
    ],
    kind: KindOption = None,
    probe: Annotated[
        Path | None,
        typer.Option(
            metavar="PROBE.toml", help="Convert a log in ohms to temperatures with this probe file."
        ),
    ] = None,
    plot: Annotated[Path | None, plot_option("the log and its plateau")] = None,
    channel: ChannelOption = None,
    columns: ColumnsOption = None,
    sheet: SheetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the melting or freezing plateau in a log of readings, and give its value."""
    from t90.files.log_table import read_log
    from t90.metrology.plateau.choice import NoPlateauError
    from t90.metrology.plateau.search import find_plateau
    from t90.report.plateau import plateau_text

    if plot:
        from t90.report.plateau_plot import save_plateau_plot

    with progress("Reading"):
        log = read_log(file, columns, sheet, channel)
    in_ohms = log.quantity == "resistance_ohm"
    thermometer = None
    if probe:
        from t90.sensors.probe_file import load_probe

        if not in_ohms:
            raise InputError(f"{file}: holds temperatures, so it needs no probe. Leave out --probe.")
        thermometer = load_probe(probe)
    try:
        with progress("Searching"):
            result = find_plateau(
                log.time_s,
                resistance_ohm=log.values if in_ohms else None,
                temperature_C=None if in_ohms else log.values,
                probe=thermometer,
                kind=kind.value if kind else None,
            )
    except NoPlateauError as error:
        if plot:
            save_plateau_plot(plot, log.time_s, log.values, "ohm" if in_ohms else "C", None)
        raise NoPlateauError(" Also, ".join([f"{file}: {error}", *log.warnings])) from None
    if plot:
        save_plateau_plot(plot, log.time_s, log.values, result.unit, result)
    emit(asdict(result), lambda: plateau_text(result), [*log.warnings, *result.warnings], as_json=as_json)

"""t90 read"""

from pathlib import Path
from typing import Annotated

import typer

from t90.cli.terminal import station_at
from t90.console.options import JsonFlag, LabOption, PortOption, TraceFlag
from t90.console.output import emit


def read(
    channel: Annotated[
        list[int] | None, typer.Option(min=1, max=99, help="[default: every thermometer's]")
    ] = None,
    current: Annotated[
        float | None, typer.Option(metavar="MA", min=0.05, max=15, help="[default: its usual]")
    ] = None,
    seconds: Annotated[float, typer.Option(min=2, help="How long to read.")] = 30.0,
    lab: LabOption = Path(),
    port: PortOption = None,
    trace: TraceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Read channels for a while, and give each one's mean, scatter and drift. The readings are recorded."""
    from t90.report.channels import HEADINGS, Channel
    from t90.report.text import table_text

    channels: dict[int, Channel] = {}
    with station_at(lab, port, lambda event: None, trace=trace) as station:
        usual_mA = station.usual_currents_mA()
        currents_mA = {number: current or usual_mA.get(number, 1.0) for number in channel or usual_mA or [1]}
        with station.live(currents_mA) as context:
            end_s = context.now_s + seconds
            while context.now_s < end_s or (len(channels) < len(currents_mA) and context.now_s < end_s + 90):
                if (sample := context.poll()) and sample.reading.channel in currents_mA:
                    channels.setdefault(sample.reading.channel, Channel()).take(sample)
    figures = [one.figures() for one in channels.values()]
    faults = [str(one["fault"]) for one in figures if one["fault"]]
    text = table_text(HEADINGS, [one.cells() for one in channels.values()])
    emit({"channels": figures}, lambda: text, faults, as_json=as_json)
    if faults or len(channels) < len(currents_mA):
        raise typer.Exit(1)

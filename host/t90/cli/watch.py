"""t90 watch"""

import contextlib
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.terminal import log_to
from t90.console.options import ChannelOption, ColumnsOption, Kind


def watch(
    file: Annotated[
        Path, typer.Argument(help="A text log, as for t90 plateau, that is still being written.")
    ],
    probe: Annotated[Path | None, typer.Option(metavar="PROBE.toml", help="For a log in ohms.")] = None,
    kind: Annotated[Kind | None, typer.Option(case_sensitive=False, help="What to look for.")] = None,
    channel: ChannelOption = None,
    columns: ColumnsOption = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Print each change of state, until the plateau ends.")
    ] = False,
    once: Annotated[bool, typer.Option("--once", help="Print the state so far, and stop.")] = False,
) -> None:
    """Follow another program's log, with a live plot and the state of the plateau."""
    from t90.lab.follow import Follower
    from t90.sensors.probe_file import load_probe
    from t90_core.plateau import ENDED

    follower = Follower(
        file, load_probe(probe) if probe else None, columns, channel, kind.value if kind else None
    )
    if not (headless or once) and sys.stdout.isatty():
        from t90.ui.watch import show_watch

        show_watch(follower, file.name)
        return
    show = log_to(as_json=False)
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            for event in follower.news():
                show(event)
            if once or follower.tracker.phase == ENDED:
                break
            time.sleep(follower.pause_s)
    print(follower.state())

"""t90 watch"""

import contextlib
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from t90.cli.terminal import log_to
from t90.console.options import ChannelOption, ColumnsOption, KindOption


def watch(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Follow this text file while another program writes it. It has the same columns as a log "
            "for `t90 plateau`.",
        ),
    ],
    probe: Annotated[
        Path | None,
        typer.Option(
            metavar="PROBE.toml", help="Convert a log in ohms to temperatures with this probe file."
        ),
    ] = None,
    kind: KindOption = None,
    channel: ChannelOption = None,
    columns: ColumnsOption = None,
    headless: Annotated[
        bool,
        typer.Option(
            "--headless",
            help="Print each change of state until the plateau ends, instead of opening a full screen.",
        ),
    ] = False,
    once: Annotated[
        bool, typer.Option("--once", help="Print the state of the log so far, and stop.")
    ] = False,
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

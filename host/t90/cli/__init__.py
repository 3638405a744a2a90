"""The command line: one thin module for each command. They import their work only when they run."""

import io
import sys

import typer

from t90.cli import convert, demo, emulate, firmware, fit, hil, plateau, ports
from t90.errors import InputError, T90Error

app = typer.Typer(
    help="Calibrate thermometers on the ITS-90.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
app.command()(fit.fit)
app.command(context_settings=convert.SETTINGS)(convert.convert)
app.command()(plateau.plateau)
app.command()(emulate.emulate)
app.command()(ports.ports)
app.add_typer(firmware.app, name="firmware")
app.add_typer(hil.app, name="hil")


@app.callback()
def _root() -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn an expected failure into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no Ω
    try:
        app(arguments, prog_name="t90")
    except T90Error as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

"""The command line: one thin module for each command. They import their work only when they run."""

import io
import sys
from pathlib import Path

import typer

from t90.cli import (
    budget,
    certificate,
    compare,
    convert,
    demo,
    emulate,
    field,
    firmware,
    fit,
    hil,
    interlab,
    ir,
    linearity,
    manual,
    non_uniqueness,
    plateau,
    ports,
    records,
    run,
    scale,
    watch,
    zone,
)
from t90.cli.console import LabOption, PortOption
from t90.cli.values import NEGATIVES
from t90.errors import InputError, T90Error

app = typer.Typer(
    help="Calibrate thermometers on the ITS-90. With no command, it opens the terminal UI.",
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo.demo)
for command in (
    run.init,
    run.run,
    run.resume,
    records.runs,
    records.results,
    records.export,
    records.history,
):
    app.command()(command)
app.command()(manual.read)
app.command()(manual.furnace)
app.command()(watch.watch)
app.command()(fit.fit)
app.command(context_settings=NEGATIVES)(convert.convert)
app.command()(plateau.plateau)
app.command()(budget.budget)
app.command()(interlab.interlab)
app.add_typer(compare.app, name="compare")
app.add_typer(ir.app, name="ir")
app.add_typer(scale.app, name="scale")
app.add_typer(field.app, name="field")
app.add_typer(zone.app, name="zone")
app.add_typer(certificate.app, name="certificate")
app.add_typer(linearity.app, name="linearity")
app.add_typer(non_uniqueness.app, name="nonuniqueness")
app.command()(emulate.emulate)
app.command()(ports.ports)
app.add_typer(firmware.app, name="firmware")
app.add_typer(hil.app, name="hil")


@app.callback(invoke_without_command=True)
def _root(context: typer.Context, lab: LabOption = Path(), port: PortOption = None) -> None:
    if context.invoked_subcommand:
        if lab != Path() or port:
            raise InputError(
                f"write --lab and --port after the command: t90 {context.invoked_subcommand} --lab DIR."
            )
    elif sys.stdin.isatty() and sys.stdout.isatty():
        from t90.ui.app import LabApp

        LabApp(lab, port).run()
    else:
        print(context.get_help())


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

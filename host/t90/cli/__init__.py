"""The command line: one thin module for each command. They import their work only when they run."""

import io
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from t90 import __version__
from t90.cli.code_page import SPELL_OUT
from t90.cli.options import LabOption, PortOption
from t90.cli.output import say
from t90.cli.values import NEGATIVES
from t90.errors import InputError, T90Error

# In the order of the help, each with its module. That has a function of the command's name, or else an `app`.
_COMMANDS = {
    **{name: name for name in ("demo", "examples", "validate")},
    **dict.fromkeys(("init", "run", "resume"), "run"),
    **dict.fromkeys(("runs", "results", "export", "history"), "records"),
    **{name: name for name in ("read", "furnace")},
    **{
        name: name
        for name in ("watch", "fit", "convert", "plateau", "budget", "interlab", "emulate", "ports")
    },
    **{name: name for name in ("compare", "zone", "ir", "field", "certificate", "linearity", "scale")},
    "nonuniqueness": "non_uniqueness",
    **{name: name for name in ("firmware", "hil")},
}


def build_app(only: str = "") -> typer.Typer:
    """With `only` that command, where it is one: setting them all up would double a conversion's time."""
    app = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    for name in [only] if only in _COMMANDS else _COMMANDS:
        module = import_module(f"t90.cli.{_COMMANDS[name]}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name, context_settings=NEGATIVES if name == "convert" else None)(
                getattr(module, name)
            )
    return app


def _root(
    context: typer.Context,
    lab: LabOption = Path(),
    port: PortOption = None,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Calibrate thermometers on the ITS-90. With no command, it opens the terminal UI."""
    if version:
        print(f"t90 {__version__}")
        raise typer.Exit
    if context.invoked_subcommand:
        if lab != Path() or port:
            raise InputError(
                f"write --lab and --port after the command: t90 {context.invoked_subcommand} --lab DIR."
            )
    elif sys.stdin.isatty() and sys.stdout.isatty():
        from t90.cli.signals import forgiving_terminal, on_termination
        from t90.ui.app import LabApp

        app = LabApp(lab, port)
        with on_termination(app.terminate), forgiving_terminal():
            app.run()
        if app.parting_words:
            say(app.parting_words, sys.stderr)
        if app.return_code:
            raise T90Error("the terminal UI failed. If any heat is on, `t90 furnace --off` switches it off.")
    else:
        print(context.get_help())


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn an expected failure into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        build_app(next(iter(sys.argv[1:] if arguments is None else arguments), ""))(
            arguments, prog_name="t90"
        )
    except T90Error as error:
        say(f"error: {error}", sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

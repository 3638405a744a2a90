"""The field method's commands open a lab and a board, so they are in `t90.cli.field`."""

from t90.console.command import Command

COMMANDS: list[Command] = []

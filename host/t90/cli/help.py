"""The list of commands in `t90 --help`, under headings."""

from collections.abc import Mapping
from typing import Any

from typer.core import TyperGroup

from t90.console.command import Topic, first_sentence


def grouped_by_topic(topics: Mapping[str, Topic]) -> type[TyperGroup]:
    """Make the class of a root command that lists these commands, each with its first sentence."""

    class Grouped(TyperGroup):
        def format_commands(self, context: Any, formatter: Any) -> None:
            width = max(map(len, topics))
            for topic in Topic:
                names = [name for name in topics if topics[name] is topic]
                rows = [(name.ljust(width), first_sentence(self.commands[name].help)) for name in names]
                if rows:
                    with formatter.section(topic):
                        formatter.write_dl(rows)

    return Grouped

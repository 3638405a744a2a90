"""The list of commands in `t90 --help`, under headings."""

from collections.abc import Mapping
from typing import Any

from typer.core import TyperGroup

from t90.console.command import Topic
from t90.errors import as_sentence


def grouped_by_topic(topics: Mapping[str, Topic]) -> type[TyperGroup]:
    """Make the class of a root command that lists these commands, each with its first sentence."""

    class Grouped(TyperGroup):
        def format_commands(self, context: Any, formatter: Any) -> None:
            width = max(map(len, topics))
            for topic in Topic:
                rows = []
                for name in (name for name, own in topics.items() if own is topic):
                    sentence = (self.commands[name].help or "").partition(". ")[0].partition("\n\n")[0]
                    rows.append((name.ljust(width), as_sentence(sentence)))
                if rows:
                    with formatter.section(topic):
                        formatter.write_dl(rows)

    return Grouped

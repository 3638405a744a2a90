"""The SCPI interpreter: short and long headers, parameters, and the error queue."""

from t90_fw.link.parameters import ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator
    from typing import Any

_QUEUE_LENGTH = 16


def _split(text: str, separator: str) -> list[str]:
    """Split a text at each separator that is not inside brackets."""
    parts: list[str] = []
    for piece in text.split(separator):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += separator + piece
        else:
            parts.append(piece)
    return [part.strip() for part in parts]


def _matches(pattern: str, header: str) -> bool:
    """Return whether a header in capitals matches the pattern. Each word may be in its short or long form."""
    if pattern[:3] != header[:3] or pattern.endswith("?") != header.endswith("?"):
        return False
    words, written = pattern.rstrip("?").split(":"), header.replace("?", "", 1).split(":")
    return len(words) == len(written) and all(
        text in (word.upper(), word.rstrip("abcdefghijklmnopqrstuvwxyz"))
        for word, text in zip(words, written)
    )


class Scpi:
    def __init__(self) -> None:
        self._claim: Callable[[str, list[Any]], Iterator[None]] | None = None
        self._commands: list[tuple[Any, ...]] = []
        self.errors: list[ScpiError] = []

    def add(
        self, header: str, handler: "Callable[..., Any]", *parsers: "Callable[[str], Any]", optional: int = 0
    ) -> None:
        """Define a command, such as `MEASure:RATio?`, whose last `optional` parameters may be left out.

        Its handler returns a reply, None, or a generator that yields until it can return the reply.
        """
        self._commands.append((header, handler, optional, self._claim) + parsers)

    def protect_later_commands(self, claim: "Callable[[str, list[Any]], Iterator[None]]") -> None:
        """Run `claim` before each command that is added from now on. It gets the header and values, and may raise."""
        self._claim = claim

    def report(self, error: ScpiError) -> None:
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def execute(self, line: str, replies: list[str]) -> "Generator[None, None, None]":
        """Run a line's commands in turn, adding to `replies`. The first error is raised, and ends the line."""
        path = ""
        for command in _split(line.replace("\t", " "), ";"):
            if not command:
                continue
            header, _, text = command.partition(" ")
            # After a semicolon, a header may be relative to the path of the previous command.
            found = self._find(path + header) or self._find(header[1:] if header[0] == ":" else header)
            if not found:
                raise ScpiError(-113, header)
            pattern, handler, optional, claim, *parsers = found
            if pattern[0] != "*":
                path = pattern[: pattern.rfind(":") + 1]

            texts = _split(text, ",") if text else []
            if len(texts) < len(parsers) - optional:
                raise ScpiError(-109, header)
            if len(texts) > len(parsers):
                raise ScpiError(-108, header)
            values = [parse(text) for parse, text in zip(parsers, texts)]
            if claim:
                yield from claim(pattern, values)
            reply = handler(*values)
            if hasattr(reply, "send"):
                reply = yield from reply
            if reply is not None:
                replies.append(str(reply))

    def _find(self, header: str) -> "tuple[Any, ...] | None":
        header = header.upper()
        for command in self._commands:
            if _matches(command[0], header):
                return command
        return None

"""The SCPI interpreter: short and long headers, parameters, and the error queue."""

from t90_fw.link.parameters import ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

_QUEUE_LENGTH = 16


def _split(text: str, separator: str) -> list[str]:
    """Split, except inside brackets."""
    parts: list[str] = []
    for piece in text.split(separator):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += separator + piece
        else:
            parts.append(piece)
    return [part.strip() for part in parts]


class Scpi:
    def __init__(self) -> None:
        self._short_forms: dict[str, str] = {}
        self._commands: dict[str, tuple[Callable[..., Any], tuple[Callable[[str], Any], ...], int]] = {}
        self.errors: list[ScpiError] = []

    def add(
        self, header: str, handler: "Callable[..., Any]", *parsers: "Callable[[str], Any]", optional: int = 0
    ) -> None:
        """Define a command, such as `MEASure:RATio?`, whose last `optional` parameters may be left out.

        Its handler returns a reply, None, or a generator that yields until it can return the reply.
        """
        for word in header.rstrip("?").split(":"):
            short = word.rstrip("abcdefghijklmnopqrstuvwxyz")
            self._short_forms[word.upper()] = self._short_forms[short] = short
        self._commands[self._key(header)] = (handler, parsers, len(parsers) - optional)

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
            key = self._key(path + header)  # after a semicolon, a header may go on from the last one
            if key not in self._commands:
                key = self._key(header[1:] if header[0] == ":" else header)
            if key not in self._commands:
                raise ScpiError(-113, header)
            if key[0] != "*":
                path = key[: key.rfind(":") + 1]

            handler, parsers, required = self._commands[key]
            texts = _split(text, ",") if text else []
            if len(texts) < required:
                raise ScpiError(-109, header)
            if len(texts) > len(parsers):
                raise ScpiError(-108, header)
            reply = handler(*[parse(text) for parse, text in zip(parsers, texts)])
            if hasattr(reply, "send"):
                reply = yield from reply
            if reply is not None:
                replies.append(str(reply))

    def _key(self, header: str) -> str:
        query = "?" if header.endswith("?") else ""
        words = header[: len(header) - len(query)].upper().split(":")
        return ":".join([self._short_forms.get(word, "?") for word in words]) + query

"""Screens that ask. Each is a generator: it yields its rows, and is sent a key, or 0 as time passes."""

from t90_fw.drivers.buttons import BACK, DOWN, OK, UP
from t90_fw.drivers.ssd1306 import COLUMNS, INVERSE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence
    from typing import Any, TypeVar

    T = TypeVar("T")
    Screen = Generator[list[Any], int, T]


class Cancelled(Exception):
    """OK was held."""


def wrapped(text: str) -> list[str]:
    rows = [""]
    for word in text.split():
        if rows[-1] and len(rows[-1]) + len(word) >= COLUMNS:
            rows.append("")
        rows[-1] += " " + word if rows[-1] else word
    return rows


def tell(text: str) -> "Screen[None]":
    while (yield wrapped(text) + ["", "OK: go on"]) not in (OK, BACK):
        pass


def choose(title: str, options: "Sequence[str]") -> "Screen[int]":
    chosen = 0
    while True:
        first = max(0, chosen - 5)
        rows = [
            (INVERSE if first + i == chosen else "") + text
            for i, text in enumerate(options[first : first + 6])
        ]
        key = yield [title] + rows
        if key == OK:
            return chosen
        if key == BACK:
            raise Cancelled
        chosen = (chosen + (key == DOWN) - (key == UP)) % len(options)


def enter(
    title: str, value: int, steps: "Sequence[int]", show: "Callable[[int], str]", scale: int = 1
) -> "Screen[int]":
    """Up and down change it by a step. OK goes on to the next step, and after the last, takes the value."""
    for step in steps:
        while True:
            hint = "OK: take it" if step == steps[-1] else "OK: finer"
            key = yield [title, "", INVERSE + " " + show(value), "", f"Up, down: by {step / scale:g}", hint]
            if key == OK:
                break
            if key == BACK:
                raise Cancelled
            value += step * ((key == UP) - (key == DOWN))
    return value

"""Screens that ask the technician for something.

Each screen is a generator. It yields the rows to show, and is sent the key that was pressed, or 0 when only
time has passed.
"""

from t90_fw.drivers.buttons import BACK, DOWN, OK, UP
from t90_fw.drivers.ssd1306 import COLUMNS, INVERSE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence
    from typing import Any, TypeVar

    T = TypeVar("T")
    Screen = Generator[list[Any], int, T]


class Cancelled(Exception):
    """The technician went back, with a long press of OK."""


def wrapped(text: str) -> list[str]:
    """Break a text into rows that fit the display."""
    rows = [""]
    for word in text.split():
        if rows[-1] and len(rows[-1]) + len(word) >= COLUMNS:
            rows.append("")
        rows[-1] += " " + word if rows[-1] else word
    return rows


def show_message(text: str) -> "Screen[None]":
    """Show a message until OK is pressed."""
    while (yield wrapped(text) + ["", "OK: go on"]) not in (OK, BACK):
        pass


def choose(title: str, options: "Sequence[str]") -> "Screen[int]":
    """Show a list, and return the index of the option that is chosen."""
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
        if key in (UP, DOWN):
            chosen = (chosen + (1 if key == DOWN else -1)) % len(options)


def enter(
    title: str, value: int, steps: "Sequence[int]", to_text: "Callable[[int], str]", scale: int = 1
) -> "Screen[int]":
    """Let the technician enter a whole number, and return it.

    The up and down keys change it by one of the `steps`. OK moves on to the next step, and after the last
    step it accepts the number. `to_text` formats the number, and a step is divided by `scale` for display.
    """
    for step in steps:
        while True:
            hint = "OK: take it" if step == steps[-1] else "OK: finer"
            key = yield [
                title,
                "",
                INVERSE + " " + to_text(value),
                "",
                f"Up, down: by {step / scale:g}",
                hint,
            ]
            if key == OK:
                break
            if key == BACK:
                raise Cancelled
            if key in (UP, DOWN):
                value += step if key == UP else -step
    return value

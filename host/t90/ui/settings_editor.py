"""An editor for lab.toml. It saves the text only if the settings are valid."""

from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import Static, TextArea

from t90.errors import InputError
from t90.files.decoding import read_text
from t90.lab.settings import replace_lab_file

_HINT = "ctrl+s saves. A run that has begun keeps its own settings."


class SettingsEditor(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "save", "Save"),
        Binding("escape", "screen.focus('Tabs')", "Leave the editor"),
    ]

    class Saved(Message):
        pass

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    def compose(self) -> ComposeResult:
        yield TextArea(show_line_numbers=True, soft_wrap=False, compact=True)
        yield Static(_HINT, id="verdict-line")

    def load(self) -> None:
        self.query_one(TextArea).text = read_text(self._path, [])

    def say(self, text: str, style: str) -> None:
        self.query_one(Static).update(Text(text, style))

    def action_save(self) -> None:
        try:
            replace_lab_file(self._path, self.query_one(TextArea).text)
        except InputError as error:
            self.say(f"Not saved. {error}", "yellow")
        else:
            self.say("Saved.", "green")
            self.post_message(self.Saved())

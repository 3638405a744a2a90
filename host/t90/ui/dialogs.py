"""Questions that need an answer before anything else."""

from collections.abc import Callable, Mapping
from typing import ClassVar, Generic, TypeVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Footer, Input, OptionList, Static

from t90.errors import T90Error

Result = TypeVar("Result")


class Dialog(ModalScreen[Result | None], Generic[Result]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, title: str) -> None:
        super().__init__()
        self._heading = title

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_title = self._heading
            yield from self.body()
        yield Footer(show_command_palette=False)

    def body(self) -> ComposeResult:
        raise NotImplementedError


class Choice(Dialog[int]):
    """A list of options. Its result is the index of the option that was chosen."""

    AUTO_FOCUS = "OptionList"

    def __init__(self, title: str, text: str, options: list[str]) -> None:
        super().__init__(title)
        self.text = text
        self._options = options

    def body(self) -> ComposeResult:
        with VerticalScroll(classes="words"):
            yield Static(self.text, markup=False)
        yield OptionList(*map(Text, self._options))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)


class Form(Dialog[Result]):
    """A form with text fields.

    `accept` turns the texts of the fields into the result. If it raises T90Error, the form stays open. A field
    that has `choices` shows them as a list while it has the focus. The arrow keys or a click select one.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "pick(1)", show=False, priority=True),
        Binding("up", "pick(-1)", show=False, priority=True),
    ]

    def __init__(
        self,
        title: str,
        fields: dict[str, str],
        accept: Callable[..., Result],
        hint: str = "",
        choices: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        super().__init__(title)
        self._fields = fields
        self._accept = accept
        self._hint = hint
        self._choices = choices or {}

    def body(self) -> ComposeResult:
        with VerticalScroll(classes="fields", can_focus=False):
            for label, value in self._fields.items():
                with Horizontal(classes="field"):
                    yield Static(label, markup=False)
                    yield Input(value, name=label, compact=True)
        choices = OptionList(id="choices", compact=True)
        choices.can_focus = choices.display = False
        yield choices
        yield Static(self._hint, id="hint", markup=False)
        yield Button("OK", variant="primary", compact=True)

    def on_descendant_focus(self) -> None:
        offered, choices = self._offered(), self.query_one(OptionList)
        choices.set_options([Text(words) for words in offered.values()])
        choices.display = bool(offered)

    def action_pick(self, way: int) -> None:
        if texts := list(self._offered()):
            index = self.query_one(OptionList).highlighted
            self._enter(0 if index is None else (index + way) % len(texts))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._enter(event.option_index)

    def on_input_submitted(self) -> None:
        self.on_button_pressed()

    def on_button_pressed(self) -> None:
        try:
            self.dismiss(self._accept(*(field.value.strip() for field in self.query(Input))))
        except T90Error as error:
            self.query_one("#hint", Static).update(Text(str(error), "yellow"))

    def _offered(self) -> Mapping[str, str]:
        return self._choices.get(self.focused.name or "", {}) if self.focused else {}

    def _enter(self, index: int) -> None:
        if isinstance(field := self.focused, Input) and (texts := list(self._offered())):
            self.query_one(OptionList).highlighted = index
            field.value = texts[index]
            field.cursor_position = len(field.value)

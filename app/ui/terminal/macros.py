"""Commands kept under a name, to be sent with one tap."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from app import theme
from app.live.terminal import command_bytes
from app.ui.settings.choices import Choices
from app.ui.widgets import Button, Column, IconButton, ListRow, Sheet, SwitchRow, TextField

MACROS_KEY = "terminal_macros"  # in a profile's settings
MOST_MACROS = 40


class Macro(NamedTuple):
    name: str
    text: str
    as_hex: bool = False


_AT_FIRST = [Macro(word, word) for word in ("HELP", "INFO", "START", "STOP")]


def saved_macros(choices: Choices) -> list[Macro]:
    return [Macro(*each) for each in choices.get(MACROS_KEY, _AT_FIRST)]


class MacroSheet(Sheet):
    """Lists the macros and adds one, beginning from what is typed in the terminal."""

    def __init__(
        self,
        choices: Choices,
        typed: Macro,
        send: Callable[[Macro], object],
        on_close: Callable[[], object],
    ) -> None:
        self._choices, self._send = choices, send
        self._rows = Column(gap=0)
        self._name = TextField("Name", hint="Optional")
        self._text = TextField("Command", typed.text, on_submit=self._add)
        self._hex = SwitchRow("It is hex", typed.as_hex, lambda _: None)
        add = Button("Add macro", self._add, icon="plus")
        super().__init__(
            "Macros",
            self._rows,
            self._text,
            self._name,
            self._hex,
            buttons=[add],
            on_close=on_close,
        )
        self._list()

    def _list(self) -> None:
        self._rows.replace(*map(self._row, saved_macros(self._choices)))

    def _row(self, macro: Macro) -> ListRow:
        def send() -> None:
            self.close()
            self._send(macro)

        remove = IconButton(
            "trash-can-outline", f"Delete {macro.name}", partial(self._remove, macro), theme.MUTED
        )
        detail = "" if macro.text == macro.name else macro.text
        return ListRow(macro.name, detail, icon="send", trailing=remove, on_tap=send)

    def _add(self) -> None:
        text, as_hex = self._text.text, self._hex.active
        macro = Macro(self._name.text.strip() or text.strip(), text, as_hex)
        others = [each for each in saved_macros(self._choices) if each.name != macro.name]
        try:
            command_bytes(text, as_hex)
        except ValueError as error:
            self._text.error = str(error)
            return
        if not text.strip():
            self._text.error = "Type the command to keep"
        elif len(others) >= MOST_MACROS:
            self._text.error = f"There is room for {MOST_MACROS} macros; delete one first"
        else:
            self._choices.set(MACROS_KEY, [macro, *others])
            self.close()

    def _remove(self, macro: Macro) -> None:
        self._choices.set(MACROS_KEY, [m for m in saved_macros(self._choices) if m != macro])
        self._list()

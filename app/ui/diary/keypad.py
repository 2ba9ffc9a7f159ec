"""A numeric keypad that types into whichever of its fields was touched last."""

from collections.abc import Callable, Sequence
from functools import partial

from kivy.uix.widget import Widget

from app import theme
from app.ui.widgets import Column, Icon, Row, Spacer, Tappable, Text, TextField

_GAP = 6


class Keypad(Column):
    """The first key after entering a field replaces what it held, as on a calculator."""

    def __init__(
        self, fields: Sequence[TextField], on_typed: Callable[[TextField], object]
    ) -> None:
        self._field, self._fresh = fields[0], True
        self._on_typed = on_typed
        for field in fields:
            field.input.unfocus_on_touch = False
            field.input.fbind("focus", partial(self._follow, field))
        keys = [self._key(character) for character in "123456789.0"]
        erase = Tappable(Spacer(), Icon("backspace-outline"), Spacer(), on_tap=self._erase)
        erase.name = "Erase"
        keys.append(erase)
        super().__init__(*(Row(*keys[n : n + 3], gap=_GAP) for n in range(0, 12, 3)), gap=_GAP)

    def _key(self, character: str) -> Tappable:
        face = Text(character, theme.TITLE, align="center")
        colour = theme.RAISED if character.isdigit() else theme.CLEAR
        return Tappable(face, on_tap=partial(self._type, character), colour=colour)

    def _follow(self, field: TextField, _: Widget, focused: bool) -> None:
        if focused and field is not self._field:
            self._field, self._fresh = field, True

    def _type(self, character: str) -> None:
        self._set(("" if self._fresh else self._field.text) + character)
        self._on_typed(self._field)

    def _erase(self) -> None:
        self._set(self._field.text[:-1])

    def _set(self, text: str) -> None:
        self._field.text, self._fresh = text, False
        self._field.input.focus = True

"""Text and icons. No text is ever read as markup."""

import re

from fonticon_mdi7 import MDI7
from kivy.core.text import LabelBase
from kivy.metrics import dp, sp
from kivy.uix.label import Label

from app import theme

LabelBase.register("Icons", MDI7.__font_file__)
LabelBase.register("Mono", "data/fonts/RobotoMono-Regular.ttf")
LabelBase.register("Wide", "data/fonts/DejaVuSans.ttf")

# Roboto has Latin, Greek, Cyrillic and common punctuation; DejaVu has arrows, symbols and more.
_BEYOND_ROBOTO = re.compile("[^\x00-\u017f\u0384-\u03ce\u0400-\u04ff\u1ea0-\u1ef9–—‘’“”„•…‹›€−≈≤≥]")
_UNDRAWABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
MAX_SHOWN_CHARACTERS = 4000  # more could outgrow the largest texture of a phone


def font_for(text: str, style: theme.Style) -> str:
    """The font that has the letters of `text`."""
    if _BEYOND_ROBOTO.search(text):
        return "Wide"
    return "Mono" if style.mono else "Roboto"


class Text(Label):
    """Text that wraps to the width it is given and is as tall as it needs.

    `one_line` cuts it short with an ellipsis instead; `fit` makes it as wide as its words.
    """

    def __init__(
        self,
        text: str = "",
        style: theme.Style = theme.BODY,
        colour: str = theme.TEXT,
        *,
        align: str = "left",
        one_line: bool = False,
        fit: bool = False,
    ) -> None:
        self._style, self._fit = style, fit
        super().__init__(
            font_size=sp(style.size),
            bold=style.bold,
            color=colour,
            disabled_color=theme.FAINT,
            halign=align,
            shorten=one_line,
            shorten_from="right",
            size_hint=(None if fit else 1, None),
            height=0,
        )
        if fit:
            self.width = 0
        self.text = text

    def texture_update(self, *_: object) -> None:
        drawable = _UNDRAWABLE.sub("\ufffd", str(self.text)[:MAX_SHOWN_CHARACTERS])
        self.font_name = font_for(drawable, self._style)
        self._label.text = ""  # or it keeps an equal StrEnum, which it cannot shorten
        self._label.text = drawable
        super().texture_update()

    def on_width(self, _: Label, width: float) -> None:
        if not self._fit:
            self.text_size = max(width, self.font_size * 2), None

    def on_texture_size(self, _: Label, size: list[int]) -> None:
        self.height = size[1]
        if self._fit:
            self.width = size[0]


def caption(text: str = "", align: str = "left") -> Text:
    """Small muted text that explains."""
    return Text(text, theme.CAPTION, theme.MUTED, align=align)


class Icon(Label):
    """One of the Material Design Icons, by its name, such as "heart-pulse"."""

    def __init__(self, name: str, colour: str = theme.MUTED, size: int = 24) -> None:
        super().__init__(
            font_name="Icons",
            font_size=dp(size),
            color=colour,
            disabled_color=theme.FAINT,
            size_hint=(None, None),
            size=(dp(size), dp(size)),
        )
        self.show(name)

    def show(self, name: str) -> None:
        self.text = getattr(MDI7, name.replace("-", "_"))[-1]

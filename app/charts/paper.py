"""A4 pages that are filled from the top, in points. No text is ever read as mathematics."""

import re
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags
from matplotlib.lines import Line2D

WIDTH, HEIGHT = 595, 842
MARGIN = 48
TEXT_WIDTH = WIDTH - 2 * MARGIN
INK = "#18212C"
GREY = "#5B6878"
RULE = "#D9DFE6"
_LEADING = 1.4
_CELL_PADDING = 3
_MISSING_EM = 1.15  # the width of the box drawn for a letter that the font lacks
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")


class Type(NamedTuple):
    size: float
    colour: str = INK
    weight: str = "normal"


TITLE = Type(19, weight="bold")
HEADING = Type(11.5, weight="bold")
BODY = Type(8.5)
NOTE = Type(7.5, GREY)


class Paper:
    def __init__(self, pages: PdfPages, footer: str) -> None:
        self._pages, self._footer = pages, footer
        self._number = 0
        self._start_page()

    def need(self, height: float) -> bool:
        """Begin a new page unless this much room is left; say whether one was begun."""
        if self._y + height <= HEIGHT - MARGIN:
            return False
        self.finish_page()
        self._start_page()
        return True

    def skip(self, height: float) -> None:
        self._y += height

    def write(self, text: str, kind: Type = BODY) -> None:
        for line in _wrap(text, kind, TEXT_WIDTH):
            self.need(kind.size * _LEADING)
            self._put(MARGIN, self._y, line, kind)
            self._y += kind.size * _LEADING

    def heading(self, text: str, with_next: float = 60) -> None:
        self.skip(16)
        self.need(with_next + HEADING.size * _LEADING)
        self.write(text, HEADING)
        self.skip(3)

    def table(
        self, header: Sequence[str], shares: Sequence[float], rows: Sequence[Sequence[str]]
    ) -> None:
        """Cells wrap, a long row goes on overleaf, and each page repeats the header."""
        widths = [TEXT_WIDTH * share / sum(shares) for share in shares]
        self._line(header, widths, NOTE)
        for row in rows:
            cells = [_wrap(text, BODY, w - 8) for text, w in zip(row, widths, strict=True)]
            self._rule()
            for depth in range(max(map(len, cells))):
                if self.need(BODY.size * _LEADING):
                    self._line(header, widths, NOTE)
                    self._rule()
                self._line(
                    [cell[depth] if depth < len(cell) else "" for cell in cells], widths, BODY
                )

    def axes(self, height: float) -> Axes:
        labels = 28
        box = (MARGIN + labels, HEIGHT - self._y - height + 16, TEXT_WIDTH - labels, height - 22)
        axes = self._figure.add_axes(
            (box[0] / WIDTH, box[1] / HEIGHT, box[2] / WIDTH, box[3] / HEIGHT)
        )
        axes.spines[:].set_visible(False)
        axes.tick_params(colors=GREY, labelsize=NOTE.size, length=0)
        axes.grid(axis="y", color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        self._y += height
        return axes

    def finish_page(self) -> None:
        y = HEIGHT - MARGIN + 12
        self._put(MARGIN, y, _wrap(self._footer, NOTE, TEXT_WIDTH - 50)[0], NOTE)
        self._put(WIDTH - MARGIN - 32, y, f"Page {self._number}", NOTE)
        self._pages.savefig(self._figure)  # type: ignore[no-untyped-call]

    def _start_page(self) -> None:
        self._figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
        self._number += 1
        self._y = float(MARGIN)

    def _line(self, texts: Sequence[str], widths: Sequence[float], kind: Type) -> None:
        for place, text in enumerate(texts):
            self._put(MARGIN + sum(widths[:place]), self._y, text, kind)
        self._y += kind.size * _LEADING

    def _rule(self) -> None:
        y = 1 - (self._y + _CELL_PADDING - 1) / HEIGHT
        ends = (MARGIN / WIDTH, 1 - MARGIN / WIDTH)
        self._figure.add_artist(Line2D(ends, (y, y), color=RULE, linewidth=0.5))
        self._y += 2 * _CELL_PADDING - 1

    def _put(self, x: float, y: float, text: str, kind: Type) -> None:
        if text:
            self._figure.text(
                x / WIDTH,
                1 - (y + kind.size) / HEIGHT,
                text,
                fontsize=kind.size,
                color=kind.colour,
                fontweight=kind.weight,
                parse_math=False,
            )


def _wrap(text: str, kind: Type, width: float) -> list[str]:
    """Lines that fit, found by shortening them until the widest does."""
    text = _CONTROL.sub("\ufffd", text)
    characters = max(len(text), 1)
    while True:
        lines = textwrap.wrap(text, characters, break_on_hyphens=False) or [""]
        widest = kind.size * max(sum(_em(c, kind.weight) for c in line) for line in lines)
        if widest <= width or characters == 1:
            return lines
        characters = max(1, min(characters - 1, int(max(map(len, lines)) * width / widest)))


@cache
def _em(character: str, weight: str) -> float:
    font = get_font(findfont(FontProperties(weight=weight)))
    if not font.get_char_index(ord(character)):
        return _MISSING_EM
    font.set_size(72, 72)
    return font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 72

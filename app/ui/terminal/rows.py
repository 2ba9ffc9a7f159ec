"""Lays a terminal's lines out in rows of fixed width, from the newest back and only as needed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import ble
from app import theme
from app.live.terminal import RAW, REPLY, SENT, STATUS, Line, printable

SIDE_BY_SIDE_COLUMNS = 100  # narrower than this, what was decoded goes under its frame
MOST_FRAME_ROWS = 3  # a tap shows the whole
_SIGNS = {SENT: "> ", STATUS: "# "}
_COLOURS = {SENT: theme.ACCENT, REPLY: theme.TEXT, STATUS: theme.WARNING, RAW: theme.MUTED}


class ScreenRow(NamedTuple):
    line: Line
    text: str
    colour: str
    beside: str = ""


@dataclass(frozen=True)
class Format:
    """`frames` sets what was decoded beside or under the bytes that it came from."""

    frames: bool = False
    as_hex: bool = False
    timestamps: bool = True

    def text(self, line: Line) -> str:
        if line.kind == RAW and not self.as_hex and isinstance(line.event, ble.Raw):
            data = line.event.data
            if all(32 <= byte < 127 or byte in b"\r\n\t" for byte in data):
                return printable(data)
        return line.text(self.as_hex and not (self.frames and line.kind == REPLY))

    def rows(self, lines: Sequence[Line], columns: int) -> Iterator[ScreenRow]:
        """The bottom row first."""
        decoded: list[Line] = []
        for line in reversed(lines):
            if self.frames and line.kind not in (RAW, SENT, STATUS):
                decoded.insert(0, line)
            else:
                yield from reversed(self._entry(line, decoded, columns))
                decoded = []

    def _entry(self, line: Line, decoded: list[Line], columns: int) -> list[ScreenRow]:
        beside = self.frames and columns >= SIDE_BY_SIDE_COLUMNS
        width = columns // 2 - 2 if beside else columns
        stamp = f"{line.time:%H:%M:%S.%f}"[:-3] + " " if self.timestamps else ""
        left = _wrap(stamp + _SIGNS.get(line.kind, ""), self.text(line), width)
        if line.kind == RAW and len(left) > MOST_FRAME_ROWS:
            left[MOST_FRAME_ROWS - 1 :] = [left[MOST_FRAME_ROWS - 1][:-2] + "…"]
        right = [row for each in decoded for row in _wrap("= ", self.text(each), width)]
        colour = _COLOURS[line.kind]
        if beside:
            return [
                ScreenRow(line, a, colour, b) for a, b in zip_longest(left, right, fillvalue="")
            ]
        return [ScreenRow(line, row, colour) for row in left] + [
            ScreenRow(line, row, theme.LIVE) for row in right
        ]


def _wrap(head: str, text: str, width: int) -> list[str]:
    rest, rows = head + text, []
    while len(rest) > width:
        space = rest.rfind(" ", width // 2, width + 1)
        cut = space if space > 0 else width
        rows.append(rest[:cut])
        rest = "  " + rest[cut:].removeprefix(" ")
    return [*rows, rest]

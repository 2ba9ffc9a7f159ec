"""Choosing a day by touch."""

import calendar
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from app import theme
from app.ui.widgets import Button, Column, IconButton, Row, Sheet, Spacer, Tappable, Text, caption
from storage import Period, Span
from storage.records import YEARS

_WEEKS = 6  # the most that a month touches; always shown, so the arrows stay under the finger


class _Calendar(Sheet):
    def __init__(self, title: str, chosen: date, on_pick: Callable[[date], object]) -> None:
        self._chosen, self._on_pick = chosen, on_pick
        self._first = chosen.replace(day=1)
        self._month = Text("", theme.STRONG, align="center", one_line=True)
        self._weeks = Column(gap=0)
        stepper = Row(
            IconButton("chevron-double-left", "Previous year", partial(self._step, -12)),
            IconButton("chevron-left", "Previous month", partial(self._step, -1)),
            self._month,
            IconButton("chevron-right", "Next month", partial(self._step, 1)),
            IconButton("chevron-double-right", "Next year", partial(self._step, 12)),
            gap=0,
        )
        names = Row(*(caption(name[:2], "center") for name in calendar.day_abbr), gap=0)
        today = Button("Today", lambda: self._pick(date.today()), "tonal")
        super().__init__(title, stepper, names, self._weeks, buttons=[today])
        self._step(0)

    def _step(self, months: int) -> None:
        year, month = divmod(self._first.year * 12 + self._first.month - 1 + months, 12)
        if year in YEARS:
            self._first = date(year, month + 1, 1)
        self._month.text = f"{self._first:%B %Y}"
        monday = Period.around(self._first, Span.WEEK).first
        cells = [self._cell(monday + timedelta(n)) for n in range(7 * _WEEKS)]
        self._weeks.replace(*(Row(*cells[n : n + 7], gap=0) for n in range(0, len(cells), 7)))

    def _cell(self, day: date) -> Tappable:
        if day.month != self._first.month:
            return Tappable(Spacer(), on_tap=None)
        chosen, today = day == self._chosen, day == date.today()
        ink = theme.BACKGROUND if chosen else theme.ACCENT if today else theme.TEXT
        label = Text(
            str(day.day), theme.STRONG if chosen or today else theme.BODY, ink, align="center"
        )
        colour = theme.ACCENT if chosen else theme.CLEAR
        return Tappable(label, on_tap=partial(self._pick, day), colour=colour)

    def _pick(self, day: date) -> None:
        self.close()
        self._on_pick(day)


def pick_day(title: str, chosen: date, on_pick: Callable[[date], object]) -> Sheet:
    """Open a calendar at the month of `chosen`."""
    return _Calendar(title, chosen, on_pick).open()

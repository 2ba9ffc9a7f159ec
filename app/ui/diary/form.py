"""The sheet in which an entry is made, changed or deleted."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import pairwise
from typing import TypeVar

from kivy.uix.widget import Widget

from app import theme
from app.diary import TOPICS, UNIT_CHOICES, Preferences, Topic, entry_text, parse_day, topic_of
from app.diary.draft import CLOCK, DAY, Draft, FieldError
from app.ui import tasks
from app.ui.diary.calendar import pick_day
from app.ui.diary.keypad import Keypad
from app.ui.page import Page
from app.ui.widgets import (
    Button,
    Column,
    IconButton,
    Row,
    Segmented,
    Sheet,
    Text,
    TextField,
    caption,
    toast,
)
from storage import Entry
from storage.quantities import AFTER_MEAL, FASTING, QUANTITIES
from storage.records import MANUAL

T = TypeVar("T")
Action = Callable[[], object]
_MEALS = {FASTING: "Fasting", AFTER_MEAL: "After a meal", "": "Other"}


def open_entry(page: Page, what: str | Entry, on_saved: Action) -> None:
    """Open the sheet for a new entry of the topic with this key, or for an entry to change."""
    store, profile_id = page.store, page.profile.id
    topic, entry = (TOPICS[what], None) if isinstance(what, str) else (topic_of(what), what)
    page.in_background(
        lambda: Preferences.load(store, profile_id),
        lambda preferences: _Form(page, topic, Draft(topic, preferences, entry), on_saved).start(),
    )


class _Form(Sheet):
    def __init__(self, page: Page, topic: Topic, draft: Draft, on_saved: Action) -> None:
        self._store, self._profile_id = page.store, page.profile.id
        self._topic, self._draft, self._on_saved = topic, draft, on_saved
        original = draft.original
        self._problem = Text("", theme.CAPTION, theme.DANGER)
        self._fields = {name: self._number_field(name) for name in draft.quantities}
        self._fields[DAY], self._fields[CLOCK] = (
            self._field(DAY, "Date"),
            self._field(CLOCK, "Time"),
        )
        self._note = TextField(
            "", original.note if original else "", hint="Note", on_submit=self._save
        )
        self._meal = Segmented(_MEALS, original.tag if original else "")
        self._job: asyncio.Task[None] | None = None
        delete = [Button("Delete", partial(self._delete, original), "danger")] if original else []
        super().__init__(topic.label, *self._rows(), buttons=[*delete, Button("Save", self._save)])

    def start(self) -> None:
        self.open()
        self._fields[self._draft.quantities[0]].input.focus = True

    def _field(self, key: str, label: str, unit: str = "", hint: str = "") -> TextField:
        return TextField(
            label,
            self._draft.first_text(key),
            unit=unit,
            hint=hint,
            numeric=key not in (DAY, CLOCK),
            on_change=lambda _: setattr(self._problem, "text", ""),
            on_submit=self._save,
        )

    def _number_field(self, name: str) -> TextField:
        label, symbol = QUANTITIES[name].label.removesuffix(" pressure"), self._symbol(name)
        if len(self._draft.quantities) > 1:  # side by side, they have no room for a unit
            return self._field(name, label, hint=symbol)
        return self._field(name, label, "" if name in UNIT_CHOICES else symbol)

    def _symbol(self, name: str) -> str:
        return self._draft.preferences.unit(name).symbol

    def _rows(self) -> list[Widget]:
        key, original = self._topic.key, self._draft.original
        numbers = Row(*(self._fields[name] for name in self._draft.quantities), gap=8)
        if key in UNIT_CHOICES:
            symbols = {symbol: symbol for symbol in UNIT_CHOICES[key]}
            numbers.add(_at_foot(Segmented(symbols, self._symbol(key), self._change_unit)))
        calendar = _at_foot(
            IconButton("calendar-month-outline", "Calendar", self._pick_day, theme.ACCENT)
        )
        when = Row(self._fields[DAY], self._fields[CLOCK], calendar, gap=8)
        rows = [Column(numbers, self._problem, gap=theme.TIGHT)]
        rows += [self._meal] if key == "glucose" else []
        rows += [Keypad(list(self._fields.values()), self._advance), when, self._note]
        if original and original.source != MANUAL:
            rows.append(caption(f"Source: {original.source}"))
        return rows

    def _advance(self, field: TextField) -> None:
        """A pressure is keyed in one go: a number that cannot grow moves on to the next."""
        for name, following in pairwise(self._draft.quantities):
            if field is self._fields[name] and self._draft.is_complete(name, field.text):
                self._fields[following].input.focus = True

    def _change_unit(self, symbol: str) -> None:
        """The unit stays chosen. A saved value is converted; a number just typed is left alone."""
        key, draft = self._topic.key, self._draft
        untouched = self._fields[key].text == draft.first_text(key)
        draft.preferences = draft.preferences.with_unit(key, symbol)
        if untouched:
            self._fields[key].text = draft.first_text(key)
        keep = partial(draft.preferences.save, self._store, self._profile_id)
        tasks.in_background(keep, lambda _: self._on_saved())

    def _pick_day(self) -> None:
        day = date.today()
        with suppress(ValueError):
            day = parse_day(self._fields[DAY].text)
        pick_day("Date", day, lambda picked: setattr(self._fields[DAY], "text", str(picked)))

    def _save(self) -> None:
        texts = {key: field.text for key, field in self._fields.items()}
        try:
            entry = self._draft.entry(texts, self._note.text, self._meal.value)
        except FieldError as error:
            self._problem.text = f"{error}."
            self._fields[error.field].input.focus = True
            return
        diary, owner, original = self._store.diary, self._profile_id, self._draft.original
        said = f"Saved {entry_text(entry, self._draft.preferences)}"
        if original is None:
            self._commit(
                lambda: diary.add(owner, entry), said, lambda new: diary.delete(owner, new.id)
            )
        else:
            self._commit(
                lambda: diary.update(owner, entry), said, lambda _: diary.update(owner, original)
            )

    def _delete(self, entry: Entry) -> None:
        diary, owner = self._store.diary, self._profile_id
        said = f"Deleted {entry_text(entry, self._draft.preferences)}"
        self._commit(lambda: diary.delete(owner, entry.id), said, lambda _: diary.add(owner, entry))

    def _commit(self, work: Callable[[], T], said: str, undo: Callable[[T], object]) -> None:
        """The sheet closes only once the work is done, so a full disk loses nothing typed."""

        def done(result: T) -> None:
            self.close()
            toast(
                said, lambda: tasks.in_background(partial(undo, result), lambda _: self._on_saved())
            )
            self._on_saved()

        if self._job is None or self._job.done():  # a double tap saves once
            self._job = tasks.in_background(work, done)


def _at_foot(widget: Widget) -> Widget:
    """Lines a control up with the boxes of labelled fields beside it."""
    widget.pos_hint = {"y": 0}
    return widget

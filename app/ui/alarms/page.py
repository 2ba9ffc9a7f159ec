"""A profile's alarm limits and sounds, and the log of past alarms."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from app import theme
from app.diary import when_text
from app.live.alarms import PAUSE_S, Limits
from app.ui import tasks
from app.ui.alarms import sound
from app.ui.alarms.looks import BEEP_KEY, SOUND_KEY
from app.ui.page import Page
from app.ui.widgets import (
    Button,
    Column,
    ListRow,
    Section,
    Sheet,
    SwitchRow,
    TextField,
    confirm,
    number,
    toast,
)
from app.ui.wording import clock_text
from storage import Alarm

LOG_PAGE = 30


class Limit(NamedTuple):
    label: str
    unit: str
    icon: str
    advice: str = ""


_LIMITS = {
    "spo2_low_pct": Limit("SpO2 below", "%", "water-percent"),
    "heart_rate_low_bpm": Limit("Heart rate below", "bpm", "arrow-collapse-down"),
    "heart_rate_high_bpm": Limit("Heart rate above", "bpm", "arrow-collapse-up"),
    "delay_s": Limit("Delay", "s", "timer-outline", "How long a value must stay past its limit"),
}
_KINDS = {
    "spo2": ("water-percent-alert", theme.DANGER),
    "heart_rate": ("heart-flash", theme.WARNING),
}


class AlarmsPage(Page):
    title = "Alarms"

    def build(self) -> None:
        choices, limits = self.shell.choices, self.hub.alarms.limits
        self._rows = {
            field: ListRow(
                limit.label, limit.advice, icon=limit.icon, on_tap=partial(self._edit, field)
            )
            for field, limit in _LIMITS.items()
        }
        self._log = Section("Log")
        self._log_length = LOG_PAGE
        self._logged: list[Alarm] | None = None
        self._show_limits(limits)
        self.body.add(
            Section(
                f"Limits for {self.profile.name}",
                SwitchRow(
                    "Raise alarms",
                    limits.enabled,
                    self._enable,
                    "On these limits and on a lost signal",
                    icon="bell-outline",
                ),
                *self._rows.values(),
            ),
            Section(
                "Sound",
                SwitchRow(
                    "Alarm sound",
                    choices.get(SOUND_KEY, True),
                    partial(choices.set, SOUND_KEY),
                    icon="volume-high",
                ),
                SwitchRow(
                    "Pulse beep",
                    choices.get(BEEP_KEY, False),
                    partial(choices.set, BEEP_KEY),
                    "Its pitch falls with SpO2",
                    icon="music-note",
                ),
                ListRow("Test the sound", icon="play-circle-outline", on_tap=self._test),
                ListRow(
                    f"Pause the sound for {PAUSE_S / 60:g} minutes",
                    icon="bell-sleep-outline",
                    on_tap=self.hub.alarms.pause,
                ),
            ),
            self._log,
        )
        self.every(1.0, self._read_log)

    def _show_limits(self, limits: Limits) -> None:
        for field, row in self._rows.items():
            row.value.text = f"{getattr(limits, field):g} {_LIMITS[field].unit}"

    def _enable(self, enabled: bool) -> None:
        tasks.spawn(self.hub.set_limits(replace(self.hub.alarms.limits, enabled=enabled)))

    def _edit(self, name: str) -> None:
        def changed(text: str) -> Limits:
            change: dict[str, Any] = {name: number(text)}
            return replace(self.hub.alarms.limits, **change)

        def save() -> None:
            try:
                limits = field.read(changed)
            except ValueError:
                return
            sheet.close()
            self._show_limits(limits)
            tasks.spawn(self.hub.set_limits(limits))

        limit, now = _LIMITS[name], getattr(self.hub.alarms.limits, name)
        field = TextField("Limit", f"{now:g}", unit=limit.unit, numeric=True, on_submit=save)
        sheet = Sheet(limit.label, field, buttons=[Button("Save", save)]).open()
        field.focus()

    def _test(self) -> None:
        if watch := self.shell.watch:
            watch.speaker.play(sound.MEDIUM)
            if watch.speaker.missing:
                toast("There is no audio device, so alarms are shown but not heard.")

    def _read_log(self) -> None:
        read = partial(self.store.alarms.all, self.profile.id, limit=self._log_length + 1)
        self.in_background(read, self._show_log)

    def _show_log(self, alarms: list[Alarm]) -> None:
        if alarms == self._logged:
            return
        self._logged = alarms
        card = self._log.card
        card.replace(*map(_log_row, alarms[: self._log_length]))
        if len(alarms) > self._log_length:
            card.add(Button("Show more", self._show_more, "text"))
        if alarms:
            card.add(Column(Button("Clear the log", self._clear, "danger"), padding=theme.GAP))
        else:
            card.add(ListRow("No alarms so far", "Each one will be listed here.", icon="check"))

    def _show_more(self) -> None:
        self._log_length, self._logged = self._log_length + LOG_PAGE, None
        self._read_log()

    def _clear(self) -> None:
        clear = partial(self.store.alarms.clear, self.profile.id)
        message = "Past alarms are erased. Recordings are kept."
        confirm("Clear the log?", message, "Clear", lambda: tasks.in_order(clear))


def _log_row(alarm: Alarm) -> ListRow:
    icon, colour = _KINDS.get(alarm.kind, ("access-point-off", theme.TECHNICAL))
    facts = [when_text(alarm.time), alarm.source]
    if alarm.end:
        facts.insert(1, f"lasted {clock_text(max((alarm.end - alarm.time).total_seconds(), 0))}")
    return ListRow(alarm.message, " · ".join(filter(None, facts)), icon=icon, colour=colour)

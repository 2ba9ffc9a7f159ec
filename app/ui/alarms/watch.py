"""What must reach the user on whichever screen: alarms, the pulse beep and failed writes."""

import math
from typing import TYPE_CHECKING

from kivy.clock import Clock
from kivy.uix.widget import Widget

from app import theme
from app.live.alarms import PAUSE_S, Alarm, Priority
from app.ui.alarms.looks import BEEP_KEY, LOOKS, SOUND_KEY
from app.ui.alarms.sound import Speaker, beep
from app.ui.widgets import Column, Fill, Icon, Notice, Row, Tappable, Text, toast
from app.ui.wording import clock_text

if TYPE_CHECKING:
    from app.ui.shell import Shell

TICK_S = 1 / 30  # a beep that is later than this sounds uneven
MOST_NOTICES = 2  # in one toast; a meter may send hundreds of stored readings at once


class Banner(Row):
    """The active alarms, in the colour of the most urgent, and the button that pauses them."""

    def __init__(self, shell: "Shell") -> None:
        self._alarms = shell.hub.alarms
        self._icon = Icon("alert")
        self._words = Text("", theme.STRONG)
        self._bell = Icon("bell-off-outline", theme.TEXT, 18)
        self._verb = Text("", theme.STRONG, fit=True)
        button = Tappable(
            self._bell,
            self._verb,
            on_tap=self._toggle,
            colour=theme.BACKGROUND,
            gap=6,
            padding=(12, 0),
        )
        button.fit_width()
        super().__init__(self._icon, self._words, button, padding=(theme.MARGIN, 6, 6, 6))
        self._background = Fill(self, theme.CLEAR)
        self.colour = theme.CLEAR

    def show(self, active: list[Alarm], time_s: float, mute: bool) -> None:
        colour, ink, icon = theme.RAISED, theme.TEXT, "bell-sleep-outline"
        if active:
            look = LOOKS[active[0].priority]
            colour, ink, icon = look.colour, theme.BACKGROUND, look.icon
            if not look.is_lit(time_s):
                colour, ink = theme.tint(look.colour, 0.25), theme.TEXT
        if colour != self.colour:
            self.colour = colour
            self._background.paint(colour)
            self._icon.color = self._words.color = ink
            self._icon.show(icon)
        lines = [alarm.text for alarm in active] or ["Alarm sound paused"]
        self._words.text = "\n".join(lines + ["No audio device"] * mute)
        left_s = math.ceil(self._alarms.paused_left_s)
        self._verb.text = f"Resume {clock_text(left_s)}" if left_s else "Pause"
        self._bell.show("bell-ring-outline" if left_s else "bell-off-outline")

    def _toggle(self) -> None:
        self._alarms.pause(0 if self._alarms.paused_left_s else PAUSE_S)


class Watch(Column):
    """Lies above the page, with no height while all is well."""

    def __init__(self, shell: "Shell") -> None:
        super().__init__(gap=0)
        self.speaker = Speaker()
        self._hub, self._choices = shell.hub, shell.choices
        self._banner = Banner(shell)
        self._unsaved = Notice("", theme.DANGER, "database-alert-outline")
        self._sounding: Priority | None = None
        self._tone_due_s = self._beep_due_s = 0.0
        self._timer = Clock.schedule_interval(self._tick, TICK_S)

    def stop(self) -> None:
        self._timer.cancel()
        self.speaker.stop()

    def _tick(self, _: float) -> None:
        alarms, now_s = self._hub.alarms, Clock.get_time()
        active = alarms.active
        parts: list[Widget] = []
        if active or alarms.paused_left_s:
            self._banner.show(active, now_s, self.speaker.missing)
            parts.append(self._banner)
        if error := self._hub.error:
            self._unsaved.label.text = f"The recording is not being saved. {error}"
            parts.append(self._unsaved)
        self.replace(*parts)
        audible = active and not alarms.paused_left_s and self._choices.get(SOUND_KEY, True)
        self._sound(active[0].priority if audible else None, now_s)
        if self._choices.get(BEEP_KEY, False) and now_s >= self._beep_due_s:
            self._beep(now_s)
        if notices := self._hub.keeper.take_notices():
            more = len(notices) - MOST_NOTICES
            toast("\n".join(notices[-MOST_NOTICES:] + [f"and {more} more"] * (more > 0)))

    def _sound(self, priority: Priority | None, now_s: float) -> None:
        if priority != self._sounding:
            self.speaker.stop()
            self._sounding, self._tone_due_s = priority, now_s
        if priority and now_s >= self._tone_due_s:
            self._tone_due_s = now_s + LOOKS[priority].repeat_s
            self.speaker.play(LOOKS[priority].tone)

    def _beep(self, now_s: float) -> None:
        values = {name: shown.value for name, shown in self._hub.values().items()}
        if heart_rate_bpm := values.get("heart_rate"):
            self.speaker.play(beep(values.get("spo2")))
            self._beep_due_s = max(self._beep_due_s, now_s - TICK_S) + 60 / heart_rate_bpm

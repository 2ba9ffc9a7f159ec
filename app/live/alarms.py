"""When to raise and clear alarms. It is told the time, and does no I/O."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum

from app.live.shown import Shown, Values
from ppg import Reason
from storage.quantities import QUANTITIES

PAUSE_S = 120.0
_FAR_OUT_BPM = 15.0  # so far past a limit, a heart rate is as urgent as low oxygen
_SHORTEST_TECHNICAL_DELAY_S = 8.0  # finding a pulse takes up to 6 s, and that is no fault
_LOST = "signal"


class Priority(IntEnum):
    TECHNICAL = 1
    MEDIUM = 2
    HIGH = 3


@dataclass(frozen=True)
class Limits:
    """A profile's alarm settings. The defaults are those of bedside monitors for adults."""

    enabled: bool = True
    spo2_low_pct: float = 90.0
    heart_rate_low_bpm: float = 50.0
    heart_rate_high_bpm: float = 120.0
    delay_s: float = 10.0

    def __post_init__(self) -> None:
        for label, value, low, high in (
            ("The SpO2 limit", self.spo2_low_pct, 50, 99),
            ("The low heart rate", self.heart_rate_low_bpm, 20, 200),
            ("The high heart rate", self.heart_rate_high_bpm, 40, 250),
            ("The delay", self.delay_s, 0, 120),
        ):
            if not low <= value <= high:
                raise ValueError(f"{label} must be between {low} and {high}, not {value:g}")
        if self.heart_rate_low_bpm >= self.heart_rate_high_bpm:
            raise ValueError("The low heart rate must be under the high one")


@dataclass(frozen=True)
class Alarm:
    """`kind` is "spo2", "heart_rate" or "signal"."""

    kind: str
    priority: Priority
    text: str
    source: str = ""
    value: float | None = None


@dataclass
class Changes:
    raised: list[Alarm] = field(default_factory=list)
    cleared: list[Alarm] = field(default_factory=list)


class Alarms:
    """A limit is judged only while there is a value, so an unfit signal can never trip one.

    Seconds with no value neither add to the delay nor restart it. When they outlast it, the
    technical alarm takes the place of the physiological one.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._active: dict[str, Alarm] = {}
        self._beyond_s: dict[str, float] = {}  # time spent past a limit
        self._absent_s: dict[str, float] = {}  # time spent with no value
        self._seen: set[str] = set()
        self._now_s: float | None = None
        self._pause_left_s = 0.0

    @property
    def active(self) -> list[Alarm]:
        """The most urgent first. A pause silences them; it does not hide them."""
        return sorted(self._active.values(), key=lambda alarm: -alarm.priority)

    @property
    def paused_left_s(self) -> float:
        return self._pause_left_s

    def pause(self, seconds: float = PAUSE_S) -> None:
        """Silence the alarms for a while; 0 ends the pause."""
        self._pause_left_s = seconds

    def update(self, values: Values, now_s: float) -> Changes:
        """`values` holds a quantity for as long as some connected device should be giving it."""
        step_s = 0.0 if self._now_s is None else now_s - self._now_s
        self._now_s = now_s
        self._pause_left_s = max(self._pause_left_s - step_s, 0.0)
        due = self._due(values if self.limits.enabled else {}, step_s)
        changes = Changes(
            [alarm for kind, alarm in due.items() if kind not in self._active],
            [alarm for kind, alarm in self._active.items() if kind not in due],
        )
        self._active = due
        return changes

    def _due(self, values: Mapping[str, Shown], step_s: float) -> dict[str, Alarm]:
        due: dict[str, Alarm] = {}
        for name in ("heart_rate", "spo2"):
            shown = values.get(name)
            if shown is None:
                self._seen.discard(name)
                self._absent_s[name] = self._beyond_s[name] = 0.0
            elif shown.value is not None:
                self._seen.add(name)
                self._absent_s[name] = 0.0
                alarm = self._judge(name, shown.value)
                self._beyond_s[name] = self._beyond_s.get(name, 0.0) + step_s if alarm else 0.0
                if alarm and self._beyond_s[name] >= self.limits.delay_s:
                    due[name] = replace(alarm, source=shown.source, value=shown.value)
            elif name == "heart_rate" or name in self._seen:  # many sensors have no SpO2 to lose
                self._absent_s[name] = self._absent_s.get(name, 0.0) + step_s
                if self._absent_s[name] >= max(self.limits.delay_s, _SHORTEST_TECHNICAL_DELAY_S):
                    self._beyond_s[name] = 0.0
                    what = "Signal lost" if name == "heart_rate" else "No SpO2"
                    if shown.reason == Reason.IRREGULAR:  # the signal is there, but uncountable
                        what = "No heart rate"
                    text = f"{what}: {shown.reason}" if shown.reason else what
                    due.setdefault(_LOST, Alarm(_LOST, Priority.TECHNICAL, text, shown.device))
                elif name in self._active:
                    due[name] = self._active[name]
        return due

    def _judge(self, name: str, value: float) -> Alarm | None:
        limits, whole = self.limits, round(value)  # as on the screen: 89.6 shows as 90
        text = QUANTITIES[name].format(whole)
        if name == "spo2":
            low = whole < limits.spo2_low_pct
            return Alarm(name, Priority.HIGH, f"SpO2 low: {text}") if low else None
        past_bpm = max(limits.heart_rate_low_bpm - whole, whole - limits.heart_rate_high_bpm)
        if past_bpm <= 0:
            return None
        side = "low" if whole < limits.heart_rate_low_bpm else "high"
        priority = Priority.HIGH if past_bpm >= _FAR_OUT_BPM else Priority.MEDIUM
        return Alarm(name, priority, f"Heart rate {side}: {text}")

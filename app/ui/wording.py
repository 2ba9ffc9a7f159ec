"""A device's state and lengths of time, in the words of the screens."""

from app import theme
from app.live.session import Session
from app.results.summary import NO_VALUE
from ble import Battery, LinkState
from ppg import Calibration

DASH = NO_VALUE  # stands where there is no value
_STATES = {
    LinkState.CONNECTING: ("Connecting", theme.WARNING),
    LinkState.CONNECTED: ("Connected", theme.LIVE),
    LinkState.RECONNECTING: ("Reconnecting", theme.WARNING),
    LinkState.WAITING: ("Asleep", theme.MUTED),
    LinkState.FAILED: ("Not connected", theme.DANGER),
}


def shorten(name: str, letters: int = 14) -> str:
    """A name for a place that cannot wrap."""
    return name if len(name) <= letters else f"{name[: letters - 1].rstrip()}…"


def clock_text(seconds: float) -> str:
    """Such as 1:05 or 7:30:12."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def name_text(session: Session) -> str:
    """A device's name, which says so if it is emulated."""
    return session.name if session.name.casefold() == session.source else session.source


def state_text(session: Session) -> tuple[str, str]:
    """What a device is doing, and the colour for it."""
    words, colour = _STATES[session.status.state]
    if session.status.reason:
        return f"{words}: {session.status.reason}", colour
    recorder = session.recorder
    if recorder and session.status.state is LinkState.CONNECTED:
        if recorder.writer.error:
            return "Connected, not saving", theme.DANGER
        return f"Recording {clock_text(recorder.signal_s)}", colour
    return words, colour


def line_text(calibration: Calibration) -> str:
    line = f"SpO2 = {calibration.a:.1f} − {calibration.b:.1f} · R"
    return line if calibration.calibrated else f"Uncalibrated: {line}"


def battery_note(battery: Battery | None) -> str:
    """Named, so that beside a device it cannot be taken for SpO2."""
    charge = battery_text(battery)
    return charge and f"Battery {charge}"


def battery_text(battery: Battery | None) -> str:
    if battery and battery.percent is not None:
        return f"{battery.percent} %"
    return f"{battery.bars} of 3 bars" if battery and battery.bars is not None else ""

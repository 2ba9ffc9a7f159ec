"""Which channels go to which analysis."""

from collections.abc import Iterable

from ppg import PULSE_CHANNELS

ACCELERATION = ("acc_x", "acc_y", "acc_z")
LEAD = "ecg"
BELT = "resp"


def has_pulse(names: Iterable[str]) -> bool:
    return any(name in PULSE_CHANNELS for name in names)


def has_acceleration(names: Iterable[str]) -> bool:
    return set(ACCELERATION) <= set(names)


def pulse_inputs(names: Iterable[str]) -> list[str]:
    """The names that pulse analysis has a use for."""
    return [name for name in names if name in (*PULSE_CHANNELS, *ACCELERATION)]

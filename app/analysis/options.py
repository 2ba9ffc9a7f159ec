"""How to analyse, and the choices that a profile and a device keep for it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import ppg

if TYPE_CHECKING:
    from storage import Device, Store

METHOD_KEY = "method"  # in a profile's settings
SMOOTHING_KEY = "smoothing"
SWAP_KEY = "swap_red_ir"  # in a device's options
SETTINGS_KEY = "pulse_settings"  # in a recording's details


@dataclass(frozen=True)
class Options:
    """`live` gives the trend that the screen would have shown, from earlier samples only."""

    pulse: ppg.Settings = field(default_factory=ppg.Settings)
    live: bool = False
    r_method: str = "default"
    denoiser: str | None = None
    path_length_m: float | None = None


def pulse_settings(store: "Store", profile_id: int, device: "Device | None" = None) -> ppg.Settings:
    """The settings for one person's pulse, as measured by one device."""
    chosen = store.profiles.settings(profile_id)
    height = store.diary.latest(profile_id, "height")
    return ppg.Settings(
        method=chosen.get(METHOD_KEY, "default"),
        smoothing=chosen.get(SMOOTHING_KEY),
        calibration=ppg.Calibration(**((device and device.calibration) or {})),
        swap_red_ir=bool(device and device.options.get(SWAP_KEY)),
        height_m=height.values["height"] / 100 if height else None,
    )


def settings_to_json(settings: ppg.Settings) -> dict[str, Any]:
    return asdict(settings)


def settings_from_json(kept: Mapping[str, Any]) -> ppg.Settings:
    return ppg.Settings(**{**kept, "calibration": ppg.Calibration(**kept["calibration"])})

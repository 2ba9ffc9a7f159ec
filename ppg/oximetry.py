"""Ratio R and perfusion of each beat, and the SpO2 that a ratio supports."""

import numpy as np
from scipy import ndimage

from dsp.arrays import Bools, Floats
from dsp.rows import products
from ppg.calibration import RATIO_RANGE, Calibration
from ppg.rows import correlation, divide

LARGEST_PULSE_SHARE = 0.25  # of the steady light; a larger pulse means the level was taken off
LEAST_AGREEMENT = 0.85  # correlation of the red and the infrared beat
AVERAGED_BEATS = 7  # about five seconds, so that a fall in saturation is not held back
WIRED_RATIO = 0.9  # blood seen below it proves the wiring: exchanged, it would be under 83 %
SUSPECT_RATIO = {  # for an uncalibrated sensor, by whether its wiring is proved
    False: 1.35,  # 76 % as wired, but a healthy 92 % or more with the channels exchanged
    True: 1.68,  # 68 %, just under the range that the textbook line is meant for
}
SPO2_RANGE_PCT = (60.0, 104.0)  # what a straight calibration line can be trusted to give
SWAP_WARNING = (
    "Red and infrared look exchanged, as on many MAX30102 boards: try the swap setting. "
    "If they are right, SpO2 is very low."
)


def pulse_share(height: Floats, level: Floats) -> Floats:
    """AC over DC; NaN where the level cannot be that of raw light."""
    share = divide(abs(height), level)
    return np.where(share < LARGEST_PULSE_SHARE, share, np.nan)


def agree(red: Floats, ir: Floats) -> Bools:
    """Whether each beat, a row of AC over DC, has one shape in both lights."""
    return correlation(red, ir) > LEAST_AGREEMENT


def pulse_ratio(red: Floats, ir: Floats, usable: Bools) -> Floats:
    """Ratio R at each beat, from the RMS of the mean of the usable beats around it.

    Noise and movement would pull the ratio towards 1, but out of step with the heart they cancel.
    """
    size = np.sqrt(products(ir, ir))[:, None]
    red, ir = (
        ndimage.convolve1d(
            np.where(usable[:, None], divide(rows, size), 0),
            np.ones(AVERAGED_BEATS),
            axis=0,
            mode="constant",
        )
        for rows in (red, ir)
    )
    return np.sqrt(divide(products(red, red), products(ir, ir)))


def saturation(ratio_r: float, calibration: Calibration, wired: bool) -> float | None:
    """SpO2 in percent, or None where the ratio is more likely a fault than a person's."""
    low_pct, high_pct = SPO2_RANGE_PCT
    possible = RATIO_RANGE[0] <= ratio_r <= RATIO_RANGE[1]
    if not possible or not low_pct <= calibration.a - calibration.b * ratio_r <= high_pct:
        return None
    return None if looks_exchanged(ratio_r, calibration, wired) else calibration.spo2_pct(ratio_r)


def is_wired(ratios_r: Floats) -> bool:
    """Whether these readings prove that red and infrared are the right way round."""
    return bool((ratios_r < WIRED_RATIO).any())


def looks_exchanged(ratio_r: float, calibration: Calibration, wired: bool) -> bool:
    """Whether exchanged channels explain a ratio better than low saturation does.

    `wired` says that this sensor has given a ratio below `WIRED_RATIO`.
    """
    if calibration.calibrated:
        return ratio_r > 1 and calibration.spo2_pct(ratio_r) < SPO2_RANGE_PCT[0]
    return ratio_r > SUSPECT_RATIO[wired]

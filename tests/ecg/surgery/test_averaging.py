import numpy as np
import pytest

from ecg.surgery.averaging import AVERAGING_AHEAD, Averager
from ecg.surgery.frames import FRAME
from ecg.surgery.guard import GUARD_AHEAD

R_AT = 300 + 203 * np.arange(100)


def lead(heights):
    offsets = np.arange(2700 * FRAME)[:, None] - R_AT
    return np.exp(-0.5 * (offsets / 4) ** 2) @ heights


def averaged(true, beats_at=R_AT):
    """From a drawing of half the true size, and a measurement with noise."""
    measured = true + np.random.default_rng(0).normal(0, 0.2, len(true))
    beats = np.isin(np.arange(len(true) // FRAME), beats_at // FRAME + GUARD_AHEAD)
    frames = Averager().push(true.reshape(-1, FRAME) / 2, measured.reshape(-1, FRAME), beats)
    return frames[AVERAGING_AHEAD:].ravel()


def test_beats_that_were_drawn_small_regain_their_height_each_in_its_own_shape():
    heights = np.where(np.arange(100) % 3, 1.0, -1.5)
    result = averaged(lead(heights))
    assert result[R_AT[70:]] == pytest.approx(heights[70:], rel=0.25)


def test_a_beat_that_the_guard_did_not_pass_is_not_filled_in():
    heights = np.ones(100)
    heights[80] = 0
    result = averaged(lead(heights), np.delete(R_AT, 80))
    assert abs(result[R_AT[80] - 50 : R_AT[80] + 50]).max() < 0.01
    assert result[R_AT[81]] > 0.75

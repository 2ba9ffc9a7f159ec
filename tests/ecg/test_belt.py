import numpy as np
import pytest

import ecg

TIMES_S = np.arange(180 * 25) / 25
WHITE = np.random.default_rng(0).standard_normal(len(TIMES_S))


def belt(per_min):
    heartbeat = 0.3 * np.sin(2 * np.pi * 1.3 * TIMES_S)
    return 900 + np.sin(2 * np.pi * per_min / 60 * TIMES_S) + heartbeat + 0.1 * WHITE + TIMES_S / 50


@pytest.mark.parametrize("per_min", [4, 6, 15, 30, 45])
def test_the_rate_is_found_under_drift_noise_and_the_heartbeat(per_min):
    assert ecg.belt_rate(belt(per_min), 25).rate_per_min == pytest.approx(per_min, abs=0.3)


@pytest.mark.parametrize("filling", [np.nan, 901.6])
def test_a_gap_or_a_held_breath_has_no_rate_and_spoils_none(filling):
    values = belt(15)
    values[60 * 25 : 100 * 25] = filling
    trend = ecg.belt_rate(values, 25).trend_per_min
    assert np.isnan(trend[72:88]).all()
    assert np.isfinite(trend[:55]).all()
    assert np.nanmax(abs(trend - 15)) < 1.2


@pytest.mark.parametrize(
    "values", [0 * WHITE, WHITE, WHITE.cumsum(), TIMES_S, np.nan * WHITE, WHITE[:0]]
)
def test_a_channel_with_no_breathing_gives_a_reason(values):
    breathing = ecg.belt_rate(values, 25)
    assert breathing.rate_per_min is None
    assert breathing.reason

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp.filters import SMOOTHING_NAMES, butterworth, smooth

TIME_S = np.arange(2000) / 250
SLOW = 1000 + np.sin(2 * np.pi * TIME_S)


@pytest.mark.parametrize("name", SMOOTHING_NAMES)
def test_each_filter_removes_hum_with_no_lag_and_keeps_the_level(name):
    hum = 0.2 * np.sin(2 * np.pi * 50 * TIME_S)
    assert (smooth(SLOW + hum, 250, name, 10) - SLOW)[100:-100].std() < hum.std() / 3
    assert smooth(SLOW, 250, name, 10) == pytest.approx(SLOW, abs=0.06)


@given(
    st.sampled_from(SMOOTHING_NAMES),
    st.lists(st.one_of(st.just(np.nan), st.floats(-1e6, 1e6)), max_size=40),
    st.floats(15, 2000),
)
def test_gaps_stay_as_they_are_at_any_length_and_rate(name, values, rate_hz):
    values = np.array(values, float)
    assert np.array_equal(np.isfinite(smooth(values, rate_hz, name, 10)), np.isfinite(values))


def test_butterworth_equals_scipy_away_from_the_ends():
    noise = np.random.default_rng(0).normal(size=2000)
    expected = signal.sosfiltfilt(signal.butter(2, 10, fs=250, output="sos"), noise)
    assert butterworth(noise, 250, high_hz=10)[200:-200] == pytest.approx(expected[200:-200])


def test_a_high_pass_leaves_no_spike_at_the_ends():
    assert abs(butterworth(SLOW, 250, low_hz=0.3)).max() < 1.4


def test_an_unknown_filter_is_named():
    with pytest.raises(ValueError, match=r"moving-average.*not 'magic'"):
        smooth(SLOW, 250, "magic", 10)

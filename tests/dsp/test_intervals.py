import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.intervals import Variability, clean_intervals, variability


def sinus(count=600, mean_s=0.9, depth=0.03, breathing_hz=0.25, jitter=0.005):
    rng = np.random.default_rng(0)
    intervals, now = [], 0.0
    for noise in rng.normal(0, jitter, count):
        intervals.append(mean_s * (1 + depth * np.sin(2 * np.pi * breathing_hz * now) + noise))
        now += intervals[-1]
    return np.array(intervals)


def test_time_statistics_match_their_definitions():
    result = variability(np.array([0.8, 0.85, 0.8, 0.86, 0.8, 0.81]), np.ones(6, bool))
    assert result.mean_rr_ms == pytest.approx(820)
    assert result.sdnn_ms == pytest.approx(np.sqrt(3800 / 5))
    assert result.rmssd_ms == pytest.approx(np.sqrt(12300 / 5))
    assert result.pnn50_pct == 40


@pytest.mark.parametrize(
    ("hz", "inside", "outside"), [(0.1, "lf_ms2", "hf_ms2"), (0.25, "hf_ms2", "lf_ms2")]
)
def test_a_sine_puts_its_variance_in_its_band(hz, inside, outside):
    result = variability(sinus(mean_s=0.8, depth=0.05, breathing_hz=hz, jitter=0))
    assert getattr(result, inside) == pytest.approx(40**2 / 2, rel=0.05)
    assert getattr(result, outside) < 10


FAULTS = {
    "ventricular": [0.65, 1.35],
    "atrial": [0.8, 1.08],
    "slightly early": [0.85, 1.15],
    "couplet": [0.6, 0.55, 1.5],
    "interpolated": [0.45, 0.55],
    "false beat": [0.15, 0.85],
    "missed": [2.0],
    "two missed": [2.0, 2.0],
    "gap": [300.0],
    "unknown": [np.nan],
    "run": [0.55] * 4 + [1.4],
    "bigeminy": [0.7, 1.3] * 20,
    "trigeminy": [1.0, 0.78, 1.22] * 12,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_do_not_inflate_any_statistic(fault):
    normal = sinus(1200)
    faulty = normal.copy()
    for start in range(100, 1100, 250):
        faulty[start : start + len(FAULTS[fault])] *= FAULTS[fault]
    expected, result = variability(normal), variability(faulty)
    assert result.mean_rr_ms == pytest.approx(expected.mean_rr_ms, rel=0.005)
    assert result.sdnn_ms == pytest.approx(expected.sdnn_ms, rel=0.05)
    assert result.rmssd_ms == pytest.approx(expected.rmssd_ms, rel=0.05)
    assert result.hf_ms2 == pytest.approx(expected.hf_ms2, rel=0.15)
    assert result.lf_ms2 < 0.1 * expected.hf_ms2


@pytest.mark.parametrize(("depth", "hz"), [(0.25, 0.1), (0.15, 0.25), (0.1, 0.33), (0.0, 0.25)])
def test_a_truly_variable_rhythm_is_kept_whole(depth, hz):
    assert clean_intervals(sinus(mean_s=1.0, depth=depth, breathing_hz=hz, jitter=0.01)).all()


def test_a_quick_rise_in_heart_rate_is_kept():
    assert clean_intervals(sinus() * np.interp(np.arange(600), [300, 310], [1, 0.6])).all()


@pytest.mark.parametrize("gap", [np.nan, 600.0])
def test_nothing_is_measured_across_a_gap(gap):
    result = variability(np.r_[np.full(200, 1.0), gap, np.full(200, 0.8)])
    assert result.rmssd_ms == 0
    assert result.lf_ms2 == pytest.approx(0, abs=0.01)


def test_beat_times_let_the_spectrum_reach_across_unknown_intervals():
    normal = sinus()
    holed = np.where(np.arange(600) % 40 == 20, np.nan, normal)
    assert variability(holed).hf_ms2 is None
    bridged = variability(holed, ends_s=np.cumsum(normal))
    assert bridged.hf_ms2 == pytest.approx(variability(normal).hf_ms2, rel=0.1)


def test_each_statistic_is_absent_until_there_is_enough_for_it():
    assert variability(np.array([])) == Variability()
    assert variability(sinus(4)).mean_rr_ms is None
    assert variability(sinus(30)).rmssd_ms > 0
    assert variability(sinus(30)).hf_ms2 is None
    assert variability(sinus(64)).hf_ms2 > 0
    assert variability(sinus(64)).lf_ms2 is None
    assert variability(sinus(40), np.arange(40) % 2 == 0).rmssd_ms is None


@given(st.lists(st.floats() | st.floats(0.7, 0.9), max_size=300))
def test_any_numbers_give_finite_statistics_or_none(values):
    result = variability(np.array(values, float))
    assert all(value is None or 0 <= value < np.inf for value in vars(result).values())


def test_whole_days_keep_nearly_every_normal_interval(real_data):
    for path in (real_data / "holter").glob("*.gz"):
        result = variability(np.loadtxt(path))
        healthy = path.name.startswith("nsr")
        assert result.clean_count / result.total_count > (0.99 if healthy else 0.9)
        assert 10 < result.rmssd_ms < 35
        assert (result.sdnn_ms > 90) == healthy

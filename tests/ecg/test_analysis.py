import warnings
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import ecg
from ecg.motion import motion_spans
from tests.ecg.recordings import POINTS
from tests.ecg.synthetic import NARROW, WIDE, beat, draw, hard_rhythms, sinus

HARD = hard_rhythms(seconds=20)
TRUE_POINTS_S = [-0.21, -0.16, -0.11, -0.045, 0, 0.048, 0.18, 0.27, 0.36]


def points_from_r(beats):
    return np.column_stack([getattr(beats, point) for point in POINTS]) - beats.r_s[:, None]


@pytest.mark.parametrize(("method", "within_s"), [("default", 0.015), ("wavelet", 0.03)])
@pytest.mark.parametrize(("rate_hz", "gain"), [(125, 1), (250, -1), (1000, 200)])
def test_the_nine_points_are_where_the_waves_were_drawn(method, within_s, rate_hz, gain):
    lead, _ = sinus(60, 12, rate_hz, beat(), noise_mv=0.003)
    points_s = points_from_r(ecg.analyze(gain * lead, rate_hz, method=method).beats)
    assert np.isfinite(points_s[1:]).all()
    assert np.median(points_s[1:], axis=0) == pytest.approx(TRUE_POINTS_S, abs=within_s)


def test_durations_come_from_the_points_and_qtc_from_the_interval():
    result = ecg.analyze(sinus(80, shape=beat())[0], 250)
    assert result.heart_rate_bpm == pytest.approx(80, abs=0.5)
    assert (result.pr_ms, result.qrs_ms, result.qt_ms) == pytest.approx((165, 93, 405), abs=20)
    assert result.qtc_ms == pytest.approx(result.qt_ms / 0.75 ** (1 / 3), abs=4)


def test_an_inverted_t_wave_is_found():
    beats = ecg.analyze(sinus(60, shape=beat(t=(0.3, 0.09, -0.2)))[0], 250).beats
    assert beats.t_peak_s - beats.r_s == pytest.approx(np.full(len(beats), 0.3), abs=0.01)


def test_a_broad_s_wave_belongs_to_the_qrs():
    blocked = beat(qrs=[*NARROW[:2], (0.05, 0.03, -0.5), (0.08, 0.03, -0.5)], t=(0.32, 0.09, 0.3))
    assert ecg.analyze(sinus(60, shape=blocked)[0], 250).qrs_ms == pytest.approx(155, abs=15)


@pytest.mark.parametrize("fibrillation_mv", [0, 0.05])
def test_there_is_no_p_wave_or_pr_in_atrial_fibrillation(fibrillation_mv):
    lead, _ = HARD["fibrillation"]
    phase = np.cumsum(np.random.default_rng(0).normal(6.5, 8, len(lead))) / 250
    result = ecg.analyze(lead + fibrillation_mv * np.sin(2 * np.pi * phase), 250)
    assert np.isfinite(result.beats.p_peak_s).mean() < 0.05
    assert result.pr_ms is None
    assert result.qrs_ms is not None


def test_in_bigeminy_only_the_sinus_beats_have_a_p_wave():
    has_p = np.isfinite(ecg.analyze(HARD["bigeminy"][0], 250).beats.p_peak_s)
    assert has_p[::2].all()
    assert not has_p[1::2].any()


def test_waves_cut_by_a_gap_or_an_end_have_no_points():
    lead = draw(0.1 + np.arange(10), [beat()], 9.3, 250)
    lead[round(4.3 * 250) : round(4.45 * 250)] = np.nan
    beats = ecg.analyze(lead, 250).beats
    assert np.flatnonzero(np.isnan(beats.t_end_s)).tolist() == [4, 9]
    assert np.flatnonzero(np.isnan(beats.p_onset_s)).tolist() == [0]


def test_a_late_ventricular_beat_is_left_out_of_variability():
    r_s = np.arange(0.5, 60)
    r_s[10::10] -= 0.03  # too little for timing to show
    shapes = [beat(None, WIDE), *[beat()] * 9]
    result = ecg.analyze(draw(r_s, shapes, 60, 250), 250)
    assert np.flatnonzero(~result.beats.typical).tolist() == list(range(0, 60, 10))
    assert result.variability.rmssd_ms < 2


def test_variability_is_that_of_the_true_intervals():
    lead, r_s = sinus(seconds=60)
    true_ms = 1000 * np.sqrt(np.mean(np.diff(r_s, 2) ** 2))
    assert ecg.analyze(lead, 250).variability.rmssd_ms == pytest.approx(true_ms, abs=0.5)


def shaken(seconds, rate_hz, start_s, end_s):
    times_s = np.arange(seconds * rate_hz) / rate_hz
    shake = 0.5 * np.sin(15 * times_s) * (times_s > start_s) * (times_s < end_s)
    return np.column_stack([shake, 0.02 * np.sin(1.5 * times_s), np.ones(len(times_s))])


def test_acceleration_marks_movement_but_not_gravity_or_breathing():
    (span,) = motion_spans(shaken(30, 50, 10, 15), 50)
    assert (span.start_s, span.end_s) == pytest.approx((10, 15), abs=0.6)


def test_a_false_peak_is_dropped_only_while_the_body_moves():
    lead, r_s = sinus(60)
    lead += draw([11.9, 23.9], [[(0, 0.03, -1.5)]], 30, 250, noise_mv=0)
    assert len(ecg.analyze(lead, 250).beats) == len(r_s) + 2
    found_s = ecg.analyze(lead, 250, acc=shaken(30, 50, 10, 15), acc_rate_hz=50).beats.r_s
    assert found_s == pytest.approx(np.sort([*r_s, 23.9]), abs=0.01)


def assert_sound(lead, rate_hz, method):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ecg.analyze(lead, rate_hz, method=method)
        assert len(result.wave) == len(ecg.denoise(lead, rate_hz, "stein", "soft")) == len(lead)
        assert len(ecg.belt_rate(lead, rate_hz).trend_per_min) == len(result.trend)
    assert np.all(np.diff(result.beats.r_s) > 0)
    for points_s in points_from_r(result.beats):
        assert np.all(np.diff(points_s[np.isfinite(points_s)]) >= 0)
    times_s = np.array(astuple(result.beats)[:9])
    assert not np.any((times_s < 0) | (times_s > len(lead) / rate_hz))
    assert (result.heart_rate_bpm is None) != (result.reason is None)
    assert all((row.heart_rate_bpm is None) != (row.reason is None) for row in result.trend)


@given(
    arrays(float, st.integers(0, 600), elements=st.floats(width=32)),
    st.floats(100, 1000),
    st.sampled_from(ecg.METHODS),
)
def test_any_samples_give_a_sound_result(lead, rate_hz, method):
    assert_sound(lead, rate_hz, method)


@given(
    st.sampled_from(list(HARD)),
    st.integers(50, 5000),
    st.lists(st.tuples(st.integers(0, 5000), st.integers(1, 400), st.floats(width=16)), max_size=4),
    st.sampled_from(ecg.METHODS),
)
def test_any_damage_to_a_lead_gives_a_sound_result(name, length, damage, method):
    lead = HARD[name][0][-length:].copy()
    for first, count, value in damage:
        lead[first : first + count] = value
    assert_sound(lead, 250, method)

"""Rhythms that a count of beats gets wrong: a runner's steps, and a fast irregular pulse."""

import numpy as np
import pytest

import ppg
from tests.ppg.made_up import beat_times, from_file, light, live, pulse, values, wave_of
from tests.ppg.recordings import load

both_ways = pytest.mark.parametrize("run", [from_file, live])
RATE_HZ = 50
TIME_S = np.arange(45 * RATE_HZ) / RATE_HZ


def running(stride):
    """Steps at 168 a minute, about 2 high; `stride` is how much left and right differ."""
    phase = 2 * np.pi * 168 / 60 * TIME_S
    return np.sin(phase) + stride * (np.sin(phase / 2) + 0.3 * np.sin(1.5 * phase))


def fibrillation(bpm, scatter, seconds=60):
    """Onsets and a wave in which each beat is as large as the time that the heart had to fill."""
    onsets_s = beat_times(bpm, seconds, scatter)
    sizes = 1 - np.exp(-(np.diff(onsets_s) - 0.2) / 0.25)
    beats = (wave_of([at_s], seconds, RATE_HZ, 0.3, (60 / bpm) ** 0.5) for at_s in onsets_s[1:])
    return onsets_s, sum(size * beat for size, beat in zip(sizes, beats, strict=True))


@both_ways
def test_the_pulse_is_found_under_larger_steps(run):
    readings = run({"ppg": pulse(125, 45, RATE_HZ, noise=0.02) + 2 * running(0.2)}, RATE_HZ)
    assert values(readings, "heart_rate_bpm", 15) == pytest.approx(125, abs=2)
    assert readings[30].indices_reason == ppg.Reason.MOTION


def test_strides_are_seldom_counted_as_beats():
    phase = 2 * np.pi * 84 / 60 * TIME_S
    arm = np.sin(phase) + 0.9 * np.sin(2 * phase + 3) + 0.1 * np.sin(3 * phase)
    readings = from_file({"ppg": pulse(105, 45, RATE_HZ, noise=0.02) + arm}, RATE_HZ)
    assert np.mean(abs(values(readings, "heart_rate_bpm") - 105) > 5) < 0.1


@both_ways
def test_even_steps_that_swamp_a_resting_pulse_give_no_rate(run):
    wave = pulse(72, 45, RATE_HZ) + 4 * running(0) * (TIME_S > 15)
    readings = run({"ppg": wave}, RATE_HZ)
    assert values(readings, "heart_rate_bpm", 6, 9) == pytest.approx(72, abs=1)
    assert {each.reason for each in readings[27:]} == {ppg.Reason.MOTION}


@both_ways
def test_a_heart_that_suddenly_races_is_believed(run):
    wave = np.where(TIME_S < 15, pulse(72, 45, RATE_HZ), 0.3 + 0.3 * running(0))
    rates = values(run({"ppg": wave}, RATE_HZ), "heart_rate_bpm", 27)
    assert rates == pytest.approx(168, abs=2)


def test_a_quick_pulse_whose_beats_alternate_in_size_is_believed():
    onsets_s = beat_times(150, 45)
    wave = wave_of(onsets_s, 45, RATE_HZ) + 0.3 * wave_of(onsets_s[::2], 45, RATE_HZ, scale=0.53)
    wave += np.random.default_rng(0).normal(0, 0.02, len(wave))
    rates = values(from_file({"ppg": wave}, RATE_HZ), "heart_rate_bpm")
    assert rates == pytest.approx(150, abs=2)


@pytest.mark.parametrize("channel", ["ppg", "ppg2"])
def test_either_wrist_sensor_alone_gives_runners_few_wrong_rates(real_data, channel):
    pairs = []
    for record in load(real_data, "spc2015_run"):
        rates = values(from_file({"ppg": record[channel]}, 125), "heart_rate_bpm")
        pairs.append([rates[record["ref_hr_t_s"].astype(int)], record["ref_hr_bpm"]])
    found, true = np.hstack(pairs)
    shown = np.isfinite(found)
    assert shown.mean() > 0.3
    assert np.mean(abs(found / true - 1)[shown] > 0.1) < 0.02


@both_ways
@pytest.mark.parametrize("bpm", [130, 160])
def test_fast_fibrillation_gives_spo2_and_a_reason_in_place_of_a_low_rate(run, bpm):
    readings = run(light(fibrillation(bpm, 0.45, 40)[1]), RATE_HZ)[15:]
    assert {(each.heart_rate_bpm, each.reason) for each in readings} == {
        (None, ppg.Reason.IRREGULAR)
    }
    assert values(readings, "spo2_pct") == pytest.approx(97, abs=1)


def test_a_recording_of_fast_fibrillation_keeps_its_beats_and_says_why_it_has_no_rate():
    analysis = ppg.analyze({"ppg": fibrillation(140, 0.45)[1]}, RATE_HZ)
    assert (analysis.summary.heart_rate_bpm, analysis.summary.reason) == (
        None,
        ppg.Reason.IRREGULAR,
    )
    assert len(analysis.beats) > 80


@pytest.mark.parametrize(("bpm", "scatter"), [(75, 0.4), (140, 0.2)])
def test_fibrillation_whose_beats_all_show_keeps_its_rate(bpm, scatter):
    onsets_s, wave = fibrillation(bpm, scatter)
    analysis = ppg.analyze({"ppg": wave}, RATE_HZ)
    assert np.isfinite(values(analysis.trend, "heart_rate_bpm")).all()
    true_bpm = 60 / np.diff(onsets_s[onsets_s < 60]).mean()
    assert analysis.summary.heart_rate_bpm == pytest.approx(true_bpm, rel=0.04)

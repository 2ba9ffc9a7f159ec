"""The model gives what is set, measured here with plain tools and none of our own analysis."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

from device_emulator import ModelSettings, synthesize
from device_emulator.sensor import FULL_SCALE, Sensor

STILL = ModelSettings(
    rate_hz=500, noise_counts=0, breathing_depth_pct=0, channels=("red", "ir", "ecg")
)
EVERYTHING = ("red", "ir", "green", "ecg", "resp", "acc_x", "acc_y", "acc_z")


def peaks_s(wave, rate_hz=500):
    return find_peaks(wave, prominence=0.6 * np.ptp(wave))[0] / rate_hz


def strongest_per_min(wave, rate_hz, below_hz=np.inf):
    frequencies_hz = np.fft.rfftfreq(len(wave), 1 / rate_hz)
    spectrum = np.abs(np.fft.rfft(wave - wave.mean())) * (frequencies_hz < below_hz)
    return 60 * frequencies_hz[np.argmax(spectrum)]


@pytest.mark.parametrize("rate_bpm", [30, 72, 180, 220])
def test_heart_rate_and_transit_time(rate_bpm):
    signals = synthesize(replace(STILL, heart_rate_bpm=rate_bpm, transit_ms=240), 60)
    r_s, pulses_s = peaks_s(signals["ecg"]), peaks_s(-signals["ir"])
    assert 60 / np.diff(pulses_s).mean() == pytest.approx(rate_bpm, rel=0.01)
    after = pulses_s[np.searchsorted(pulses_s, r_s[1:-2])]
    assert after - r_s[1:-2] == pytest.approx(0.24, abs=0.0041)


@pytest.mark.parametrize(("spo2_pct", "a", "b"), [(80, 110, 25), (100, 110, 25), (90, 104, 17)])
@pytest.mark.parametrize("perfusion_pct", [0.5, 8])
def test_spo2_and_perfusion(spo2_pct, a, b, perfusion_pct):
    settings = replace(STILL, spo2_pct=spo2_pct, spo2_a=a, spo2_b=b, perfusion_pct=perfusion_pct)
    red, ir, _ = (np.ptp(each) / each.mean() for each in synthesize(settings, 10).values())
    assert (a - b * red / ir, 100 * ir) == pytest.approx((spo2_pct, perfusion_pct), rel=0.01)
    red, ir, _ = (
        np.ptp(e) / e.mean() for e in synthesize(replace(settings, swapped=True), 10).values()
    )
    assert a - b * ir / red == pytest.approx(spo2_pct, rel=0.01)


def test_variability():
    settings = ModelSettings(rate_hz=500, channels=("ecg",), variability_pct=6)
    intervals_s = np.diff(peaks_s(synthesize(settings, 300)["ecg"]))
    assert intervals_s.std() / intervals_s.mean() == pytest.approx(0.06, rel=0.1)


@pytest.mark.parametrize("per_min", [6, 30])
def test_breathing_is_in_the_belt_and_the_light(per_min):
    settings = ModelSettings(channels=("ir", "resp"), breathing_rate_per_min=per_min)
    for wave in synthesize(settings, 60).values():
        assert strongest_per_min(wave, 100, below_hz=0.8) == pytest.approx(per_min)


def test_motion_drowns_the_pulse_and_the_accelerometer_explains_it():
    settings = ModelSettings(channels=EVERYTHING, motion_g=1.5, cadence_per_min=170)
    moving, still = synthesize(settings, 60), synthesize(replace(settings, motion_g=0), 60)
    assert strongest_per_min(moving["ir"], 100) == strongest_per_min(moving["acc_z"], 100) == 170
    artefact = (moving["ir"] - still["ir"])[6:]
    earlier = np.column_stack([moving["acc_x"][:-6], moving["acc_z"][:-6] - 1])
    left = artefact - earlier @ np.linalg.lstsq(earlier, artefact)[0]
    assert left.std() < 0.05 * artefact.std()


def test_the_diastolic_wave_can_be_taken_away():
    def bumps(**shape):
        wave = -synthesize(replace(STILL, variability_pct=0, **shape), 10)["ir"]
        return len(find_peaks(wave, prominence=20)[0])

    assert bumps() == pytest.approx(2 * bumps(reflection_pct=0), abs=1)


def test_no_finger_gives_little_light_and_no_pulse():
    light = synthesize(ModelSettings(finger=False), 10)["ir"]
    assert light.mean() < 1000
    assert light.std() == pytest.approx(5, rel=0.1)


def test_led_current_sets_the_level_clips_and_finds_itself():
    def level(**changes):
        return synthesize(replace(STILL, **changes), 2)["ir"].mean()

    assert level(led_ma=16) == pytest.approx(4 * level(led_ma=4), rel=0.01)
    assert level(led_ma=50) == FULL_SCALE
    for transmission_pct in (20, 400):
        assert level(transmission_pct=transmission_pct) == pytest.approx(
            0.45 * FULL_SCALE, rel=0.03
        )


def test_mains_drift_and_surgery():
    hum = synthesize(replace(STILL, mains_counts=3000), 10)["ir"]
    assert strongest_per_min(hum, 500) == 50 * 60
    assert np.ptp(synthesize(replace(STILL, drift_pct=10), 60)["ir"]) > 10_000
    clean, cut = (synthesize(replace(STILL, surgery=kind), 20)["ecg"] for kind in (None, "cutting"))
    assert 20 * np.log10(clean.std() / (cut - clean).std()) == pytest.approx(-15.4, abs=1.5)


def test_the_seed_decides_and_the_size_of_the_pieces_does_not():
    settings = ModelSettings(channels=EVERYTHING, motion_g=0.2, surgery="spray", rate_hz=250)
    sensor, whole = Sensor(seed=3), synthesize(settings, 8, seed=3)
    parts = [sensor.read(settings, count).channels for count in (1, 7, 992, 3, 997)]
    for name, values in whole.items():
        assert np.concatenate([part[name] for part in parts]) == pytest.approx(values, abs=1e-6)
    assert not np.array_equal(synthesize(settings, 8, seed=4)["ir"], whole["ir"])

import numpy as np
import pytest

from device_emulator.surgery_noise import NoiseKind, SurgeryNoise
from ecg.surgery.detection import BLOCK_S, NoiseDetector
from tests.ecg.synthetic import sinus


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize(
    "kind",
    [NoiseKind(-12, 0.2, 10, (12, 40)), NoiseKind(-14, 1, 1)],
    ids=["slow ringing", "pink alone"],
)
def test_noise_that_reaches_into_the_ecgs_band_is_found_each_time(kind, rate_hz):
    lead, _ = sinus(70, 40, rate_hz)
    noise, level = SurgeryNoise(kind, rate_hz), lead.std()
    for start_s in (8, 24):
        part = slice(start_s * rate_hz, (start_s + 10) * rate_hz)
        lead[part] = noise.corrupt(lead[part], level)
    noisy = NoiseDetector(rate_hz).push(lead)
    times_s = BLOCK_S * np.arange(len(noisy))
    assert noisy[(abs(times_s - 13.5) < 4.5) | (abs(times_s - 29.5) < 4.5)].mean() > 0.97
    assert not noisy[(times_s < 7.9) | (abs(times_s - 21.5) < 2.4) | (times_s > 35)].any()


@pytest.mark.parametrize("rate_hz", [125, 360, 1000])
def test_the_hiss_of_an_amplifier_does_not_pass_an_arrest_off_as_interference(rate_hz):
    lead, _ = sinus(70, 20, rate_hz)
    lead = np.r_[lead, np.zeros(400 * rate_hz)]
    lead += np.random.default_rng(0).normal(0, 0.01, len(lead))
    assert not NoiseDetector(rate_hz).push(lead).any()


def test_strong_hum_that_sets_in_is_soon_let_through():
    lead, _ = sinus(70, 30, 500)
    lead[5000:] += 5 * np.sin(2 * np.pi * 60.3 * np.arange(10_000) / 500)
    assert not NoiseDetector(500).push(lead)[round(15 / BLOCK_S) :].any()

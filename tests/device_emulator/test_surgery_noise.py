import numpy as np
import pytest
from scipy import signal, stats

from device_emulator.surgery_noise import KINDS, NoiseKind, SurgeryNoise


@pytest.mark.parametrize("rate_hz", [125, 1000])
@pytest.mark.parametrize(
    ("kind", "snr_db"), [("coagulation", -10.3), ("cutting", -15.4), ("spray", -19.7)]
)
def test_each_kind_has_its_level_with_bursts_and_clipping(kind, snr_db, rate_hz):
    noise = SurgeryNoise(kind, rate_hz, 3).corrupt(np.zeros(120 * rate_hz), 0.2)
    assert 20 * np.log10(0.2 / noise.std()) == pytest.approx(snr_db, abs=0.4)
    assert stats.kurtosis(noise) > 0.5
    assert np.sum(noise == noise.max()) > 3 < np.sum(noise == noise.min())


def test_the_floor_is_pink():
    noise = SurgeryNoise(NoiseKind(0, 1, 1), 500).corrupt(np.zeros(100_000), 1)
    hz, power = signal.welch(noise, 500, nperseg=1000)
    assert np.polyfit(np.log(hz[4:-1]), np.log(power[4:-1]), 1)[0] == pytest.approx(-1, abs=0.05)


def test_the_stream_depends_on_its_seed_and_not_on_chunks():
    lead = np.sin(np.arange(2000.0))
    noise = SurgeryNoise("spray", 333.3, 1)
    chunks = [noise.corrupt(part, 1) for part in np.split(lead, [0, 1, 333, 340, 1500])]
    whole, other = (SurgeryNoise("spray", 333.3, seed).corrupt(lead, 1) for seed in (1, 2))
    assert np.array_equal(np.concatenate(chunks), whole)
    assert abs(np.corrcoef(whole, other)[0, 1]) < 0.2


def test_an_unknown_kind_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match=", ".join(KINDS)):
        SurgeryNoise("laser", 500)

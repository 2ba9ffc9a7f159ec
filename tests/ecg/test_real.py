"""Accuracy floors on real recordings."""

import numpy as np
import pytest
from scipy.signal import resample_poly

import ecg
from tests.ecg import recordings as real


@pytest.fixture(scope="module")
def mitdb(real_data):
    return real.mitdb(real_data)


@pytest.mark.parametrize(
    ("method", "floor"), [("default", 99.65), ("pan-tompkins", 99.0), ("wavelet", 96.5)]
)
def test_r_peaks_on_mit_bih(mitdb, method, floor):
    counts = sum(real.record_counts(r, ecg.detect_r_peaks(r.lead, 360, method)) for r in mitdb)
    assert real.f1_pct(counts) > floor


def test_r_peaks_on_mit_bih_inverted_at_125_hz(mitdb):
    leads = (-resample_poly(record.lead, 25, 72) for record in mitdb)
    found = (ecg.detect_r_peaks(lead, 125) for lead in leads)
    assert real.f1_pct(sum(map(real.record_counts, mitdb, found))) > 99.6


@pytest.mark.parametrize("column", [1, 2])
@pytest.mark.parametrize("kind", ["BW", "EM", "MA"])
def test_real_noise_alone_gives_no_beats(real_data, kind, column):
    assert len(ecg.detect_r_peaks(real.noise(real_data, kind, column), 360)) == 0


@pytest.mark.parametrize(
    ("load", "method", "least_found", "most_error_ms", "most_false_p"),
    [
        (real.ludb, "default", 99, 9.5, 4),
        (real.ludb, "wavelet", 98, 15.5, 30),
        (real.qtdb, "default", 97, 12.5, 6),
    ],
)
def test_the_nine_points(real_data, load, method, least_found, most_error_ms, most_false_p):
    records = load(real_data)
    results = [vars(ecg.analyze(r.lead, r.rate_hz, method=method).beats) for r in records]
    found, error_ms, false_p = real.wave_scores(records, results)
    assert found > least_found
    assert error_ms < most_error_ms
    assert false_p < most_false_p


def test_every_belt_is_within_1_2_breaths_a_minute_of_the_raters(real_data):
    records = [dict(np.load(path)) for path in sorted((real_data / "bidmc").glob("*.npz"))]
    errors = [real.belt_errors(r, ecg.belt_rate(r["resp"], 125).trend_per_min) for r in records]
    assert max(map(np.nanmean, errors)) < 1.2
    assert np.isfinite(np.concatenate(errors)).mean() > 0.9

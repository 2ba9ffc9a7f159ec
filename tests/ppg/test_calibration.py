import numpy as np
import pytest

from ppg.calibration import Calibration, fit_calibration

RATIOS = np.linspace(0.45, 1.0, 12)


def test_the_line_and_its_residual_are_found():
    misses = np.tile([1, -1, -1, 1], 3)
    fit = fit_calibration(RATIOS, 112 - 30 * RATIOS + misses)
    assert (fit.calibration.a, fit.calibration.b) == pytest.approx((112, 30))
    assert fit.residual_pct == pytest.approx(1)
    assert fit.calibration.calibrated
    assert not fit.offset_only


def test_a_narrow_range_fits_the_offset_only():
    fit = fit_calibration([0.6, 0.62, 0.58, np.nan], [97, 98, 96, 90])
    assert (fit.calibration.a, fit.calibration.b) == pytest.approx((112, 25))
    assert fit.offset_only
    assert fit.pair_count == 3


def test_scattered_pairs_settle_no_slope():
    assert fit_calibration([0.6, 0.7, 0.62, 0.68], [98, 96, 90, 92]).offset_only


def test_saturation_stops_at_100():
    assert Calibration().spo2_pct(0.6) == 95
    assert Calibration().spo2_pct(0.3) == 100


@pytest.mark.parametrize(
    ("ratios", "reference", "message"),
    [
        ([], [], "at least 3 pairs"),
        ([0.5, 0.6], [97], "one reference"),
        ([0.5, 0.6, 0.7], [97, 0.95, 93], "Pair 2: reference SpO2 must be from 50 to 100"),
        ([97, 95, 93], [0.5, 0.6, 0.7], "Pair 1: ratio R"),
        ([0.5, np.inf, 0.7], [97, 95, 93], "Pair 2: ratio R"),
        (1 / RATIOS, 110 - 25 * RATIOS, "exchanged"),
        ([0.5, 0.5, 0.5], [98, 90, 85], "stays the same"),
        ([0.5, 0.51, 0.52], [98, 90, 82], "slope B of 800"),
        ([0.4, 1.5, 0.9, 2.0], [97, 97, 98, 97], "miss the best line"),
    ],
)
def test_absurd_pairs_are_refused_with_the_cause(ratios, reference, message):
    with pytest.raises(ValueError, match=message):
        fit_calibration(ratios, reference)

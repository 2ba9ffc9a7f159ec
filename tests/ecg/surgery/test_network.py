from pathlib import Path

import numpy as np
import pytest

from ecg.surgery.network import WEIGHTS, Network
from ecg.surgery.resampling import Resampler

DESIGNS = pytest.mark.parametrize("design", ["conv-lstm", "lstm"])


def streamed(design, features):
    network = Network(design)
    return np.vstack([network.push(part) for part in np.split(features, [4, 12, 40, 44])])


@DESIGNS
def test_numpy_gives_what_pytorch_gave_after_training(design):
    with np.load(Path(__file__).parent / "pytorch" / f"{design}.npz") as saved:
        assert streamed(design, saved["features"]) == pytest.approx(saved["output"], abs=1e-4)


@DESIGNS
def test_numpy_gives_what_pytorch_gives(design):
    torch = pytest.importorskip("torch")
    from training.models import MODELS

    model = MODELS[design]()
    with np.load(WEIGHTS / f"{design}.npz") as weights:
        model.load_state_dict({name: torch.from_numpy(weights[name]) for name in weights.files})
    features = np.random.default_rng(0).normal(size=(100, 17))
    expected = model.double()(torch.from_numpy(features[None]))[0][0].detach().numpy()
    assert streamed(design, features) == pytest.approx(expected, abs=1e-9)


def test_training_leaves_out_every_mit_bih_patient(tmp_path):
    from training.shapes import training_records

    for name in ("mitdb/100", "qtdb/sel100", "qtdb/sel117", "qtdb/sel302", "ludb/100"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.hea").touch()
    assert training_records(tmp_path) == [tmp_path / "ludb/100", tmp_path / "qtdb/sel302"]


@pytest.mark.parametrize(("from_hz", "to_hz"), [(125, 250), (1000, 250), (250, 333.3), (250, 250)])
def test_resampling_shifts_nothing_in_time(from_hz, to_hz):
    resampler = Resampler(from_hz, to_hz)
    wave = np.sin(2 * np.pi * 20 * np.arange(4 * from_hz) / from_hz)
    result = np.concatenate([resampler.push(part) for part in np.split(wave, [0, 1, 2, 90])])
    expected = np.sin(2 * np.pi * 20 * np.arange(len(result)) / to_hz)
    assert len(result) > 3.9 * to_hz
    assert result[20:] == pytest.approx(expected[20:], abs=0.01)

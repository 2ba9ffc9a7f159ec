"""Train a denoiser: python -m training.train conv-lstm|lstm [--data FOLDER]."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from dsp.arrays import Floats
from ecg.surgery.frames import FRAME, LOOK_AHEAD
from ecg.surgery.network import WEIGHTS, Design
from training import batches, sources
from training.models import MODELS

SEED = 8
STEPS: dict[Design, int] = {"conv-lstm": 28_000, "lstm": 10_000}
SYNTHETIC_SHARE = 0.1  # of the steps, which come first
LEARNING_RATE = 3e-3
REFERENCE = Path(__file__).parents[1] / "tests" / "ecg" / "surgery" / "pytorch"
# A frame deserves trust when, over the two seconds that end at the look-ahead, the slopes (that
# is, the QRS complexes) are drawn with an error below this share of their power.
_TRUST_FRAMES, _TRUSTED_ERROR = 64, 0.6


def losses(model: nn.Module, batch: batches.Batch) -> tuple[Tensor, Tensor]:
    """Each example's mean squared error, and the cross-entropy of the trust output."""
    with torch.autocast("cpu", torch.bfloat16):
        output = model(_tensor(batch.frames.features))[:, LOOK_AHEAD:].float()
    drawn = (output[..., :FRAME] * _tensor(batch.frames.level)[:, :-LOOK_AHEAD, None]).flatten(1)
    clean = _tensor(batch.clean)[:, : drawn.shape[1]]
    error = drawn - clean
    beating = _tensor(batch.beating)[:, : drawn.shape[1] : FRAME] > 0.5
    deserved = beating & (_slope_power(error.detach()) < _TRUSTED_ERROR * _slope_power(clean))
    doubt = nn.functional.binary_cross_entropy_with_logits(output[..., FRAME], deserved.float())
    return error.square().mean(1), doubt


def _slope_power(samples: Tensor) -> Tensor:
    slopes = samples - samples.roll(FRAME // 2, 1)
    power = slopes.square().reshape(len(slopes), -1, FRAME).mean(2)
    padded = nn.functional.pad(power, (_TRUST_FRAMES - 1 - LOOK_AHEAD, LOOK_AHEAD))
    return padded.unfold(1, _TRUST_FRAMES, 1).sum(2)


def _tensor(values: Floats) -> Tensor:
    return torch.from_numpy(values).float()


def train(design: Design, records: list[Path], steps: int) -> tuple[nn.Module, batches.Batch]:
    """The trained model, and its last batch."""
    torch.manual_seed(SEED)
    random = np.random.default_rng(SEED)
    synthetic = sources.synthetic_ecg(random).astype(np.float32)
    # Some synthetic ECG stays in, for the very fast and irregular rhythms that the patients lack.
    real = np.concatenate([sources.real_ecg(random, records), synthetic], dtype=np.float32)
    noises, snrs_db = (values.astype(np.float32) for values in sources.noises(random))
    model = MODELS[design]()
    adam = torch.optim.Adam(model.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        adam, LEARNING_RATE, steps, pct_start=0.03, anneal_strategy="linear"
    )
    history = []
    for step in range(1, steps + 1):
        ecg = synthetic if step <= SYNTHETIC_SHARE * steps else real
        batch = batches.draw(random, ecg, noises, snrs_db)
        errors, doubt = losses(model, batch)
        adam.zero_grad()
        # The logarithm keeps hopeless examples from drowning out those that can be learned.
        torch.autograd.backward((errors + 0.1).log().mean() + 0.5 * doubt)
        nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
        adam.step()
        schedule.step()
        history.append((errors.mean().item(), doubt.item()))
        if step % 500 == 0:
            error, entropy = np.mean(history[-500:], axis=0)
            print(f"{step} {time.process_time():.0f} s: error {error:.3f}, trust {entropy:.3f}")
    return model, batch


def save(design: Design, model: nn.Module, batch: batches.Batch) -> None:
    """Write half-precision weights, and PyTorch's output with them for the tests."""
    weights = {name: value.half().numpy() for name, value in model.state_dict().items()}
    np.savez_compressed(WEIGHTS / f"{design}.npz", allow_pickle=False, **weights)
    features = _tensor(batch.frames.features[:1])
    with torch.no_grad():
        output = model.half().float()(features)
    np.savez_compressed(REFERENCE / f"{design}.npz", features=features[0], output=output[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", choices=MODELS)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--steps", type=int)
    args = parser.parse_args()
    records = sources.training_records(args.data)
    if not records:
        parser.error(f"{args.data} holds no WFDB records in ludb/ or qtdb/")
    torch.set_num_threads(1)
    save(args.design, *train(args.design, records, args.steps or STEPS[args.design]))


if __name__ == "__main__":
    main()

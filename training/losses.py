"""How wrong a network is about a batch."""

import numpy as np
import torch
from scipy import signal
from torch import Tensor, nn

from ecg.surgery.frames import FRAME, INPUT_FRAME, INPUT_HZ
from ecg.surgery.network import RINGING_AHEAD
from training.batches import Batch
from training.models import CALM_FRAME

_BEAT_WEIGHT = 6.0
_ARREST_WEIGHT = 4.0  # a beat seen in an arrest costs this many times one seen elsewhere
_CLEAN_BELOW_HZ, _CALM_BELOW_HZ = 100.0, 45.0


def losses(output: Tensor, calm: Tensor | None, batch: Batch, ahead: int) -> Tensor:
    """The drawing's error, the cross-entropy of the beats, and the error under the bursts.

    The logarithms keep hopeless examples from drowning out those that can be learned.
    """
    output = output.float()
    level = tensor(batch.frames.level)[..., None]
    clean = _frames(batch.clean, FRAME, _CLEAN_BELOW_HZ)
    drawing = _log_error(output[:, ahead:, :FRAME] * level[:, :-ahead], clean, 0.1)
    beats = _BEAT_WEIGHT * nn.functional.binary_cross_entropy_with_logits(
        output[:, ahead:, FRAME],
        tensor(batch.beats[:, :-ahead]),
        tensor(np.where(batch.arrested[:, :-ahead], _ARREST_WEIGHT, 1)),
    )
    if calm is None:
        return torch.stack([drawing, beats])
    truth = _frames(batch.calm, CALM_FRAME, _CALM_BELOW_HZ)
    truth -= tensor(batch.frames.baseline)[..., None]
    calm = calm[:, RINGING_AHEAD:] * level[:, :-RINGING_AHEAD]
    return torch.stack([drawing, beats, _log_error(calm, truth, 0.05)])


def tensor(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values).float()


def _frames(leads: np.ndarray, size: int, below_hz: float) -> Tensor:
    """The leads in frames of fewer samples."""
    kernel = tensor(signal.firwin(33, below_hz, fs=INPUT_HZ)).view(1, 1, -1)
    fewer = torch.conv1d(tensor(leads)[:, None], kernel, stride=INPUT_FRAME // size, padding=16)
    return fewer.view(len(leads), -1, size)


def _log_error(drawn: Tensor, truth: Tensor, floor: float) -> Tensor:
    return ((drawn - truth[:, : drawn.shape[1]]).square().mean((1, 2)) + floor).log().mean()

"""The two denoisers in PyTorch. ecg/surgery/network.py runs the same layers with numpy."""

import torch
from torch import Tensor, nn

from ecg.surgery.frames import FRAME
from ecg.surgery.network import BLOCKS_AFTER, BLOCKS_BEFORE, LSTM_TAPS, Design

UNITS = 64
_WIDTH = FRAME + 1  # in: a frame and the change of level; out: a frame and the logit of trust


def _taps(rows: Tensor, count: int, spacing: int) -> Tensor:
    padded = nn.functional.pad(rows, (0, 0, (count - 1) * spacing, 0))
    return torch.cat([padded.narrow(1, tap * spacing, rows.shape[1]) for tap in range(count)], 2)


class PlainLstm(nn.Module):
    """The published design: an LSTM of 64 units, two ReLU layers and a linear output."""

    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(LSTM_TAPS * _WIDTH, UNITS, batch_first=True)
        self.dense1 = nn.Linear(UNITS, UNITS)
        self.dense2 = nn.Linear(UNITS, UNITS)
        self.last = nn.Linear(UNITS, _WIDTH)

    def forward(self, features: Tensor) -> Tensor:
        rows = self.lstm(_taps(features, LSTM_TAPS, 1))[0]
        output: Tensor = self.last(self.dense2(self.dense1(rows).relu()).relu())
        return output


class _Block(nn.Module):
    def __init__(self, spacing: int, ahead: int) -> None:
        super().__init__()
        self.spacing, self.ahead = spacing, ahead
        self.inner = nn.Linear(3 * UNITS, UNITS)
        self.outer = nn.Linear(UNITS, UNITS)

    def forward(self, rows: Tensor) -> Tensor:
        taps = _taps(rows, 3, self.spacing)
        kept = taps[..., UNITS : 2 * UNITS] if self.ahead else rows
        output: Tensor = kept + self.outer(self.inner(taps).relu())
        return output


class ConvLstm(nn.Module):
    """The same LSTM between residual blocks of dilated convolutions."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(3 * _WIDTH, UNITS)
        self.before = nn.Sequential(*(_Block(*block) for block in BLOCKS_BEFORE))
        self.lstm = nn.LSTM(UNITS, UNITS, batch_first=True)
        self.memory = nn.Linear(UNITS, UNITS)
        self.after = nn.Sequential(*(_Block(*block) for block in BLOCKS_AFTER))
        self.last = nn.Linear(UNITS, _WIDTH)

    def forward(self, features: Tensor) -> Tensor:
        rows = self.before(self.first(_taps(features, 3, 1)))
        output: Tensor = self.last(self.after(rows + self.memory(self.lstm(rows)[0])))
        return output


MODELS: dict[Design, type[nn.Module]] = {"conv-lstm": ConvLstm, "lstm": PlainLstm}

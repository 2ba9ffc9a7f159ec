"""The trained denoisers, run on a stream with numpy. training/models.py holds their twins."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from scipy.special import expit

from dsp.arrays import Floats
from ecg.surgery.frames import LOOK_AHEAD

Design = Literal["conv-lstm", "lstm"]
WEIGHTS = Path(__file__).parent / "weights"
# Residual blocks of three taps, as (frames between taps, frames of look-ahead). With the one
# frame of the first layer, the look-aheads add up to LOOK_AHEAD.
BLOCKS_BEFORE = ((1, 1), (2, 2), (4, 4), (8, 0))
BLOCKS_AFTER = ((3, 3), (1, 1))
LSTM_TAPS = LOOK_AHEAD + 2  # the plain LSTM reads its look-ahead and one frame back at each step


@cache
def _weights(design: Design) -> dict[str, Floats]:
    with np.load(WEIGHTS / f"{design}.npz") as stored:
        return {name: stored[name].astype(np.float64) for name in stored.files}


class Network:
    """Takes rows of features; gives for each the frame LOOK_AHEAD steps back, then a logit.

    The logit is the network's own estimate that a heart is beating there and is drawn rightly.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._weights = _weights(design)
        self._past: dict[str, Floats] = {}
        units = self._weights["lstm.weight_hh_l0"].shape[1]
        self._hidden, self._cell = np.zeros(units), np.zeros(units)

    def push(self, features: Floats) -> Floats:
        if self._design == "lstm":
            rows = self._lstm(self._taps("first", features, LSTM_TAPS, 1))
            for name in ("dense1", "dense2"):
                rows = np.maximum(self._linear(name, rows), 0)
        else:
            rows = self._linear("first", self._taps("first", features, 3, 1))
            for index, (spacing, ahead) in enumerate(BLOCKS_BEFORE):
                rows = self._block(f"before.{index}", rows, spacing, ahead)
            rows = rows + self._linear("memory", self._lstm(rows))
            for index, (spacing, ahead) in enumerate(BLOCKS_AFTER):
                rows = self._block(f"after.{index}", rows, spacing, ahead)
        return self._linear("last", rows)

    def _linear(self, name: str, rows: Floats) -> Floats:
        return rows @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]

    def _taps(self, name: str, rows: Floats, count: int, spacing: int) -> Floats:
        """Each row side by side with earlier ones, oldest first."""
        reach = (count - 1) * spacing
        past = self._past[name] if name in self._past else np.zeros((reach, rows.shape[1]))
        joined = np.concatenate([past, rows])
        self._past[name] = joined[-reach:]
        return np.hstack([joined[tap * spacing :][: len(rows)] for tap in range(count)])

    def _block(self, name: str, rows: Floats, spacing: int, ahead: int) -> Floats:
        taps = self._taps(name, rows, 3, spacing)
        kept = np.split(taps, 3, axis=1)[1] if ahead else rows
        inner = np.maximum(self._linear(f"{name}.inner", taps), 0)
        return kept + self._linear(f"{name}.outer", inner)

    def _lstm(self, rows: Floats) -> Floats:
        weights = self._weights
        bias = weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"]
        recurrent = weights["lstm.weight_hh_l0"]
        hidden, cell = self._hidden, self._cell
        output = np.empty((len(rows), len(hidden)))
        for step, drive in enumerate(rows @ weights["lstm.weight_ih_l0"].T + bias):
            gates = (drive + recurrent @ hidden).reshape(4, -1)
            admit, forget, _, emit = expit(gates)
            cell = forget * cell + admit * np.tanh(gates[2])
            output[step] = hidden = emit * np.tanh(cell)
        self._hidden, self._cell = hidden, cell
        return output

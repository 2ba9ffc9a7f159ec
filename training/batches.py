"""Pairs of noisy and clean ECG, with the surprises that keep a network from guessing beats."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.arrays import Floats
from ecg.surgery.frames import FRAME, RATE_HZ, Framer, Frames

Singles = NDArray[np.float32]  # the sources are large, and this halves the work on them
SIZE = 12
LENGTH = 280 * FRAME  # nine seconds
_TIMES_S = (np.arange(LENGTH) / RATE_HZ).astype(np.float32)
_END_S = LENGTH / RATE_HZ


@dataclass(frozen=True)
class Batch:
    frames: Frames
    clean: Floats  # of about unit power while the heart beats
    beating: Floats  # 1, falling to 0 where the line is flat


def draw(random: Generator, ecg: Singles, noises: Singles, snrs_db: Singles) -> Batch:
    def some(share: float) -> Floats:
        return (random.random((SIZE, 1)) < share).astype(np.float32)

    def between(low: float, high: float) -> Floats:
        return random.uniform(low, high, (SIZE, 1)).astype(np.float32)

    def span(start_s: Floats, length_s: Floats, edge_s: float) -> Floats:
        inside_s = np.minimum(_TIMES_S - start_s, start_s + length_s - _TIMES_S)
        return np.clip(inside_s / edge_s, 0, 1)

    def cut_ecg() -> Floats:
        starts = random.integers(len(ecg) - LENGTH, size=SIZE)
        return (1 - 2 * some(0.35)) * sliding_window_view(ecg, LENGTH)[starts]

    # Patches from another patient stand for ectopic and dropped beats.
    clean, other = cut_ecg(), between(0.7, 2) * cut_ecg()
    for _ in range(2):
        clean += some(0.25) * span(between(0, _END_S), between(0.5, 1.1), 0.08) * (other - clean)
    pause = some(0.2) * span(between(-2, _END_S), between(1.5, 10), 0.08)
    beating = (1 - some(0.08)) * (1 - pause)
    clean *= beating

    rows = random.integers(len(noises), size=SIZE)
    starts = random.integers(noises.shape[1] - LENGTH, size=SIZE)
    noise = sliding_window_view(noises, LENGTH, axis=1)[rows, starts] * (1 - 2 * some(0.5))
    snr_db = snrs_db[rows, None] + between(-4, 4) + some(0.12) * between(0, 20)
    switched_off = some(0.5) * span(between(-6, _END_S), between(1, 8), 0.01)
    noise_rms = 10 ** (-snr_db / 20)
    noisy = clean + noise_rms * noise * (1 - switched_off)
    for share, height, (low_hz, high_hz) in ((0.5, 1.5, (0.05, 0.4)), (0.15, 1.0, (49, 61))):
        phase = 2 * np.pi * (between(low_hz, high_hz) * _TIMES_S + between(0, 1))
        noisy += some(share) * between(0, height) * np.sin(phase)  # drift, then mains
    noisy += between(0, 0.4) ** 2 * random.standard_normal(noisy.shape, dtype=np.float32)
    rail = np.maximum(noise_rms, 3) * (between(2, 5) + 100 * some(0.6))
    return Batch(Framer().push(np.clip(noisy, -rail, rail)), clean, beating)

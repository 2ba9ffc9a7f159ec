"""Long rows of clean ECG and of noise, at the networks' rate and of unit power, to cut from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from scipy import signal

from device_emulator.ecg_wave import EcgShape, ecg_wave
from device_emulator.surgery_noise import KINDS, NoiseKind, SurgeryNoise
from dsp.arrays import Floats
from ecg.surgery.frames import RATE_HZ
from ecg.surgery.resampling import Resampler

FIRST_NOISE_SEED = 1_000_000  # tests and benchmarks use smaller seeds
DEVICE_RATES_HZ = (125, 200, 250, 360, 360, 500, 500, 1000, 1000)
_DRIFT = signal.butter(2, 0.5, "highpass", fs=RATE_HZ, output="sos")
_PIECE_S = 30


def synthetic_ecg(random: Generator, count: int = 500) -> Floats:
    """McSharry's model at 35-190 bpm, regular and not, with every wave moved and rescaled."""
    times_s = np.arange(0, _PIECE_S, 1 / RATE_HZ)
    usual = EcgShape()
    pieces = []
    for _ in range(count):
        period_s = 60 / np.exp(random.uniform(np.log(35), np.log(190)))
        spread = random.choice([0.02, 0.05, 0.25])
        r_times_s = np.cumsum(period_s * random.lognormal(0, spread, 150)) - 2 * period_s
        qrs = random.choice([0.8, 1.0, 1.3, 2.2]) ** np.array([0, 1, 1, 1, 0])
        shape = EcgShape(
            tuple(usual.angles_deg * qrs * random.uniform(0.8, 1.2, 5)),
            tuple(
                usual.heights_mv * random.normal([0.8, 0.8, 1, 1.5, 0.6], [0.6, 1, 0.3, 1.5, 0.8])
            ),
            tuple(usual.widths_rad * qrs * random.uniform(0.7, 1.3, 5)),
        )
        pieces.append(_finish(ecg_wave(times_s, r_times_s, shape)))
    return np.concatenate(pieces)


def training_records(data: Path) -> list[Path]:
    """LUDB, and the QT Database without its MIT-BIH Arrhythmia patients (sel100 to sel234)."""
    tested = {f"sel{number}" for number in range(100, 235)}
    headers = sorted([*data.glob("ludb/*.hea"), *data.glob("qtdb/*.hea")])
    return [header.with_suffix("") for header in headers if header.stem not in tested]


def real_ecg(random: Generator, records: list[Path], count: int = 4000) -> Floats:
    """Random mixtures of two leads of a patient, played faster or slower."""
    loaded = [wfdb.rdrecord(str(record)) for record in records]
    pieces = []
    for index in random.integers(len(loaded), size=count):
        record = loaded[index]
        length = min(record.sig_len, round(_PIECE_S * record.fs))
        start = random.integers(record.sig_len - length + 1)
        leads = record.p_signal[start : start + length, random.permutation(record.n_sig)[:2]]
        mixture = np.nan_to_num(leads) @ [1, random.normal(0, 0.5)]
        speed = np.clip(random.lognormal(0.05, 0.25), 0.55, 1.9)
        pieces.append(_finish(Resampler(record.fs * speed, RATE_HZ).push(mixture)))
    return np.concatenate(pieces)


def noises(random: Generator, count: int = 1500) -> tuple[Floats, Floats]:
    """Rows of noise as devices of many rates would record it, and a typical SNR for each.

    Half are the emulator's kinds, a little varied. The rest range far beyond them, since real
    interference will not follow our model.
    """
    rows, snrs_db = [], []
    for index in range(count):
        kind = list(KINDS.values())[index % len(KINDS)]
        kind = _any_kind(random) if index % 2 else _varied(random, kind)
        rate_hz = random.choice(DEVICE_RATES_HZ)
        source = SurgeryNoise(kind, rate_hz, FIRST_NOISE_SEED + index)
        noise = source.corrupt(np.zeros((_PIECE_S + 1) * rate_hz), 10 ** (kind.snr_db / 20))
        rows.append(Resampler(rate_hz, RATE_HZ).push(noise)[: round(_PIECE_S * RATE_HZ)])
        snrs_db.append(kind.snr_db)
    return np.array(rows), np.array(snrs_db)


def _varied(random: Generator, kind: NoiseKind) -> NoiseKind:
    pink, bursts = random.lognormal(0, 0.3, 2)
    return replace(kind, pink_share=kind.pink_share * pink, bursts_per_s=kind.bursts_per_s * bursts)


def _any_kind(random: Generator) -> NoiseKind:
    pink_share, bursts_per_s, ring_hz, decay_s = np.exp(
        random.uniform(np.log([0.01, 1, 12, 0.002]), np.log([1, 80, 100, 0.04]))
    )
    return NoiseKind(
        snr_db=random.uniform(-20, -4),
        pink_share=pink_share,
        bursts_per_s=bursts_per_s,
        ring_hz=(ring_hz, ring_hz * random.uniform(1.5, 8)),
        decay_s=(decay_s, decay_s * random.uniform(1, 4)),
        rail_rms=random.uniform(2, 8),
    )


def _finish(lead: Floats) -> Floats:
    """Without drift, of unit power, and fading at both ends so that pieces join smoothly."""
    lead = signal.sosfiltfilt(_DRIFT, lead)
    fade = signal.windows.tukey(len(lead), 0.2 * RATE_HZ / len(lead))
    return np.asarray(fade * lead / lead.std())

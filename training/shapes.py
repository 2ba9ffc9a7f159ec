"""Single beats to build leads from: synthetic ones, and those of real patients."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator

from device_emulator.ecg_wave import EcgShape, ecg_wave
from dsp.arrays import Floats, Ints
from dsp.filters import butterworth
from ecg import detect_r_peaks
from ecg.surgery.frames import INPUT_HZ
from ecg.surgery.resampling import Resampler

OFFSETS = np.arange(round(-0.28 * INPUT_HZ), round(0.52 * INPUT_HZ))  # from P to the end of T
OFFSETS_S = OFFSETS / INPUT_HZ
_QRS = OFFSETS[abs(OFFSETS_S) < 0.05]
_BEATS = 12  # a patient's consecutive beats, which differ as real beats do


@dataclass(frozen=True)
class Patient:
    leads: Floats  # one column each, at INPUT_HZ and without drift
    r_at: Ints  # found by our own detector in the clean leads

    def mixture(self, random: Generator, start: int, stop: int) -> tuple[Floats, Ints]:
        """A lead between two of the patient's, and the main deflection of each whole beat in it."""
        columns = random.permutation(self.leads.shape[1])[:2]
        lead = self.leads[start:stop, columns] @ [1, random.normal(0, 0.5)]
        r_at = self.r_at - start
        r_at = r_at[(r_at > len(_QRS)) & (r_at < len(lead) - len(_QRS))]
        return lead, r_at + _QRS[abs(lead[r_at[:, None] + _QRS].mean(axis=0)).argmax()]


def training_records(data: Path) -> list[Path]:
    """LUDB, and the QT Database without its MIT-BIH Arrhythmia patients (sel100 to sel234)."""
    tested = {f"sel{number}" for number in range(100, 235)}
    headers = sorted([*data.glob("ludb/*.hea"), *data.glob("qtdb/*.hea")])
    return [header.with_suffix("") for header in headers if header.stem not in tested]


def read_patient(path: Path) -> Patient:
    record = wfdb.rdrecord(str(path))
    leads = [
        butterworth(Resampler(record.fs, INPUT_HZ).push(lead), INPUT_HZ, 0.5)
        for lead in np.nan_to_num(record.p_signal).T
    ]
    found = sorted((detect_r_peaks(lead, INPUT_HZ) for lead in leads), key=len)
    return Patient(np.column_stack(leads), np.rint(found[len(found) // 2] * INPUT_HZ).astype(int))


def real_beats(random: Generator, patients: list[Patient]) -> Floats:
    """A few beats of one patient, one a row."""
    patient = patients[random.integers(len(patients))]
    first = random.integers(max(1, len(patient.r_at) - _BEATS))
    around = patient.r_at[first : first + _BEATS]
    lead, r_at = patient.mixture(
        random, max(0, around[0] - len(OFFSETS)), around[-1] + len(OFFSETS)
    )
    r_at = r_at[(r_at + OFFSETS[0] >= 0) & (r_at + OFFSETS[-1] < len(lead))]
    rows = lead[r_at[:, None] + OFFSETS]
    rows -= np.median(rows[:, OFFSETS_S < -0.05], axis=1, keepdims=True)
    # An early next beat would otherwise come along, with no label.
    room_s = np.diff(r_at, append=r_at[-1] + np.median(np.diff(r_at)))[:, None] / INPUT_HZ
    fade = np.clip((room_s - 0.08 - OFFSETS_S) / 0.06, 0, 1)
    return _of_unit_height(rows * fade)


def synthetic_beats(random: Generator) -> Floats:
    """McSharry's beat with every wave moved and rescaled, as a single row."""
    usual = EcgShape()
    qrs = random.choice([0.7, 1.0, 1.3, 1.8]) ** np.array([0, 1, 1, 1, 0])
    heights = random.normal([0.8, 0.8, 1, 1.5, 0.6], [0.6, 1, 0.3, 1.5, 0.8])
    shape = EcgShape(
        tuple(usual.angles_deg * qrs * random.uniform(0.8, 1.2, 5)),
        tuple(usual.heights_mv * heights),
        tuple(usual.widths_rad * qrs * random.uniform(0.7, 1.3, 5)),
    )
    return _of_unit_height(ecg_wave(OFFSETS_S, np.array([-1.0, 0, 1]), shape)[None])


def ventricular(random: Generator, beats: Floats) -> Floats:
    """The beats made wide, with no P wave, and a T wave that points against the QRS."""
    source_s = OFFSETS_S / random.uniform(1.3, 2.8)
    rows = np.array([np.interp(source_s, OFFSETS_S, row) for row in beats])
    rows *= np.exp(-((source_s / 0.07) ** 4))
    t_wave = np.exp(
        -0.5 * ((OFFSETS_S - random.uniform(0.18, 0.32)) / random.uniform(0.04, 0.08)) ** 2
    )
    rows -= np.sign(rows.sum()) * random.uniform(0.15, 0.6) * t_wave
    return np.asarray(random.choice([-1, 1]) * random.lognormal(0.1, 0.35) * rows)


def _of_unit_height(rows: Floats) -> Floats:
    return np.asarray(rows / np.median(abs(rows).max(axis=1)))

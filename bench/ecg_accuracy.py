"""Accuracy of ECG analysis on real recordings, beside the classic methods and the toolkits."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import ecg
import ppg
from bench.common import data_folder, print_table
from bench.ecg_peers import DETECTORS, neurokit_points
from device_emulator import ModelSettings, synthesize
from dsp.arrays import Floats
from dsp.filters import butterworth
from ecg.denoising import RULES, SHRINKING
from ecg.lead import MONITOR_BAND_HZ
from tests.ecg import recordings as real

PUBLISHED_F1 = {"100": 99.4, "101": 98.4, "118": 99.1, "119": 98.0}  # with Pan-Tompkins
OTHER_LEADS = ("i", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
NOISE_DB = 6.0
Row = list[object]


def _npz(data: Path, name: str) -> Iterator[dict[str, Floats]]:
    return (dict(np.load(path)) for path in sorted((data / name).glob("*.npz")))


def rpeaks(data: Path) -> None:
    sets = {
        "MIT-BIH": real.mitdb(data),
        "MIT-BIH, second lead": real.mitdb(data, 1),
        "CapnoBase": [
            real.Record("", z["ecg"].astype(float), int(z["fs"]), {"r_s": z["ref_beats_s"]})
            for z in _npz(data, "capnobase")
        ],
    }
    named = [i for i, record in enumerate(sets["MIT-BIH"]) if record.name in PUBLISHED_F1]
    names = [sets["MIT-BIH"][index].name for index in named]

    def rows() -> Iterator[Row]:
        for name, detect in DETECTORS.items():
            counts = [
                np.array([real.record_counts(r, detect(r.lead, r.rate_hz)) for r in records])
                for records in sets.values()
            ]
            scores = [*(each.sum(axis=0) for each in counts), *counts[0][named]]
            yield [name, *(f"{real.f1_pct(each):.2f}" for each in scores)]
        yield ["published", *[""] * len(sets), *(PUBLISHED_F1[name] for name in names)]

    print_table(["R peaks, F1 %", *sets, *names], rows())


def waves(data: Path) -> None:
    def ours(method: str) -> Callable[[Floats, float], dict[str, Floats]]:
        return lambda lead, rate_hz: vars(ecg.analyze(lead, rate_hz, method=method).beats)

    methods = {"default": ours("default"), "wavelet": ours("wavelet"), "NeuroKit2": neurokit_points}
    sets = {
        "LUDB, lead II": real.ludb(data),
        "LUDB, other leads": [r for lead in OTHER_LEADS for r in real.ludb(data, lead)],
        "QT Database, first lead": real.qtdb(data),
    }

    def rows() -> Iterator[Row]:
        for (title, records), (name, find) in product(sets.items(), methods.items()):
            if name != "NeuroKit2" or "other" not in title:  # it needs an upright lead
                scores = real.wave_scores(records, [find(r.lead, r.rate_hz) for r in records])
                yield [title, name, *(f"{score:.1f}" for score in scores)]

    print_table(["Nine points", "Method", "Found %", "Mean error, ms", "Unmarked P %"], rows())


def denoising(data: Path) -> None:
    """The records are not free of noise themselves, so each is band-passed to be the truth."""
    band_pass = partial(butterworth, low_hz=MONITOR_BAND_HZ[0], high_hz=MONITOR_BAND_HZ[1])
    cleaners: dict[str, Callable[[Floats, float], Floats]] = {"band-pass 0.5-40 Hz": band_pass}
    for rule, shrinking in product(RULES, SHRINKING):
        cleaners[f"{rule}, {shrinking}"] = partial(ecg.denoise, rule=rule, shrinking=shrinking)
    cleaners["band-pass, then birge-massart, hard"] = lambda x, hz: ecg.denoise(
        band_pass(x, hz), hz
    )
    noises = {
        "Muscle": real.noise(data, "MA"),
        "Electrode": real.noise(data, "EM"),
        "Baseline": real.noise(data, "BW"),
        "White (simulated)": np.random.default_rng(0).standard_normal(30 * 360),
    }
    leads = [butterworth(r.lead[: 30 * 360], 360, 0.5, 100, order=4) for r in real.mitdb(data)]

    def gain_db(clean: Callable[[Floats, float], Floats], noise: Floats, lead: Floats) -> float:
        noise = noise * lead.std() / 10 ** (NOISE_DB / 20)
        return float(20 * np.log10(noise.std() / (clean(lead + noise, 360) - lead).std()))

    def mean_db(clean: Callable[[Floats, float], Floats], noise: Floats) -> str:
        return f"{np.mean([gain_db(clean, noise, lead) for lead in leads]):+.1f}"

    print_table(
        [f"SNR gain in dB from {NOISE_DB:g} dB", *noises],
        ([name, *(mean_db(f, noise) for noise in noises.values())] for name, f in cleaners.items()),
    )


def belt(data: Path) -> None:
    errors = [
        real.belt_errors(z, ecg.belt_rate(z["resp"], float(z["fs"])).trend_per_min)
        for z in _npz(data, "bidmc")
    ]
    means = [np.nanmean(each) for each in errors]
    shown = 100 * np.isfinite(np.concatenate(errors)).mean()
    print_table(
        ["Belt, BIDMC", "Mean error a minute", "Worst record", "Shown %"],
        [["32 s windows", f"{np.mean(means):.2f}", f"{max(means):.2f}", f"{shown:.1f}"]],
    )


def motion(data: Path) -> None:
    records = [record for record in real.mitdb(data) if record.name in PUBLISHED_F1]
    cases = [(record.marks["r_s"], *real.with_movement(data, record)) for record in records]

    def simulated(method: str) -> Row:
        counts = np.zeros((2, 3), int)
        for (true_s, lead, acc), used in product(cases, (0, 1)):
            found = ecg.analyze(
                lead, 360, method=method, acc=acc if used else None, acc_rate_hz=125
            )
            counts[used] += real.beat_counts(true_s[true_s < len(lead) / 360], found.beats.r_s)
        (_, missed, false), (_, missed_with, false_with) = counts
        fewer = f"{100 * (1 - false_with / max(false, 1)):.0f}"
        return [method, f"{false} → {false_with}", fewer, f"{missed} → {missed_with}"]

    header = ["Simulated movement", "False R peaks", "Fewer %", "Missed beats"]
    print_table(header, map(simulated, ecg.METHODS))

    def running(used: bool) -> Row:
        errors = []
        for z in _npz(data, "spc2015_run"):
            trend = ecg.analyze(z["ecg"], float(z["fs"]), acc=z["acc"] if used else None).trend
            rates = np.array([row.heart_rate_bpm for row in trend], float)
            errors += list(abs(rates[z["ref_hr_t_s"].astype(int)] - z["ref_hr_bpm"]))
        shown = np.array(errors)[np.isfinite(errors)]
        title = "with the accelerometer" if used else "ECG alone"
        return [
            title,
            f"{100 * len(shown) / len(errors):.1f}",
            f"{shown.mean():.2f}",
            sum(shown > 5),
        ]

    header = ["Real running", "Rate shown %", "Mean error, bpm", "Windows off by over 5 bpm"]
    print_table(header, map(running, (False, True)))


def transit(data: Path) -> None:
    def transit_ms(lead: Floats, pulse: dict[str, Floats], rate_hz: float) -> float:
        pulse_s = ppg.analyze(pulse, rate_hz).beats.systolic_s
        return ecg.transit_time(ecg.detect_r_peaks(lead, rate_hz), pulse_s).transit_ms or np.nan

    errors = []
    for rate_hz, bpm, set_ms in product((125, 500), (45, 72, 120, 170), (180, 300, 420)):
        model = ModelSettings(
            heart_rate_bpm=bpm, transit_ms=set_ms, channels=("ir", "ecg"), rate_hz=rate_hz
        )
        signals = synthesize(model, 60, 0)
        errors.append(abs(transit_ms(signals["ecg"], {"ir": signals["ir"]}, rate_hz) - set_ms))
    given = f"{np.isfinite(errors).sum()} of {len(errors)}"
    rows = [
        ["Emulator", given, f"off by {np.nanmean(errors):.1f}, at most {np.nanmax(errors):.1f}"]
    ]
    for name in "capnobase", "bidmc":
        found = [transit_ms(z["ecg"], {"ppg": z["ppg"]}, float(z["fs"])) for z in _npz(data, name)]
        shown = [ms for ms in found if np.isfinite(ms)]
        extent = f"{min(shown):.0f}-{max(shown):.0f}" if shown else ""
        rows.append([name, f"{len(shown)} of {len(found)}", extent])
    print_table(["Transit time", "Given for", "ms"], rows)


PARTS = {part.__name__: part for part in (rpeaks, waves, denoising, belt, motion, transit)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    data_folder(parser)
    args = parser.parse_args()
    for name in args.only:
        PARTS[name](args.data)


if __name__ == "__main__":
    main()

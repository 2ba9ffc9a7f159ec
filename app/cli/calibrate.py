"""`dicrote calibrate`: fit SpO2 = A - B * R to pairs in a file, and keep it with a device."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.common import Refused, refusing, say

if TYPE_CHECKING:
    from ppg import Calibration
    from ppg.calibration import CalibrationFit
    from storage import Device, Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a table with the columns ratio_r and reference"
    )
    parser.add_argument("--device", metavar="D", help="keep the line with this device")
    parser.add_argument("--json", action="store_true", help="print the fit as JSON")


def run(args: argparse.Namespace) -> int:
    from ppg import Calibration
    from storage import Store

    if args.device is None:
        fit = _fit(args.file, Calibration())
    else:
        with Store.open() as store:
            device = _find(store, args.device)
            fit = _fit(args.file, Calibration(**device.calibration or {}))
            store.devices.set_calibration(device.address, asdict(fit.calibration))
        say(f"Kept with {device.name}.")
    line = fit.calibration
    if args.json:
        figures = {name: value for name, value in vars(fit).items() if name != "calibration"}
        print(json.dumps({"a": line.a, "b": line.b, **figures}))
    else:
        print(f"SpO2 = {line.a:.2f} - {line.b:.2f} * R")
        print(f"Residual {fit.residual_pct:.2f} points over {fit.pair_count} pairs")
        if fit.offset_only:
            print("The pairs cover too narrow a range for a slope, so only A was fitted.")
    return 0


def _fit(path: Path, shown_with: "Calibration") -> "CalibrationFit":
    from app.live.calibrator import fit_pairs, pairs_in

    with refusing(f"{path}: "):
        return fit_pairs(pairs_in(path, shown_with))


def _find(store: "Store", wanted: str) -> "Device":
    known = store.devices.all()
    found = [d for d in known if wanted.casefold() in (d.address.casefold(), d.name.casefold())]
    if len(found) != 1:
        names = ", ".join(f"{d.name} ({d.address})" for d in found or known) or "none yet"
        cause = "more than one device is called" if found else "no device was ever connected as"
        raise Refused(f"{cause} {wanted!r}; the devices are: {names}")
    return found[0]

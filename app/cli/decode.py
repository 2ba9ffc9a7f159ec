"""`dicrote decode`: run captured notifications through the matching driver."""

import argparse
import json
import re

from app.cli.common import Refused, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("characteristic", metavar="CHARACTERISTIC", help="a UUID, short or full")
    parser.add_argument("packets", metavar="HEX", nargs="+", help="one notification each, in order")
    parser.add_argument(
        "--name", metavar="DEVICE", default="", help="the advertised name, which selects quirks"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from ble import decode

    try:
        report, skipped = decode(args.characteristic, list(map(_bytes, args.packets)), args.name)
    except ValueError as error:
        raise Refused(str(error)) from None
    for reason in skipped:
        say(f"skipped: {reason}")
    if args.json:
        print(json.dumps(report))
    elif not report:
        say("These bytes hold no whole reading.")
    else:
        for key, value in report.items():
            print(f"{key}: {'no value' if value is None else value}")
    return 0


def _bytes(text: str) -> bytes:
    """Hex as loggers print it: 16 3c, 0x163C, 16-3C, 16:3c or (0x) 16-3C."""
    try:
        return bytes.fromhex(re.sub(r"\(0x\)|0x|[-:,]", " ", text, flags=re.IGNORECASE))
    except ValueError:
        raise Refused(f"{text!r} is not hex: give pairs of digits, such as 163c1104") from None

"""`dicrote scan`: list the devices in reach."""

import argparse
import json

from app.cli.common import positive, say
from app.cli.devices import EMULATOR_SCAN_S, add_device_arguments, open_air, run_until_stopped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_device_arguments(parser, choose=False)
    parser.add_argument("--seconds", type=positive, metavar="N", help="to listen (default: 5)")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each device")


def run(args: argparse.Namespace) -> int:
    return run_until_stopped(_scan(args))


async def _scan(args: argparse.Namespace) -> None:
    from app.live.terminal import printable
    from ble import FAMILIES

    async with open_air(args, ("dicrote",)) as radio:
        adverts = await radio.scan(args.seconds or (EMULATOR_SCAN_S if radio.emulated else 5.0))
    if not adverts:
        say("No device was heard. Switch it on, and disconnect it from any other app.")
    for advert in adverts:
        if args.json:
            keys = ("address", "name", "rssi", "family")
            print(json.dumps({key: getattr(advert, key) for key in keys}))
        else:
            name = printable(advert.name.encode(errors="replace")) or "(no name)"
            kind = FAMILIES.get(advert.family or "", "")
            print(f"{advert.address}  {advert.rssi:4} dBm  {name:24} {kind}".rstrip())

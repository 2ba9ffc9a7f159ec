"""What `scan`, `terminal` and `record` share: choosing where the device is, and being stopped."""

import argparse
import asyncio
import signal
import sys
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING, Any

from app.cli.common import Refused, refusing

if TYPE_CHECKING:
    import ble

EMULATOR_SCAN_S = 1.0  # its devices advertise many times in that
GIVE_UP_S = 20.0  # a command does not wait for ever for a device that is not there


def add_device_arguments(parser: argparse.ArgumentParser, choose: bool = True) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--emulator", action="store_true", help="use the built-in emulator")
    if choose:
        which.add_argument("--device", metavar="D", help="a name or an address, as `scan` lists it")
        parser.add_argument(
            "--family", default="dicrote", metavar="NAME", help="which of the emulator's devices"
        )
    parser.add_argument(
        "--emulator-at",
        default=argparse.SUPPRESS,
        metavar="HOST:PORT",
        help="look for devices at a running `dicrote emulate`",
    )


def check_device_chosen(args: argparse.Namespace) -> None:
    if args.emulator and args.emulator_at:
        args.emulator = False
    if not (args.emulator or args.device or args.emulator_at):
        args.usage_error("choose a device with --device D, or the emulator with --emulator")


def emulated_device(adverts: Sequence["ble.Advert"], family: str) -> "ble.Advert":
    """Of an emulator's devices the one of that family, or else its only one."""
    found = [advert for advert in adverts if advert.family == family] or adverts
    if len(found) == 1:
        return found[0]
    if not found:
        raise Refused("the emulator has no device on the air, or another program is using it")
    raise Refused(f"choose with --device among: {', '.join(sorted(a.name for a in found))}")


@asynccontextmanager
async def open_air(
    args: argparse.Namespace, families: tuple[str, ...]
) -> AsyncIterator["ble.Radio"]:
    """The radio that the options ask for; the built-in emulator plays these families."""
    if args.emulator and not args.emulator_at:
        from device_emulator import Emulator

        async with Emulator(families) as emulator:
            yield emulator.radio
    else:
        from app.live.radios import open_radio

        async with open_radio(args.emulator_at) as radio:
            yield radio


def run_until_stopped(work: Coroutine[Any, Any, None]) -> int:
    """Ctrl+C, `kill` and a closed terminal are ordinary ways to end: the work tidies up."""
    from ble import BluetoothUnavailable, LinkError

    async def main() -> None:
        task = asyncio.ensure_future(work)
        with suppress(NotImplementedError, ValueError, RuntimeError):  # Windows; or in a thread
            loop = asyncio.get_running_loop()
            loop.add_signal_handler(signal.SIGTERM, task.cancel)
            if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
                loop.add_signal_handler(signal.SIGHUP, task.cancel)  # but not under `nohup`
        with suppress(asyncio.CancelledError):
            await task

    try:
        with refusing(), suppress(KeyboardInterrupt):
            asyncio.run(main())
    except (BluetoothUnavailable, LinkError) as error:
        advice = "With no sensor, --emulator uses the built-in one."
        raise Refused(f"{str(error).rstrip('.')}. {advice}") from error
    return 0

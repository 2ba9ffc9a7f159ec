"""What `scan`, `terminal` and `record` share: choosing where the device is, and being stopped."""

import argparse
import asyncio
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import TYPE_CHECKING, Any

from app.cli.common import Refused, refusing

if TYPE_CHECKING:
    import ble

GIVE_UP_S = 20.0  # a command does not wait for ever for a device that is not there


def add_device_arguments(parser: argparse.ArgumentParser, choose: bool = True) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--emulator", action="store_true", help="use the built-in emulator")
    if choose:
        which.add_argument("--device", metavar="D", help="a name or an address, as `scan` lists it")
        parser.add_argument(
            "--family", default="dicrote", metavar="NAME", help="the device that --emulator plays"
        )
    parser.add_argument(
        "--emulator-at",
        default=argparse.SUPPRESS,
        metavar="HOST:PORT",
        help="look for devices at a running `dicrote emulate`",
    )


def check_device_chosen(args: argparse.Namespace) -> None:
    """At a running emulator, the device is our own kind unless another is named."""
    if args.emulator and args.emulator_at:
        args.emulator = False
    if not (args.emulator or args.device or args.emulator_at):
        args.usage_error("choose a device with --device D, or the emulator with --emulator")


async def first_device(adverts: Coroutine[Any, Any, list["ble.Advert"]]) -> "ble.Advert":
    if found := await adverts:
        return found[0]
    raise Refused("the emulator has no device on the air")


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
    """Ctrl+C and `kill` are ordinary ways to end: the work is cancelled, and tidies up."""
    from ble import BluetoothUnavailable, LinkError

    async def main() -> None:
        task = asyncio.ensure_future(work)
        with suppress(NotImplementedError, ValueError, RuntimeError):  # Windows; or in a thread
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    try:
        with refusing(), suppress(KeyboardInterrupt):
            asyncio.run(main())
    except (BluetoothUnavailable, LinkError) as error:
        advice = "With no sensor, --emulator uses the built-in one."
        raise Refused(f"{str(error).rstrip('.')}. {advice}") from error
    return 0

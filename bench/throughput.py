"""Eight channels at 1000 Hz through Bluetooth, analysis and the store, beside the bare link."""

import argparse
import asyncio
import tempfile
import time
from pathlib import Path

import ble
from app.live.hub import Hub
from bench.common import print_table
from device_emulator import ModelSettings
from storage import Store
from tests.app.live.soak import Soak

SETTINGS = ModelSettings(
    rate_hz=1000, channels=("red", "ir", "green", "ecg", "resp", "acc_x", "acc_y", "acc_z")
)


def row(name: str, seconds: int, kept: int, start_s: float) -> tuple[object, ...]:
    sent = round(seconds * SETTINGS.rate_hz)
    return name, sent, sent - kept, f"{seconds / (time.monotonic() - start_s):.0f}"


async def bare_link(seconds: int) -> tuple[object, ...]:
    arrived, emulator = 0, Soak(seconds, 0, SETTINGS).emulator
    start_s = time.monotonic()
    async with emulator, emulator.radio.link(emulator.adverts[0]) as link:
        async for event in link:
            arrived += len(event.values) if isinstance(event, ble.Samples) else 0
            if isinstance(event, ble.StreamEnd):
                break
    return row("Link and driver alone", seconds, arrived, start_s)


async def recorder(seconds: int, store: Store) -> tuple[object, ...]:
    trial, hub = Soak(seconds, 0, SETTINGS), Hub(store, store.profiles.current())
    start_s = time.monotonic()
    recording = await trial.run(hub)
    await hub.close()
    result = row("Analysed and stored", seconds, trial.arrived, start_s)
    trial.check(store, recording)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder)) as store:
        rows = asyncio.run(bare_link(seconds)), asyncio.run(recorder(seconds, store))
    print_table(("Path", "Rows sent", "Rows lost", "Times real time"), rows)


if __name__ == "__main__":
    main()

"""Retakes the manual's screenshots from the running app, on the demo's data and the emulator."""

import argparse
import asyncio
import os
import tempfile
import time
from pathlib import Path

from PIL import Image

from tests.app.ui.driver import Driver

# isort: split
from app.ui.devices.page import ECG_RATE_HZ, WHOLE_BODY

COLOURS = 128  # plenty for flat screens, at a third of the size
SETTLED_S = 45  # of signal, by when every value has come


async def tour(ui: Driver, folder: Path) -> None:
    async def take(name: str) -> None:
        await ui.settle()
        ready_s = time.monotonic() + 0.6  # for the screen's timers
        await ui.until(lambda: time.monotonic() > ready_s)
        image = await ui.screenshot()
        small = image.quantize(
            COLOURS, Image.Quantize.MEDIANCUT, kmeans=2, dither=Image.Dither.NONE
        )
        small.save(folder / f"{name}.png", optimize=True)
        print(folder / f"{name}.png")

    async def stream(**settings: object):
        for session in list(ui.hub.sessions):
            await ui.hub.disconnect(session)
        emulator, session = await ui.connect(speed=3, **settings)
        await ui.tap("Monitor")
        await ui.until(lambda: session.signal_s > SETTLED_S, timeout_s=300)
        return emulator

    await ui.start()
    await take("welcome")
    await ui.tap("Skip")
    await ui.tap("Try the demo")
    await ui.see("Recording 0:")
    await stream()
    await take("monitor")
    for tab in ("Diary", "Statistics", "Recordings", "Settings", "Devices"):
        await ui.tap(tab)
        await take(tab.lower())
    await ui.tap("Terminal")
    for command in ("HELP", "RATE 5000", "SPO2 86"):
        await ui.type("Command", command, enter=True)
    await ui.see("OK SPO2")
    await take("terminal")
    await ui.tap("Monitor")
    await ui.see("SpO2 low")
    await ui.tap("Alarms")
    await take("alarms")
    await stream(channels=WHOLE_BODY, rate_hz=ECG_RATE_HZ)
    await ui.desktop()
    await take("desktop")


async def run(scratch: str, folder: Path) -> None:
    async with Driver(scratch) as ui:
        await tour(ui, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--output", type=Path, default=Path(__file__).parents[1] / "docs" / "images"
    )
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["DICROTE_HOME"] = scratch
        asyncio.run(run(scratch, folder))


if __name__ == "__main__":
    main()

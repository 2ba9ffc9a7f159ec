"""Driving drivers and links in tests."""

import asyncio
from datetime import datetime

import numpy as np

from ble import DriverOptions, Gap, LinkOptions, LinkStatus, Samples
from ble.decoder import Decoder

NOW = datetime(2026, 3, 1, 12, 0, 0)
QUICK = LinkOptions(first_retry_s=0.01, longest_retry_s=0.05, poll_s=0.05, silence_s=60)
PATIENCE_S = 60


def decoder(kind, name="", **options):
    return Decoder([kind], name, DriverOptions(**options))


def feed(target, source, *packets):
    """The outputs for packets given as bytes or as hex."""
    packets = [bytes.fromhex(each) if isinstance(each, str) else each for each in packets]
    return [output for packet in packets for output in target.receive(source, packet, 0.0)]


def only(kind, outputs):
    return [output for output in outputs if isinstance(output, kind)]


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def timeline(events, stream=None):
    """A stream's rows as the app lays them out: NaN rows where a gap has a known length."""
    events = [e for e in only(Samples | Gap, events) if stream in (None, e.stream)]
    width = only(Samples, events)[0].values.shape[1]
    return np.vstack(
        [
            event.values if isinstance(event, Samples) else np.full((event.missing, width), np.nan)
            for event in events
        ]
    )


def comparable(outputs):
    """Outputs with one entry for each row, so that it no longer shows how rows were batched."""
    return [
        entry
        for output in outputs
        for entry in (
            map(repr, output.values.tolist()) if isinstance(output, Samples) else [repr(output)]
        )
    ]


async def until(link, wanted, count=1):
    """Events up to the `count`th that is of the wanted type, or that the wanted function likes."""
    matches = (lambda event: isinstance(event, wanted)) if isinstance(wanted, type) else wanted
    events = []
    async with asyncio.timeout(PATIENCE_S):
        async for event in link:
            events.append(event)
            count -= bool(matches(event))
            if not count:
                return events
    raise AssertionError(f"the link ended: {link.status}")


def state(wanted):
    return lambda event: isinstance(event, LinkStatus) and event.state == wanted

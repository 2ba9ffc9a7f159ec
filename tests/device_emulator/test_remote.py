"""The emulator over a loopback socket, and over another Bumble transport."""

import asyncio
import math

import numpy as np
import pytest

from ble import BluetoothUnavailable, Gap, Samples, StreamEnd
from device_emulator import Emulator, Replay, remote_radio
from device_emulator.remote import check_transport, loopback
from tests.ble.support import QUICK, state, timeline, until

FREE_PORT = "127.0.0.1:0"


async def test_each_host_in_turn_gets_the_whole_replay():
    replay = Replay({"ppg": np.arange(5000.0)}, 125)
    async with Emulator(replay=replay, speed=math.inf) as emulator:
        address = await emulator.listen(FREE_PORT)
        for _ in range(2):
            async with remote_radio(address) as radio, radio.link("Emulator", QUICK) as link:
                assert timeline(await until(link, StreamEnd))[:, 0].tolist() == list(range(5000))


async def test_a_host_that_vanishes_or_talks_nonsense_blocks_nobody():
    async with Emulator() as emulator:
        address = await emulator.listen(FREE_PORT)
        reader, writer = await asyncio.open_connection(*loopback(address))
        writer.write(b"hello\n")
        assert await reader.read() == b""
        writer.close()
        async with remote_radio(address) as radio:
            vanished = await radio.link("Emulator", QUICK).__aenter__()
            await until(vanished, Samples)
        await vanished.__aexit__()
        async with remote_radio(address) as radio, radio.link("Emulator", QUICK) as link:
            assert await until(link, Samples)


async def test_a_link_outlasts_a_restart_of_the_emulator():
    first = await Emulator().__aenter__()
    address = await first.listen(FREE_PORT)
    async with remote_radio(address) as radio, radio.link("Emulator", QUICK) as link:
        await until(link, Samples)
        await first.__aexit__()
        await until(link, state("reconnecting"))
        async with Emulator() as second:
            await second.listen(address)
            assert (await until(link, Gap))[-1].missing is None
            assert await until(link, Samples)
    with pytest.raises(BluetoothUnavailable, match="start one with"):
        await remote_radio(address).__aenter__()


async def test_a_device_on_another_transport():
    async with Emulator(["jumper"]) as air:
        transport = f"tcp-client:{await air.listen(FREE_PORT)}"
        async with Emulator(transport=transport), air.radio.link("Emulator", QUICK) as link:
            assert (await until(link, Samples))[-1].values.shape[1] == 3


@pytest.mark.parametrize(
    "address", ["0.0.0.0:1", "_:1", ":1", "[::]:1", "192.0.2.1:1", "host.invalid:1"]
)
def test_only_loopback_addresses_pass_the_check(address):
    with pytest.raises(ValueError, match="not a loopback address"):
        loopback(address)
    for spec in (f"tcp-server:{address}", f"ws-server:{address}", f"udp:127.0.0.1:1,{address}"):
        with pytest.raises(ValueError, match="not a loopback address"):
            check_transport(spec)


def test_spellings_of_loopback():
    assert loopback("7000") == loopback("localhost:7000") == ("127.0.0.1", 7000)
    assert loopback("[::1]:7000") == ("::1", 7000)
    with pytest.raises(ValueError, match="not HOST:PORT"):
        loopback("127.0.0.1:70000")

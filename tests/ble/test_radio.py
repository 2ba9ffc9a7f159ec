"""Scanning, and what each platform's bleak backend raises."""

import asyncio
import uuid

import pytest
from bleak.exc import (
    BleakBluetoothNotAvailableError,
    BleakDBusError,
    BleakError,
    BleakGATTProtocolError,
)
from bleak.exc import BleakBluetoothNotAvailableReason as Why

from ble import BluetoothUnavailable, Measurement, Samples
from device_emulator import Emulator, Faults
from device_emulator.backend import _Client, _Scanner
from tests.ble.support import PATIENCE_S, QUICK, state, until


async def scan_for(radio, count):
    async with asyncio.timeout(PATIENCE_S):
        while len(found := await radio.scan(0.15)) != count:
            pass
    return found


async def test_a_device_that_has_gone_is_not_listed():
    async with Emulator(["dicrote", "jumper"], faults=Faults(stale_listing=True)) as emulator:
        assert set(await scan_for(emulator.radio, 2)) == set(emulator.adverts)
        async with emulator.radio.link(emulator.adverts[1], QUICK) as link:
            await link.connected()  # so it advertises no more
            assert await scan_for(emulator.radio, 1) == emulator.adverts[:1]


async def test_a_service_that_is_not_advertised_is_confirmed_by_discovery():
    async with Emulator(faults=Faults(hide_services=True)) as emulator:
        (advert,) = await scan_for(emulator.radio, 1)
        async with emulator.radio.link(advert, QUICK) as link:
            await until(link, Samples)
    assert (advert.family, link.advert.family) == (None, "dicrote")


async def test_an_address_that_is_a_uuid_is_just_text():
    async with Emulator(faults=Faults(uuid_addresses=True)) as emulator:
        (advert,) = await scan_for(emulator.radio, 1)
        async with emulator.radio.link(str(uuid.UUID(advert.address)), QUICK) as link:
            await until(link, Samples)
    assert link.advert.address == advert.address


async def test_scans_and_connections_take_turns_and_a_cancelled_scan_is_stopped():
    async with Emulator() as emulator:
        radio = emulator.radio
        for steps in range(12):  # cancelled at each step of starting, and once it runs
            scan = asyncio.create_task(radio.scan(60))
            for _ in range(steps):
                await asyncio.sleep(0)
            scan.cancel()
            await asyncio.wait([scan])
            assert not emulator._central.scanning
        scans = asyncio.gather(radio.scan(0.1), radio.scan(0.1))
        async with radio.link(emulator.adverts[0], QUICK) as link:
            events = await until(link, state("connected"))
        await scans
    assert [event.reason for event in events if hasattr(event, "state")] == [None, None]


async def test_a_link_closed_at_any_moment_leaves_the_device_free():
    async with Emulator() as emulator:
        for wait_s in (0, 0.02, 0.05, 0.06, 0.1, 0.11):
            async with emulator.radio.link(emulator.adverts[0], QUICK):
                await asyncio.sleep(wait_s)
        async with emulator.radio.link(emulator.adverts[0], QUICK) as link:
            assert await until(link, Samples)


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (FileNotFoundError(2, "No such file"), "D-Bus service is not running"),
        (BleakDBusError("org.freedesktop.DBus.Error.ServiceUnknown", []), "BlueZ service"),
        (BleakDBusError("org.freedesktop.DBus.Error.AccessDenied", []), "group bluetooth"),
        (BleakBluetoothNotAvailableError("", Why.NO_BLUETOOTH), "no Bluetooth adapter"),
        (BleakBluetoothNotAvailableError("", Why.POWERED_OFF), "switched off"),
        (BleakBluetoothNotAvailableError("", Why.DENIED_BY_USER), "privacy settings"),
        (OSError("The device is not ready for use"), "not ready for use"),
    ],
)
async def test_with_no_adapter_the_reason_is_plain(monkeypatch, error, reason):
    async def start(_):
        raise error

    monkeypatch.setattr(_Scanner, "start", start)
    async with Emulator() as emulator:
        with pytest.raises(BluetoothUnavailable, match=reason):
            await emulator.radio.scan(1)
        async with emulator.radio.link("any", QUICK) as link:
            assert reason in (await until(link, state("failed")))[-1].reason


@pytest.mark.parametrize(
    "refusal",
    [
        BleakGATTProtocolError(0x0F),
        BleakDBusError("org.bluez.Error.NotPermitted", ["Not paired"]),
        BleakError('Failed to update: Error Domain=CBATTErrorDomain Code=5 "Authentication…"'),
    ],
)
@pytest.mark.parametrize("refusals", [1, 2])
async def test_each_platforms_call_for_pairing_gets_one_retry(monkeypatch, refusal, refusals):
    left, subscribe = [refusal] * refusals, _Client.start_notify

    async def start_notify(*args, **options):
        if left:
            raise left.pop()
        await subscribe(*args, **options)

    async def pair(_):
        raise NotImplementedError("Pairing is not available in Core Bluetooth.")

    monkeypatch.setattr(_Client, "start_notify", start_notify)
    monkeypatch.setattr(_Client, "pair", pair)
    emulator = Emulator(["sig_weight"])
    async with emulator, emulator.radio.link(emulator.adverts[0], QUICK) as link:
        assert await until(link, Measurement if refusals == 1 else state("failed"))

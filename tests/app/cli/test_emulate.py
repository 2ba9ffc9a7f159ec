import asyncio
import re
import sys
from pathlib import Path

import pytest

from app.cli import main
from ble import Measurement, StreamInfo
from device_emulator import Emulator, remote_radio
from tests.ble.support import PATIENCE_S, QUICK, until


async def test_it_serves_its_devices_from_a_process_of_its_own():
    options = "--listen 127.0.0.1:0 --family dicrote --family sig_weight --rate 250"
    options += " --set weight=80,5 --fault rechunk --mtu 23"
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-c", "from app.cli import main; main()", "emulate", *options.split()),
        cwd=Path(__file__).parents[3],
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        line = await asyncio.wait_for(process.stderr.readline(), PATIENCE_S)
        address = re.search(r"--emulator-at ([\d.:]+)", line.decode())[1]
        async with (
            remote_radio(address) as radio,
            radio.link("Emulator", QUICK) as sensor,
            radio.link("Scale", QUICK) as scale,
        ):
            assert (await until(sensor, StreamInfo))[-1].rate_hz == 250
            assert (await until(scale, Measurement))[-1].values == {"weight": 80.5}
    finally:
        process.kill()
        await process.communicate()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--set HR=500", "takes 25-240 bpm, not 500"),
        ("--set MOOD=good", "no setting MOOD"),
        ("--fault drop_share=2", "takes 0-1, not '2'"),
        ("--fault gremlins", "no fault 'gremlins'"),
        ("--family toaster", "not 'toaster'"),
        ("--transport pigeon", "must be one of"),
    ],
)
def test_refusals(words, message, capsys):
    assert main(["emulate", *words.split()]) == 1
    assert message in capsys.readouterr().err


def test_an_address_beyond_this_machine_is_refused_before_any_socket(monkeypatch, capsys):
    monkeypatch.setattr(
        asyncio.BaseEventLoop, "create_server", lambda *_: pytest.fail("it listened")
    )
    assert main(["emulate", "--listen", "0.0.0.0:0"]) == 1
    assert "not a loopback address" in capsys.readouterr().err


async def test_a_port_in_use(capsys):
    async with Emulator() as other:
        address = await other.listen("127.0.0.1:0")
        assert await asyncio.to_thread(main, ["emulate", "--listen", address]) == 1
    assert f"cannot listen on {address}" in capsys.readouterr().err

import numpy as np
import pytest

from app import theme
from app.ui.monitor.playhead import Playhead
from app.ui.monitor.strips import Strip
from app.ui.monitor.tiles import Tile
from app.ui.wording import DASH
from storage import StoreError


def tile(ui, name):
    return next((each for each in ui.widgets(Tile) if each.name == name), None)


async def shows_about(ui, name, value, within=2):
    def near():
        text = tile(ui, name).number.text if tile(ui, name) else DASH
        return text != DASH and abs(float(text) - value) <= within

    await ui.until(near)


def strips(ui):
    return {strip.kind: strip for strip in ui.widgets(Strip)}


async def test_the_values_set_are_shown_and_leave_with_the_finger(ui):
    await ui.see("No sensor connected")
    emulator, _ = await ui.connect(speed=12, heart_rate_bpm=64, spo2_pct=94)
    await shows_about(ui, "Heart rate", 64)
    await shows_about(ui, "SpO2", 94, within=1)
    assert tile(ui, "SpO2").note.text == "Uncalibrated"
    assert tuple(tile(ui, "Heart rate").number.color) == pytest.approx(theme.rgba(theme.LIVE))
    await ui.see("Excellent signal")
    await ui.see("Needs your height")
    view = strips(ui)["pulse"].view
    await ui.until(lambda: all(np.isfinite(marks.times_s).sum() >= 3 for marks in view.marks))
    assert len(view.marks) == 4
    await ui.tap("Raw")
    await ui.until(lambda: abs(np.nanmean(view.traces[0].values)) > 10_000)

    emulator.change(finger=False)
    await ui.until(lambda: tile(ui, "Heart rate").note.text == "No finger")
    assert {each.number.text for each in ui.widgets(Tile)} == {DASH}


async def test_a_silent_link_takes_the_wave_and_the_numbers_away(ui):
    _, session = await ui.connect(speed=8)
    await shows_about(ui, "Heart rate", 72, within=4)
    await session.link.send(b"STOP\n")
    await ui.until(lambda: tile(ui, "Heart rate").number.text == DASH)
    await ui.until(lambda: not strips(ui)["pulse"].view.traces)
    await ui.see("No signal")


async def test_exchanged_lights_are_swapped_from_the_warning(ui):
    _, session = await ui.connect(speed=10, swapped=True)
    await ui.tap("Swap")
    await shows_about(ui, "SpO2", 97, within=1)
    assert ui.store.devices.get(session.address).options["swap_red_ir"]


async def test_an_oximeters_own_spo2_is_marked(ui):
    await ui.connect("berrymed", speed=4)
    await shows_about(ui, "SpO2", 97, within=0)
    assert tile(ui, "SpO2").note.text == "Device's own"


async def test_channels_are_stacked_and_a_reconstructed_ecg_is_shaded(ui):
    channels = ("red", "ir", "ecg", "resp", "acc_x", "acc_y", "acc_z")
    emulator, _ = await ui.connect(speed=4, channels=channels, rate_hz=250)
    await ui.until(lambda: list(strips(ui)) == ["pulse", "ecg", "belt", "acceleration"])
    await ui.until(lambda: len(strips(ui)["acceleration"].view.traces) == 3)
    assert len({strip.view.end_s for strip in strips(ui).values()}) == 1
    emulator.change(surgery="coagulation")
    await ui.until(lambda: "cleaned ecg" in strips(ui) and strips(ui)["cleaned ecg"].view.spans)
    await ui.see("ECG, raw")
    await ui.see("Behind the other waves")
    ends_s = {kind: strip.view.end_s for kind, strip in strips(ui).items()}
    assert ends_s["cleaned ecg"] == ends_s["ecg"] < ends_s["pulse"] == ends_s["belt"]
    await ui.desktop()
    waves, numbers = strips(ui)["pulse"], tile(ui, "Heart rate")
    await ui.until(lambda: waves.right < numbers.x)


async def test_a_cuffs_reading_shows_in_white(ui):
    await ui.connect("sig_blood_pressure", speed=10)
    await ui.see("121/78")
    assert tuple(tile(ui, "Blood pressure").number.color) == pytest.approx(
        theme.rgba(theme.ENTERED)
    )


async def test_recording_goes_on_under_another_screen_and_a_failed_write_shows_there(ui):
    _, session = await ui.connect(speed=4)
    await ui.tap("Settings")
    await ui.until(lambda: session.recorder and session.recorder.signal_s > 3)
    session.recorder.writer.error = StoreError("The disk is full.")
    await ui.see("not being saved. The disk is full.")
    session.recorder.writer.error = None


@pytest.mark.parametrize("burst_s", [0.04, 0.2, 0.6])
def test_the_wave_moves_evenly_whatever_the_size_of_the_bursts(burst_s):
    playhead, frame_s = Playhead(), 1 / 60
    clock_s = np.arange(0, 30, frame_s)
    newest_s = clock_s // burst_s * burst_s
    shown_s = np.array([playhead.advance(each, frame_s) for each in newest_s])
    assert (shown_s <= newest_s).all()
    pace = np.diff(shown_s[600:]) / frame_s
    assert pace.min() > 0.8 and pace.max() < 1.2
    assert (newest_s - shown_s)[600:].max() < 1.5 * burst_s + 0.15

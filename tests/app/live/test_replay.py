import numpy as np

from app.live import replay
from storage.formats import Stream, Waveform


def test_a_slower_channel_is_replayed_on_the_pulses_clock(monkeypatch):
    belt, pulse = Stream({"resp": np.array([0.0, 2, 4])}, 50), Stream({"ppg": np.ones(6)}, 100)
    monkeypatch.setattr(replay, "read", lambda *_: Waveform((belt, pulse)))
    played = replay.replay_of("any.edf")
    assert played.rate_hz == 100
    assert np.array_equal(played.channels["resp"], [0, 1, 2, 3, 4, np.nan], equal_nan=True)

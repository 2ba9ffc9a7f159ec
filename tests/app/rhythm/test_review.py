import numpy as np
import pytest
from matplotlib.figure import Figure

from app.rhythm import people
from app.rhythm.plots import draw_rhythm
from app.rhythm.review import Review
from ecg.holter import Label
from storage import Store
from tests.app.rhythm import days


@pytest.fixture
def store():
    with Store.open() as store:
        yield store


def test_corrections_are_kept_and_groups_follow_them(store):
    profile = store.profiles.current()
    lead, _ = days.ecg_with_late_ventricular_beats()
    recording = store.recordings.get(days.store_wave(store, profile, "ecg", lead, 250))
    person = people.person_from_recording(store, recording)
    group = people.join(store, store.groups.add(profile.id, "Ward"), person, recording.id)
    review = Review(store, recording.id)
    odd = review.record.clusters[1]
    assert (odd.suggested, review.rhythm().report.variability.clean_count) == (
        Label.VENTRICULAR,
        227,
    )

    review.keep(review.with_cluster(odd, Label.NORMAL))
    corrected = Review(store, recording.id).rhythm().report.variability
    assert corrected.clean_count == 239
    (member,) = people.cohort_of(store, group).people
    assert member.figures.values["sdnn_ms"] == corrected.sdnn_ms != person.figures.values["sdnn_ms"]


def test_beats_missed_in_a_list_are_added_at_even_steps_and_taken_back(store):
    intervals_s = np.r_[[0.8] * 50, 2.4, [0.8] * 50]
    review = Review(store, days.store_intervals(store, store.profiles.current(), intervals_s))
    for tapped_s in (40.6, 41.9):
        review.keep(review.with_beat(review.place_for_beat(tapped_s), Label.NORMAL))
    assert review.rhythm().beats.intervals_s == pytest.approx(np.full(103, 0.8))
    assert list(review.with_beat(40.8, Label.ARTEFACT).beats) == pytest.approx([41.6])
    assert review.place_for_beat(-1) is review.place_for_beat(500) is None


def test_a_pulse_wave_gives_its_rhythm_and_every_plot(store):
    intervals_s = days.intervals(1, count=200)
    times_s = np.arange(0, intervals_s.sum(), 0.01)
    since_s = times_s[:, None] - np.cumsum(intervals_s)
    wave = (np.exp(-((since_s / 0.09) ** 2)) + 0.4 * np.exp(-(((since_s - 0.25) / 0.14) ** 2))).sum(
        1
    )
    review = Review(store, days.store_wave(store, store.profiles.current(), "ppg", wave, 100))
    rhythm = review.rhythm()
    assert rhythm.report.variability.sdnn_ms == pytest.approx(1000 * intervals_s.std(), rel=0.1)
    assert not review.record.clusters
    peak_s = rhythm.beats.times_s[50]
    assert review.place_for_beat(peak_s + 0.05) == pytest.approx(peak_s, abs=0.02)

    figure = Figure()
    draw_rhythm(figure, rhythm)
    rhythmogram, _, shares, *_ = figure.axes
    assert len(rhythmogram.lines[1].get_xdata()) == rhythm.report.variability.clean_count
    assert sum(bar.get_height() for bar in shares.patches) == pytest.approx(100)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg.holter import Cluster, Edits, Label, Series, apply_edits

TIMES_S = np.arange(40.0)


def series(times_s, unknown=(), gaps_s=()):
    intervals_s = np.diff(times_s)
    intervals_s[list(unknown)] = np.nan
    return Series(times_s, intervals_s, np.array(gaps_s, dtype=float))


def test_removing_a_false_beat_heals_its_interval():
    found = series(np.insert(TIMES_S, 11, 10.4), unknown=[10, 11])
    beats = apply_edits(found, [], Edits(beats={10.43: Label.ARTEFACT}))
    assert beats.intervals_s.tolist() == [1] * 39
    assert beats.clean.all()
    assert beats.removed_s.tolist() == [10.4]


def test_adding_a_missed_beat_heals_its_interval():
    found = series(np.delete(TIMES_S, 20))
    assert not apply_edits(found, [], Edits()).clean.all()
    beats = apply_edits(found, [], Edits(beats={20.0: Label.NORMAL}))
    assert beats.times_s.tolist() == TIMES_S.tolist()
    assert beats.clean.all()


def test_no_correction_makes_an_interval_across_a_gap():
    found = series(np.delete(TIMES_S, 20), unknown=[19], gaps_s=[20.3])
    beats = apply_edits(found, [], Edits(beats={20.0: Label.NORMAL}))
    assert np.flatnonzero(np.isnan(beats.intervals_s)).tolist() == [20]


def test_a_clusters_label_covers_its_beats_but_for_those_labelled_singly():
    odd = Cluster(np.array([5, 15, 25]), 15, Label.NORMAL, alike=True)
    edits = Edits({25.0: Label.ARTEFACT, 15.02: Label.VENTRICULAR}, {5.0: Label.NORMAL})
    beats = apply_edits(series(TIMES_S), [odd], edits)
    assert np.flatnonzero(~beats.clean).tolist() == [14, 15, 24, 25]
    assert beats.labels.count(Label.VENTRICULAR) == 2


@given(st.dictionaries(st.floats(-2, 45), st.sampled_from(Label)), st.sampled_from([2, 40]))
def test_any_corrections_leave_ordered_beats(marks, count):
    beats = apply_edits(series(TIMES_S[:count]), [], Edits(marks, marks))
    assert beats.intervals_s == pytest.approx(np.diff(beats.times_s))
    assert (beats.intervals_s >= 0).all()
    assert Label.ARTEFACT not in beats.labels

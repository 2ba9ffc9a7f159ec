import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.holter import separation
from ecg.holter import Label, cluster_beats
from tests.ecg.synthetic import WIDE, beat, draw

VENTRICULAR = beat(None, WIDE, (0.26, 0.11, 0.6))


def pattern(intervals_s, shapes, count, rate_hz=250):
    r_s = 0.5 + np.r_[0, np.cumsum(np.resize(intervals_s, count - 1))]
    return draw(r_s, shapes, r_s[-1] + 0.5, rate_hz, noise_mv=0.03), r_s


def members_by_label(clustering):
    return {each.suggested: each.members.tolist() for each in clustering.clusters}


@pytest.mark.parametrize(("rate_hz", "scale"), [(125, 1), (360, -1e-3), (1000, 4096)])
def test_ventricular_beats_get_their_own_cluster_at_any_rate_and_unit(rate_hz, scale):
    lead, r_s = pattern([0.8, 0.8, 0.5, 1.1], [*[beat()] * 3, VENTRICULAR], 120, rate_hz)
    clustering = cluster_beats(scale * (lead + 7), rate_hz, r_s)
    assert [each.suggested for each in clustering.clusters] == [Label.NORMAL, Label.VENTRICULAR]
    assert clustering.clusters[1].members.tolist() == list(range(3, 120, 4))


def test_the_commonest_shape_is_not_normal_if_it_comes_early():
    lead, r_s = pattern([0.45, 0.45, 1.2], [beat(), VENTRICULAR, VENTRICULAR], 90)
    found = members_by_label(cluster_beats(lead, 250, r_s))
    assert found[Label.NORMAL] == list(range(0, 90, 3))


def test_a_rare_shape_is_found_among_more_beats_than_one_sample_holds():
    lead, r_s = pattern([*[0.6] * 998, 0.4, 0.8], [*[beat()] * 999, VENTRICULAR], 6001, 125)
    found = members_by_label(cluster_beats(lead, 125, r_s))
    assert found[Label.VENTRICULAR] == list(range(999, 6000, 1000))


def test_a_lone_odd_beat_stays_unsorted():
    lead, r_s = pattern([0.8], [*[beat()] * 40, VENTRICULAR], 60)
    rest = cluster_beats(lead, 250, r_s).clusters[-1]
    assert (rest.members.tolist(), rest.alike, rest.suggested) == ([40], False, Label.UNKNOWN)


@given(st.integers(0, 12), st.sampled_from([0, 1, np.nan]), st.integers(0, 2500))
def test_every_beat_is_in_one_cluster_whatever_the_lead(count, scale, gap):
    lead = scale * np.random.default_rng(gap).normal(size=2500)
    lead[gap : gap + 400] = np.nan
    clusters = cluster_beats(lead, 250, np.linspace(0, 9.99, count)).clusters
    assert sorted(number for each in clusters for number in each.members) == list(range(count))


def test_labelled_clusters_separate_real_ventricular_beats(real_data):
    *_, total = separation(real_data, 0)
    labelled, suggested = ([float(pct) for pct in cell.split("/")] for cell in total[3:5])
    assert min(labelled) > 95
    assert min(suggested) > 90

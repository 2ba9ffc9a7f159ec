"""The people in groups: from a file, from a profile's recording, or as the store keeps them."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.analysis import channels
from app.analysis.findings import examine
from app.rhythm.comparison import Cohort, Person
from app.rhythm.measures import Figures, figures_of
from app.rhythm.record import Rhythm, record_of, rhythm_of
from app.rhythm.review import FIGURES_KEY, Review
from dsp.runs import RUN
from storage.formats import DiaryRows, Progress, ReadOptions, read

if TYPE_CHECKING:
    from storage import Group, Member, Profile, Recording, Store


def person_from_file(path: Path, options: ReadOptions, progress: Progress | None = None) -> Person:
    content = read(path, options, progress)
    if isinstance(content, DiaryRows):
        raise ValueError("this is a diary, with no beats in it")
    return _person(path.name, rhythm_of(record_of(examine(content))))


def person_from_recording(store: "Store", recording: "Recording") -> Person:
    """With the corrections made to it, under the name of its profile."""
    label = store.profiles.get(recording.profile_id).name or "Unnamed"
    return _person(label, Review(store, recording.id).rhythm())


def recordings_with_beats(store: "Store", profile: "Profile") -> list["Recording"]:
    """The longest first."""
    recordings = [each for each in store.recordings.all(profile.id) if _has_beats(each)]
    return sorted(recordings, key=lambda recording: -recording.duration_s)


def cohort_of(store: "Store", group: "Group") -> Cohort:
    return Cohort(group.name, [person_of(store, member) for member in group.members])


def person_of(store: "Store", member: "Member") -> Person:
    kept = member.data
    if member.recording_id is not None:
        kept = store.recordings.details(member.recording_id).get(FIGURES_KEY, kept)
    return Person(member.label, Figures(**kept))


def join(store: "Store", group: "Group", person: Person, recording_id: int | None) -> "Group":
    """The stored group with the person added, unless the same record is in it already."""
    if any(person.figures == other.figures for other in cohort_of(store, group).people):
        return group
    member = store.groups.add_member(group.id, person.label, asdict(person.figures), recording_id)
    return replace(group, members=(*group.members, member))


def _person(label: str, rhythm: Rhythm) -> Person:
    if not rhythm.report.runs.count:
        raise ValueError(f"it has no run of {RUN} clean intervals, so there is nothing to compare")
    return Person(label, figures_of(rhythm.report))


def _has_beats(recording: "Recording") -> bool:
    names = [channel.name for stream in recording.streams for channel in stream.channels]
    return recording.has_intervals or channels.LEAD in names or channels.has_pulse(names)

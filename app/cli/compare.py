"""`dicrote compare`: the heart rhythm of groups of people, or of one person against a group."""

import argparse
import json
from contextlib import ExitStack
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli.common import (
    Refused,
    add_read_arguments,
    open_profile,
    progress,
    read_options,
    refusing,
    say,
)

if TYPE_CHECKING:
    from app.rhythm.comparison import Cohort, Person
    from storage import Profile, Store

_PROFILE = "profile:"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A MEMBER is a file of intervals, ECG or pulse wave, or profile:NAME for that person's "
        "longest recording. Example: dicrote compare --group healthy a.txt b.txt c.txt "
        "--group patients d.txt e.txt f.txt"
    )
    parser.add_argument(
        "--group",
        action="append",
        nargs="+",
        required=True,
        metavar=("NAME", "MEMBER"),
        help="a group and its members; a name alone is a stored group",
    )
    parser.add_argument("--person", metavar="MEMBER", help="compare this one with each group")
    parser.add_argument("--bins", action="store_true", help="also list each bin of heart rate")
    parser.add_argument(
        "--keep-unfit", action="store_true", help="use the runs of unfit records too"
    )
    parser.add_argument("--save", action="store_true", help="store the groups, for the app too")
    parser.add_argument("--json", action="store_true", help="print a line of JSON a comparison")
    add_read_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if len(args.group) < 2 and not (args.person or args.save):
        args.usage_error("give a second --group, or a --person to compare with the group")
    for name, *_ in args.group:
        if Path(name).is_file():
            args.usage_error(f"--group takes a name first, and {name} is a file")

    from app.rhythm.comparison import compare_groups, compare_person
    from app.rhythm.tables import as_json, as_text

    with ExitStack() as stack:
        people = _People(args, stack)
        person = args.person and people.member(args.person)[0]
        groups = [people.group(name, members) for name, *members in args.group]
    if person:
        comparisons = [compare_person(person, group, args.keep_unfit) for group in groups]
    else:
        comparisons = [compare_groups(*pair, args.keep_unfit) for pair in combinations(groups, 2)]
    for each in comparisons:
        print(json.dumps(as_json(each)) if args.json else as_text(each, args.bins))
    if not args.keep_unfit and any(p.figures.unfit for each in comparisons for p in each.people):
        say("--keep-unfit uses the clean runs of unfit records too.")
    return int(people.any_refused)


class _People:
    """Finds whom the arguments name. The store is opened only if they need it."""

    def __init__(self, args: argparse.Namespace, stack: ExitStack) -> None:
        self._args, self._stack = args, stack
        self.any_refused = False

    @cached_property
    def _opened(self) -> tuple["Store", "Profile"]:
        return self._stack.enter_context(open_profile(self._args, make=self._args.save))

    def group(self, name: str, members: list[str]) -> "Cohort":
        from app.rhythm.comparison import Cohort

        found = []
        for member in members:
            try:
                found.append(self.member(member))
            except Refused as error:
                say(f"dicrote: {error}; it is left out")
                self.any_refused = True
        if members and not found:
            raise Refused(f"no member of the group {name} could be used")
        if members and not self._args.save:
            return Cohort(name, [person for person, _ in found])
        return self._stored(name, found)

    def member(self, member: str) -> tuple["Person", int | None]:
        """The person, and the stored recording that the figures come from."""
        from app.rhythm.people import person_from_file

        try:
            if member.startswith(_PROFILE):
                return self._of_profile(member.removeprefix(_PROFILE))
            with progress(f"Reading {member}") as show:
                return person_from_file(Path(member), read_options(self._args), show), None
        except (ValueError, OSError) as error:
            raise Refused(f"{member}: {str(error).removeprefix(f'{member}: ')}") from error

    def _of_profile(self, name: str) -> tuple["Person", int]:
        from app.rhythm.people import person_from_recording, recordings_with_beats

        store, _ = self._opened
        profile = store.profiles.find(name)
        if profile is None:
            raise ValueError("there is no such profile")
        recordings = recordings_with_beats(store, profile)
        if not recordings:
            raise ValueError("this profile has no recording of an ECG, a pulse wave or intervals")
        return person_from_recording(store, recordings[0]), recordings[0].id

    def _stored(self, name: str, joining: list[tuple["Person", int | None]]) -> "Cohort":
        from app.rhythm.people import cohort_of, join

        store, profile = self._opened
        known = {group.name: group for group in store.groups.all(profile.id)}
        group = known.get(name.strip())
        if joining:
            with refusing():
                group = group or store.groups.add(profile.id, name)
            size = len(group.members)
            for person, recording_id in joining:
                group = join(store, group, person, recording_id)
            say(f"Added {len(group.members) - size} to the group {group.name}.")
        if group is None:
            listed = ", ".join(known) or "none yet"
            raise Refused(f"there is no stored group {name!r}; the groups are: {listed}")
        return cohort_of(store, group)

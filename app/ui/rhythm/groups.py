"""Groups of people: who is in each, and which to compare."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from app import theme
from app.diary.wording import when_text
from app.results.summary import duration_text
from app.rhythm import people
from app.rhythm.comparison import Cohort, Person, compare_groups, compare_person
from app.ui.page import Page
from app.ui.rhythm.comparison import ComparisonPage
from app.ui.widgets import (
    Button,
    EmptyState,
    IconButton,
    ListRow,
    Progress,
    Section,
    Sheet,
    TextField,
    choose,
    confirm,
    pick_file,
    tell,
    toast,
)
from storage import Group, Member, Recording
from storage.formats import FormatError, ReadOptions

_OFFERED_RECORDINGS = 30  # of a profile, the longest


class GroupsPage(Page):
    title = "Groups"

    def build(self) -> None:
        self.add_action("plus", "New group", self._ask_name)

    def on_show(self) -> None:
        self._groups = {group.id: group for group in self.store.groups.all(self.profile.id)}
        if not self._groups:
            advice = "Put people's day-long recordings into groups to compare their heart rhythm."
            start = Button("Make a group", self._ask_name)
            self.body.replace(EmptyState("account-group-outline", "No groups yet", advice, start))
            return
        self.body.replace(*map(self._section, self._groups.values()))

    def _section(self, group: Group) -> Section:
        rows = [self._member_row(group, member) for member in group.members]
        rows.append(ListRow("Add a person", icon="plus", on_tap=partial(self._ask_source, group)))
        for other in self._groups.values():
            if other is not group and group.members and other.members:
                compare = partial(self._compare_groups, group, other)
                rows.append(ListRow(f"Compare with {other.name}", icon="chart-bar", on_tap=compare))
        rename = partial(self._ask_name, group)
        rows.append(ListRow("Rename or delete", icon="pencil-outline", on_tap=rename))
        return Section(f"{group.name} ({len(group.members)})", *rows)

    def _member_row(self, group: Group, member: Member) -> ListRow:
        person = people.person_of(self.store, member)
        unfit = person.figures.unfit
        remove = partial(self._remove, group, member, person)
        return ListRow(
            person.label,
            f"{person.figures.intervals:,} intervals" + (", unfit" if unfit else ""),
            icon="account-alert-outline" if unfit else "account-outline",
            colour=theme.WARNING if unfit else theme.MUTED,
            trailing=IconButton("close", f"Remove {person.label}", remove, theme.MUTED),
            on_tap=partial(self._ask_group_for, person),
        )

    def _ask_name(self, group: Group | None = None) -> None:
        def save() -> None:
            try:
                if group:
                    self.store.groups.rename(group.id, field.text)
                else:
                    self.store.groups.add(self.profile.id, field.text)
            except ValueError as error:
                field.error = str(error)
                return
            sheet.close()
            self.on_show()

        def ask_to_delete(group: Group) -> None:
            sheet.close()
            message = "Its members' recordings and files stay as they are."
            confirm(f"Delete {group.name}?", message, "Delete", partial(self._delete, group))

        field = TextField("Name", group.name if group else "", on_submit=save)
        buttons = [Button("Delete", partial(ask_to_delete, group), "danger")] if group else []
        title = "Group" if group else "New group"
        sheet = Sheet(title, field, buttons=[*buttons, Button("Save", save)]).open()

    def _delete(self, group: Group) -> None:
        self.store.groups.delete(group.id)
        self.on_show()

    def _ask_source(self, group: Group) -> None:
        from_file = partial(self._add_file, group)
        sources: dict[Callable[[], object], str] = {
            partial(pick_file, "ECG, pulse wave or intervals", from_file): "From a file"
        }
        for profile in self.store.profiles.all():
            if recordings := people.recordings_with_beats(self.store, profile):
                ask = partial(self._ask_recording, group, recordings[:_OFFERED_RECORDINGS])
                sources[ask] = f"A recording of {profile.name or 'Unnamed'}"
        choose(f"Add to {group.name}", sources, lambda ask: ask())

    def _ask_recording(self, group: Group, recordings: list[Recording]) -> None:
        def add(recording: Recording) -> None:
            work = partial(people.person_from_recording, self.store, recording)
            self._add(group, work, recording.id)

        names = {
            each: f"{each.title or when_text(each.start)}, {duration_text(each.duration_s)}"
            for each in recordings
        }
        choose("Which recording?", names, add)

    def _add_file(self, group: Group, path: Path) -> None:
        self._add(group, partial(people.person_from_file, path, ReadOptions()), None)

    def _add(self, group: Group, work: Callable[[], Person], recording_id: int | None) -> None:
        def refused(error: Exception) -> None:
            waiting.close()
            if not isinstance(error, ValueError):
                raise error
            settable = isinstance(error, FormatError) and error.option
            advice = "Import the file first, where this can be set." if settable else ""
            tell("Cannot be added", f"{error}\n{advice}".strip())

        def done(person: Person) -> None:
            if waiting.parent is not None:  # closing it cancels
                waiting.close()
                self._join(group.id, person, recording_id)

        waiting = Sheet("Finding the beats…", Progress()).open()
        self.in_background(work, done, refused)

    def _join(self, group_id: int, person: Person, recording_id: int | None) -> None:
        if group := self._groups.get(group_id):
            if people.join(self.store, group, person, recording_id) is group:
                toast(f"This record is in {group.name} already")
            self.on_show()

    def _remove(self, group: Group, member: Member, person: Person) -> None:
        self.store.groups.remove_member(member.id)
        self.on_show()
        toast(f"{person.label} removed", partial(self._join, group.id, person, member.recording_id))

    def _cohort(self, group: Group) -> Cohort:
        return people.cohort_of(self.store, group)

    def _compare_groups(self, first: Group, second: Group) -> None:
        compare = partial(compare_groups, self._cohort(first), self._cohort(second))
        self.shell.push(ComparisonPage(compare))

    def _ask_group_for(self, person: Person) -> None:
        def compare(group_id: int) -> None:
            group = self._cohort(self._groups[group_id])
            self.shell.push(ComparisonPage(partial(compare_person, person, group)))

        names = {group.id: group.name for group in self._groups.values() if group.members}
        choose(f"Compare {person.label} with", names, compare)

"""The people whose data is kept."""

import unicodedata
from collections.abc import Iterable
from datetime import date
from itertools import count

from sqlalchemy import select
from sqlalchemy.orm import Session
from sqlmodel import col

from storage.database import Database, existing
from storage.errors import StoreError
from storage.folder import is_claimed, recording_claim
from storage.records import YEARS, Profile
from storage.settings import Settings
from storage.tables import ProfileRow, RecordingRow

DEFAULT_NAME = "Me"
DEMO_NAME = "Demo"
MAX_NAME_LENGTH = 100
_CURRENT = "current_profile"


class Profiles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Profile]:
        with self._database.read() as session:
            return _all(session)

    def get(self, profile_id: int) -> Profile:
        with self._database.read() as session:
            return _profile(existing(session, ProfileRow, profile_id, "profile"))

    def find(self, name: str) -> Profile | None:
        """The profile of this name, in any letter case."""
        return next((each for each in self.all() if _same_name(each.name, name)), None)

    def current(self) -> Profile:
        """The chosen profile, else the first real one, which is made on first use."""
        chosen = Settings(self._database).get(_CURRENT)
        found = next((each for each in self.all() if each.id == chosen), None)
        return found or self._first(demo=False)

    def set_current(self, profile_id: int) -> None:
        Settings(self._database).set(_CURRENT, self.get(profile_id).id)

    def demo(self) -> Profile:
        """The profile for sample data, made on first use."""
        return self._first(demo=True)

    def add(
        self, name: str = "", sex: str | None = None, birth_date: date | None = None
    ) -> Profile:
        with self._database.write() as session:
            others = _all(session)
            name = _checked_name(name, others) or _free_name(DEFAULT_NAME, others)
            return _insert(session, ProfileRow(name=name, sex=sex, birth_date=_born(birth_date)))

    def add_like(self, name: str) -> Profile:
        """Add a profile that nobody named: its name is made plain, and numbered if it is taken."""
        with self._database.write() as session:
            return _insert(session, ProfileRow(name=_free_name(_one_line(name), _all(session))))

    def update(self, profile: Profile) -> Profile:
        """Keep a changed name, sex or birth date. An empty name leaves the old one."""
        with self._database.write() as session:
            row = existing(session, ProfileRow, profile.id, "profile")
            others = [each for each in _all(session) if each.id != profile.id]
            row.name = _checked_name(profile.name, others) or row.name
            row.sex, row.birth_date = profile.sex, _born(profile.birth_date)
            return _profile(row)

    def delete(self, profile_id: int) -> None:
        """Erase the profile and all that is theirs from the store's file."""
        unfinished = select(col(RecordingRow.id)).filter_by(profile_id=profile_id, finished=False)
        folder = self._database.path.parent
        with self._database.write() as session:
            if any(is_claimed(folder, recording_claim(i)) for i in session.scalars(unfinished)):
                raise StoreError("This profile is recording. Stop the recording first.")
            session.delete(existing(session, ProfileRow, profile_id, "profile"))
        self._database.erase_log()

    def settings(self, profile_id: int) -> Settings:
        return Settings(self._database, profile_id=profile_id)

    def _first(self, demo: bool) -> Profile:
        def among(profiles: list[Profile]) -> Profile | None:
            return next((each for each in profiles if each.demo == demo), None)

        if found := among(self.all()):
            return found
        with self._database.write() as session:
            others = _all(session)  # another process may have come first
            name = _free_name(DEMO_NAME if demo else DEFAULT_NAME, others)
            return among(others) or _insert(session, ProfileRow(name=name, demo=demo))


def _all(session: Session) -> list[Profile]:
    return [_profile(row) for row in session.scalars(select(ProfileRow).order_by("id"))]


def _insert(session: Session, row: ProfileRow) -> Profile:
    session.add(row)
    session.flush()
    return _profile(row)


def _profile(row: ProfileRow) -> Profile:
    return Profile(row.id, row.name, row.sex, row.birth_date, row.demo)


def _same_name(one: str, other: str) -> bool:
    plain = [unicodedata.normalize("NFC", _one_line(name).casefold()) for name in (one, other)]
    return plain[0] == plain[1]


def _one_line(name: str) -> str:
    """Without line breaks, or control characters that a terminal would act on."""
    return "".join(" " if unicodedata.category(c) == "Cc" else c for c in name).strip()


def _checked_name(name: str, others: Iterable[Profile]) -> str:
    name = _one_line(name)
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"A name can have at most {MAX_NAME_LENGTH} characters")
    if any(_same_name(name, other.name) for other in others):
        raise ValueError(f"There is already a profile named {name}")
    return name


def _free_name(stem: str, others: list[Profile]) -> str:
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if not any(_same_name(name, o.name) for o in others))


def _born(day: date | None) -> date | None:
    if day is not None and not date(YEARS[0], 1, 1) <= day <= date.today():
        raise ValueError(f"A birth date must be between {YEARS[0]} and today, not {day}")
    return day

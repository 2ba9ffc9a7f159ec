"""JSON values by key, for the app, a profile or a recording."""

import json

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session
from sqlmodel import col

from storage.database import Database
from storage.records import Json
from storage.tables import SettingRow


class Settings:
    def __init__(
        self, database: Database, profile_id: int | None = None, recording_id: int | None = None
    ) -> None:
        self._database = database
        self._profile_id = profile_id
        self._recording_id = recording_id

    def all(self) -> dict[str, Json]:
        with self._database.read() as session:
            rows = session.scalars(select(SettingRow).where(self._mine()))
            return {row.key: json.loads(row.value_json) for row in rows}

    def get(self, key: str, default: Json = None) -> Json:
        query = select(col(SettingRow.value_json)).where(self._mine(), col(SettingRow.key) == key)
        with self._database.read() as session:
            text = session.scalar(query)
        return default if text is None else json.loads(text)

    def set(self, key: str, value: Json) -> None:
        """Keep a value; None removes the key."""
        with self._database.write() as session:
            self.set_within(session, key, value)

    def set_within(self, session: Session, key: str, value: Json) -> None:
        session.execute(delete(SettingRow).where(self._mine(), col(SettingRow.key) == key))
        if value is not None:
            session.add(
                SettingRow(
                    profile_id=self._profile_id,
                    recording_id=self._recording_id,
                    key=key,
                    value_json=json.dumps(value),
                )
            )

    def _mine(self) -> ColumnElement[bool]:
        return (col(SettingRow.profile_id) == self._profile_id) & (
            col(SettingRow.recording_id) == self._recording_id
        )

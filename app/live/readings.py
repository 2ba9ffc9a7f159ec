"""Files a cuff's, scale's, meter's or thermometer's result in the diary: once, at its time."""

from datetime import datetime

from app.live import users
from ble import Measurement
from storage import Entry, Store
from storage.quantities import QUANTITIES, check_values


def file_reading(
    store: Store, profile_id: int, address: str, source: str, reading: Measurement, now: datetime
) -> str | None:
    """Gives what to tell the user, or None for one that is already there. It came `now`."""
    if reading.failure or not reading.values:
        return f"{source}: {reading.failure or 'measurement failed'}"
    try:
        return _file(store, profile_id, address, source, reading, now)
    except ValueError as error:
        return f"{source}: not saved. {error}"


def _file(
    store: Store, profile_id: int, address: str, source: str, reading: Measurement, now: datetime
) -> str | None:
    check_values(reading.values)
    notes = list(reading.notes)
    owner = present = store.profiles.get(profile_id)
    if reading.user is not None:
        owner = users.owner_of(store, present, address, source, reading.user)
        notes.append(users.user_note(reading.user))
    time = now
    if not reading.clock_set:
        notes.append("Date uncertain: the device's clock is not set, so this is when it arrived")
    elif reading.time:  # it has no zone, so after a journey it may lie some hours ahead
        time = min(reading.time.astimezone(), now)
    entry = Entry(time, reading.values, source, "; ".join(notes))
    key = f"{address} {(reading.time or now).isoformat()} {sorted(reading.values.items())}"
    if reading.user is not None:
        key += f" {reading.user}"
    if store.diary.add_once(owner.id, entry, key) is None:
        return None
    numbers = ", ".join(
        f"{QUANTITIES[name].label.lower()} {QUANTITIES[name].format(value)}"
        for name, value in reading.values.items()
    )
    whose = "" if reading.user is None else f", user {reading.user}, for {owner.name}"
    return f"Saved from {source}{whose}: {numbers}"

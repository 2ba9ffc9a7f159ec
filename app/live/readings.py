"""Files a cuff's, scale's, meter's or thermometer's result in the diary: once, at its time."""

from app.live import clock
from ble import Measurement
from storage import Entry, Store
from storage.quantities import QUANTITIES, check_values


def file_reading(
    store: Store, profile_id: int, address: str, source: str, reading: Measurement
) -> str | None:
    """Gives what to tell the user, or None for a reading that is already there."""
    if reading.failure or not reading.values:
        return f"{source}: {reading.failure or 'measurement failed'}"
    try:
        check_values(reading.values)
    except ValueError as error:
        return f"{source}: not saved. {error}"
    now = clock.local_now()
    notes = list(reading.notes)
    if reading.user is not None:
        notes.append(f"User {reading.user} on the device")
    time = now
    if not reading.clock_set:
        notes.append("Date uncertain: the device's clock is not set, so this is when it arrived")
    elif reading.time:  # it has no zone, so after a journey it may lie some hours ahead
        time = min(reading.time.astimezone(), now)
    entry = Entry(time, reading.values, source, "; ".join(notes))
    key = f"{address} {(reading.time or now).isoformat()} {sorted(reading.values.items())}"
    if store.diary.add_once(profile_id, entry, key) is None:
        return None
    numbers = ", ".join(
        f"{QUANTITIES[name].label.lower()} {QUANTITIES[name].format(value)}"
        for name, value in reading.values.items()
    )
    return f"Saved from {source}: {numbers}"

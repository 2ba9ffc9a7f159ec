"""Whose diary each user number of a shared cuff or scale fills.

A profile's settings hold its numbers by device address, so they go when the profile does.
"""

from storage import Profile, Store
from storage.profiles import MAX_NAME_LENGTH

_KEY = "device_users"
_STEM_LENGTH = MAX_NAME_LENGTH // 2  # leaves room for the number


def user_note(user: int) -> str:
    """What a reading's note says of its user number."""
    return f"User {user} on the device"


def owners(store: Store, address: str) -> dict[int, Profile]:
    """The profile of each number that the device has sent so far."""
    return {
        user: profile
        for profile in store.profiles.all()
        for user in store.profiles.settings(profile.id).get(_KEY, {}).get(address, [])
    }


def owner_of(store: Store, present: Profile, address: str, source: str, user: int) -> Profile:
    """A new number is the present person's if they have none yet; else it gets a new profile."""
    if present.demo:  # nothing may cross between the demo and real people
        return present
    known = owners(store, address)
    if user in known:
        return known[user]
    owner = present
    if any(profile.id == present.id for profile in known.values()):
        owner = store.profiles.add_like(f"{source[:_STEM_LENGTH]} user {user}")
    assign(store, address, user, owner)
    return owner


def assign(store: Store, address: str, user: int, owner: Profile) -> None:
    """Send this number's readings to `owner` from now on."""
    for profile in store.profiles.all():
        settings = store.profiles.settings(profile.id)
        kept = settings.get(_KEY, {})
        before = set(kept.get(address, []))
        after = before | {user} if profile.id == owner.id else before - {user}
        if after != before:
            settings.set(_KEY, kept | {address: sorted(after)})


def readings_of(store: Store, profile: Profile, source: str, user: int) -> list[int]:
    """The ids of this number's entries in a diary, edited ones too."""
    return [
        entry.id
        for entry in store.diary.entries(profile.id)
        if entry.id is not None
        and entry.source.startswith(source)
        and user_note(user) in entry.note
    ]

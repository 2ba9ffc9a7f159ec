"""Choosing the profile of each user number of a shared cuff or scale."""

from functools import partial

from app.diary.wording import counted
from app.live import users
from app.live.session import Session
from app.ui import tasks
from app.ui.widgets import ChoiceRow, ListRow, confirm
from app.ui.wording import shorten
from storage import Store


def user_rows(store: Store, session: Session) -> list[ListRow]:
    names = {
        profile.id: shorten(profile.name, 26)
        for profile in store.profiles.all()
        if not profile.demo
    }
    return [
        ChoiceRow(
            f"User {user}",
            names,
            owner.id,
            partial(_reassign, store, session, user),
            icon="account-outline",
        )
        for user, owner in sorted(users.owners(store, session.address).items())
    ]


def _reassign(store: Store, session: Session, user: int, profile_id: int) -> None:
    old, new = users.owners(store, session.address)[user], store.profiles.get(profile_id)

    def assign() -> list[int]:
        users.assign(store, session.address, user, new)
        return users.readings_of(store, old, session.source, user)

    def offer_to_move(entry_ids: list[int]) -> None:
        if entry_ids:
            confirm(
                "Move earlier readings too?",
                f"{old.name} has {counted(len(entry_ids), 'reading')} of user {user}.",
                "Move",
                lambda: tasks.in_background(partial(store.diary.move, old.id, entry_ids, new.id)),
                danger=False,
            )

    if new != old:
        tasks.in_background(assign, offer_to_move)

"""Going from one person's data to another's."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from app.ui import tasks
from app.ui.widgets import confirm
from storage import Profile

if TYPE_CHECKING:
    from app.ui.shell import Shell


def open_profile(shell: "Shell", profile: Profile, tab: str = "Monitor") -> None:
    """The demo never becomes the current profile, so that no command writes into it unasked."""

    async def switch() -> None:
        await shell.use(profile, tab)
        if not profile.demo:
            await asyncio.to_thread(shell.store.profiles.set_current, profile.id)

    _unless_recording(shell, lambda: tasks.spawn(switch()))


def open_demo(shell: "Shell") -> None:
    tasks.in_order(shell.store.profiles.demo, lambda demo: open_profile(shell, demo))


def _unless_recording(shell: "Shell", switch: Callable[[], object]) -> None:
    if shell.watch and any(s.recorder and not s.emulated for s in shell.hub.sessions):
        message = f"The recording of {shell.profile.name} ends here, and is kept."
        confirm("Switch profile?", message, "Switch", switch, danger=False)
    else:
        switch()

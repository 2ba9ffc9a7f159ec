"""From the first frame to the first screen. All that is slow to load loads here, in a thread."""

import asyncio
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from app.ui import tasks
from app.ui.shell import Shell
from app.ui.starting import LoadingPage, ProblemPage
from storage.errors import StoreDamaged, StoreError

if TYPE_CHECKING:
    from storage import Profile, Store

_NEEDED_BY_EVERY_SCREEN = ("app.live.hub", "app.diary.demo")


async def start(shell: Shell, demo: bool = False, name: str | None = None) -> None:
    """Open the store, then show the Monitor, the welcome, or what stands in the way."""

    def retry() -> None:
        tasks.spawn(start(shell, demo, name))

    def restore(backup: Path) -> None:
        from storage import Store

        tasks.in_background(lambda: Store.restore_into(backup), lambda _: retry())

    def explain(error: Exception) -> None:
        damaged = isinstance(error, StoreDamaged)
        shell.take_over(ProblemPage(str(error), retry, restore if damaged else None))

    shell.take_over(LoadingPage())
    try:
        shell.store, profile = await asyncio.to_thread(_open, demo, name)
    except (StoreError, ValueError) as error:
        explain(error)
        return
    if profile is None:
        from app.ui.profiles import WelcomePage

        shell.take_over(WelcomePage())
        return
    try:
        await shell.use(profile)
    except StoreError as error:  # damage that shows only once the data are read
        await shell.release()
        shell.store.close()
        explain(error)


async def finish(shell: Shell) -> None:
    """Stop recording and leave the store closed."""
    shell.clear()
    try:
        await tasks.in_order(lambda: None)  # what was just typed is still saved
        await tasks.cancel_all()
        await shell.release()
    finally:
        if hasattr(shell, "store"):
            shell.store.close()


def _open(demo: bool, name: str | None) -> tuple["Store", "Profile | None"]:
    from storage import Store

    store = Store.open()
    try:
        store.claim_window()
        profile = _first_profile(store, demo, name)
    except BaseException:
        store.close()
        raise
    for module in _NEEDED_BY_EVERY_SCREEN:
        import_module(module)
    return store, profile


def _first_profile(store: "Store", demo: bool, name: str | None) -> "Profile | None":
    """None where nobody has used the app yet."""
    profiles = store.profiles
    if demo:
        return profiles.demo()
    if name:
        return profiles.find(name) or profiles.add(name)
    return None if all(each.demo for each in profiles.all()) else profiles.current()

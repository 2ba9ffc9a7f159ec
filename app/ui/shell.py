"""The frame around the pages: navigation, the stack of open pages, and whose data they show."""

import asyncio
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from kivy.core.window import Window
from kivy.metrics import dp
from kivy.uix.widget import Widget

from app import theme
from app.ui import tasks
from app.ui.navigation import TABS, Navigation
from app.ui.page import Page
from app.ui.starting import LoadingPage
from app.ui.widgets import Column
from app.ui.widgets.sheets import clear_overlays, open_sheets
from storage import StoreError

if TYPE_CHECKING:
    from app.live.hub import Hub
    from app.ui.alarms.watch import Watch
    from app.ui.settings.choices import Choices
    from storage import Profile, Store

ESCAPE_KEY = 27  # also the back button of a phone


class Shell(Column):
    """The root widget. What it holds of one person is there from `use` on."""

    store: "Store"
    profile: "Profile"
    hub: "Hub"
    choices: "Choices"

    def __init__(self, emulator_address: str | None = None) -> None:
        super().__init__(gap=0, fill=True)
        self.emulator_address = emulator_address
        self.watch: Watch | None = None
        self._switching = asyncio.Lock()
        self._stack: list[Page] = []
        self._tabs: dict[str, Page] = {}
        self._stage = Column(gap=0, fill=True)
        self._navigation = Navigation(self.open_tab)
        self._navigable = False
        self.fbind("size", self._arrange)
        Window.clearcolor = theme.rgba(theme.BACKGROUND)
        Window.bind(on_keyboard=self._on_key)

    @property
    def page(self) -> Page:
        """The page in view."""
        return self._stack[-1]

    async def use(self, profile: "Profile", tab: str = "Monitor") -> None:
        """Show this person's data and no other's, and connect their sensor or the demo's."""
        from app.diary.demo import fill_demo
        from app.live.hub import Hub
        from app.ui.alarms.watch import Watch
        from app.ui.settings.choices import Choices

        async with self._switching:
            self.take_over(LoadingPage("Preparing sample data" if profile.demo else ""))
            await self.release()
            if profile.demo:
                with suppress(StoreError):  # on a full disk the demo does without its history
                    await tasks.in_order(partial(fill_demo, self.store, profile))
            self.profile = profile
            self.choices = Choices(self.store.profiles.settings(profile.id))
            self.hub = Hub(self.store, profile, self.emulator_address)
            self.watch = Watch(self)
            self._stage.add_widget(self.watch, index=len(self._stage.children))
            self.open_tab(tab)
            await (self.hub.connect_emulator() if profile.demo else self.hub.reconnect_last())

    async def release(self) -> None:
        """Disconnect every sensor and finish writing."""
        if self.watch:
            self.watch.stop()
            self._stage.remove_widget(self.watch)
            self.watch = None
            await self.hub.close()
        await tasks.in_order(lambda: None)

    async def reload(self) -> None:
        """Begin anew with the store's current profile, as after a restore."""
        await self.use(await asyncio.to_thread(self.store.profiles.current), "Settings")

    def open_tab(self, name: str) -> None:
        """Go to a main screen, closing the pages above the present one."""
        self._unwind()
        self._navigable = True
        self._navigation.mark(name)
        self._arrange()
        if name not in self._tabs:
            page = resolve_name(TABS[name].page)()
            page.attach(self, has_back=False)
            self._tabs[name] = page
        self._show(self._tabs[name])

    def take_over(self, page: Page) -> None:
        """Show one page with no navigation, and drop all others."""
        self.clear()
        self._navigable = False
        self._arrange()
        page.attach(self, has_back=False)
        self._show(page)

    def push(self, page: Page) -> None:
        """Open a page above the present one, with a way back."""
        page.attach(self, has_back=True)
        self._hide()
        self._show(page)

    def pop(self) -> None:
        """Go back to the page below."""
        if len(self._stack) > 1:
            self._hide()
            self._stack.pop().detach()
            self._show(self._stack.pop())

    def clear(self) -> None:
        """Close every page, so that nothing of one profile stays on screen for the next."""
        clear_overlays()
        self._unwind()
        while self._tabs:
            self._tabs.popitem()[1].detach()

    def _show(self, page: Page) -> None:
        self._stack.append(page)
        self._stage.add_widget(page)
        page.enter()

    def _hide(self) -> None:
        if self._stack:
            Window.release_all_keyboards()
            self._stage.remove_widget(self.page)
            self.page.leave()

    def _unwind(self) -> None:
        self._hide()
        while self._stack:
            if (page := self._stack.pop()) not in self._tabs.values():
                page.detach()

    def _arrange(self, *_: object) -> None:
        wide = self.width >= dp(theme.WIDE)
        self.orientation = "horizontal" if wide else "vertical"
        self._navigation.arrange(wide, self.height)
        parts = [self._stage, self._navigation] if self._navigable else [self._stage]
        self.replace(*(parts[::-1] if wide else parts))

    def _on_key(self, _: Widget, key: int, *__: object) -> bool:
        if key != ESCAPE_KEY or self.parent is None:
            return False
        if sheets := open_sheets():
            sheets[0].close()
        else:
            self.pop()
        return True

"""What every screen is: a title bar over a body, with the store and the sensors at hand."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from kivy.clock import Clock, ClockEvent
from kivy.metrics import dp
from kivy.uix.widget import Widget

from app import theme
from app.ui import tasks
from app.ui.widgets import Column, IconButton, Row, Scroll, Text

if TYPE_CHECKING:
    from app.live.hub import Hub
    from app.ui.shell import Shell
    from storage import Profile, Store

T = TypeVar("T")


class Page(Column):
    """A screen. Subclasses fill `body` in `build`, and read the store in `on_show`."""

    title = ""
    scrolls = True  # otherwise the body is as tall as the page and shares that height out
    max_width: float = theme.READING_WIDTH

    shell: "Shell"

    def __init__(self) -> None:
        super().__init__(gap=0, fill=True)
        self.heading = Text("", theme.TITLE, one_line=True)
        self.bar = Row(self.heading, gap=0, fill=True)
        self.bar.size_hint_y, self.bar.height = None, dp(60)
        self.body = Column(fill=not self.scrolls)
        self.scroll = Scroll(self.body) if self.scrolls else None
        self.add(self.bar, self.scroll or self.body)
        self._polls: list[tuple[float, Callable[[], object]]] = []
        self._timers: list[ClockEvent] = []
        self._jobs: set[asyncio.Task[None]] = set()
        self._has_back = False
        self.fbind("width", self._centre)

    @property
    def store(self) -> "Store":
        return self.shell.store

    @property
    def profile(self) -> "Profile":
        return self.shell.profile

    @property
    def hub(self) -> "Hub":
        return self.shell.hub

    def build(self) -> None:
        """Called once, before the page is first shown."""

    def on_show(self) -> None:
        """Called each time the page comes into view, also back from a page above it."""

    def on_hide(self) -> None:
        """Called when the page is covered or closed."""

    def on_close(self) -> None:
        """Called when the page leaves for good."""

    def add_action(self, icon: str, name: str, on_tap: Callable[[], object]) -> IconButton:
        """Put a button at the right of the title bar."""
        button = IconButton(icon, name, on_tap)
        self.bar.add(button)
        return button

    def every(self, seconds: float, poll: Callable[[], object]) -> None:
        """From `build`: call `poll` when the page is shown and then at this pace while it is."""
        self._polls.append((seconds, poll))

    def in_background(
        self,
        work: Callable[[], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> asyncio.Task[None]:
        """Call `work` in a thread, then `done` or `failed`, unless the page has closed by then."""
        job = tasks.in_background(work, done, failed)
        self._jobs.add(job)
        job.add_done_callback(self._jobs.discard)
        return job

    def attach(self, shell: "Shell", has_back: bool) -> None:
        self.shell, self._has_back = shell, has_back
        self.heading.text = self.title
        if has_back:
            back = IconButton("arrow-left", "Back", shell.pop)
            self.bar.add_widget(back, index=len(self.bar.children))
        self._centre()
        self.build()

    def enter(self) -> None:
        self.on_show()
        if self.parent is None:  # it found nothing to show and left
            return
        for seconds, poll in self._polls:
            self._timers.append(Clock.schedule_interval(partial(_tick, poll), seconds))
            poll()

    def leave(self) -> None:
        while self._timers:
            self._timers.pop().cancel()
        self.on_hide()

    def detach(self) -> None:
        for job in self._jobs:
            job.cancel()
        self.on_close()

    def _centre(self, *_: Widget) -> None:
        side = max((self.width - dp(self.max_width)) // 2, dp(theme.MARGIN))
        flush = side - dp(theme.GAP)  # lines an icon button's glyph up with the body's edge
        self.bar.padding = flush if self._has_back else side, 0, flush, 0
        self.body.padding = side, 0, side, dp(theme.MARGIN if self.scrolls else 8)


def _tick(poll: Callable[[], object], _: float) -> None:
    poll()  # its result is dropped, because Kivy's clock stops at False

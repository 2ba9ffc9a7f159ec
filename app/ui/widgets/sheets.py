"""What lies over a page: sheets that ask, and toasts that tell."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from kivy.clock import Clock
from kivy.core.window import Window
from kivy.input import MotionEvent
from kivy.metrics import dp
from kivy.uix.widget import Widget

from app import theme
from app.ui.widgets.buttons import Action, Button, IconButton, ListRow
from app.ui.widgets.layout import Column, Row, Scroll
from app.ui.widgets.paint import Fill
from app.ui.widgets.text import Icon, Text

T = TypeVar("T")

SHEET_WIDTH = 480
SHEET_RADIUS = 24
TOAST_S = 4.0
UNDO_TOAST_S = 8.0  # time to notice a slip and reach the button


class Sheet(Widget):
    """A panel at the foot of a phone or in the middle of a wide window; a tap outside closes it.

    `body` scrolls when it is too tall; `buttons` stay in view under it.
    """

    def __init__(
        self,
        title: str,
        *children: Widget,
        buttons: Sequence[Widget] = (),
        on_close: Action | None = None,
    ) -> None:
        super().__init__()
        self._on_close = on_close
        self.title = Text(title, theme.HEADING)
        self.body = Column(*children, padding=(theme.MARGIN, 0))
        self.scroll = Scroll(self.body)
        self.scroll.size_hint_y = None
        head = Row(
            self.title,
            IconButton("close", "Close", self.close, theme.MUTED),
            padding=(theme.MARGIN, 0, theme.TIGHT, 0),
        )
        self._panel = Column(head, self.scroll, gap=theme.TIGHT)
        if buttons:
            self._panel.add(Row(*buttons, padding=(theme.MARGIN, theme.GAP, theme.MARGIN, 0)))
        Fill(self, theme.tint("#000000", 0.62))
        Fill(self._panel, theme.SURFACE, SHEET_RADIUS)
        self.add_widget(self._panel)
        arrange = Clock.create_trigger(self._arrange, -1)
        for widget in (self, self.body, self._panel):
            widget.fbind("size", arrange)

    def open(self) -> "Sheet":
        if self.parent is None:
            Window.release_all_keyboards()
            Window.add_widget(self)
        return self

    def close(self) -> None:
        if self.parent is not None:
            Window.release_all_keyboards()
            Window.remove_widget(self)
            if self._on_close:
                self._on_close()

    def _arrange(self, _: float) -> None:
        panel, wide = self._panel, self.width > dp(SHEET_WIDTH + 2 * theme.MARGIN)
        sunk = 0 if wide else dp(SHEET_RADIUS)  # on a phone its lower corners are out of sight
        panel.padding = 0, dp(8), 0, dp(theme.MARGIN) + sunk
        around = sum(child.height for child in panel.children if child is not self.scroll) + dp(80)
        self.scroll.height = max(min(self.body.height, self.height - around), 0)
        panel.width = dp(SHEET_WIDTH) if wide else self.width
        panel.x = (self.width - panel.width) // 2
        panel.y = (self.height - panel.height) // 2 if wide else -sunk

    def on_touch_down(self, touch: MotionEvent) -> bool:
        if self._panel.collide_point(*touch.pos):
            super().on_touch_down(touch)
        elif not touch.is_mouse_scrolling:
            self.close()
        return True


def open_sheets() -> list[Sheet]:
    """The sheets on screen, the uppermost first."""
    return [child for child in Window.children if isinstance(child, Sheet)]


def _closing(sheet: Sheet, action: Action) -> None:
    sheet.close()
    action()


def tell(title: str, message: str) -> Sheet:
    """Say something that must be read before going on."""
    done = Button("OK", lambda: sheet.close(), "tonal")
    sheet: Sheet = Sheet(title, Text(message, colour=theme.MUTED), buttons=[done])
    return sheet.open()


def confirm(
    title: str, message: str, verb: str, on_confirm: Action, *, danger: bool = True
) -> Sheet:
    """Ask before doing what cannot be undone."""
    buttons = [
        Button("Cancel", lambda: sheet.close(), "tonal"),
        Button(verb, lambda: _closing(sheet, on_confirm), "danger" if danger else "primary"),
    ]
    sheet: Sheet = Sheet(title, Text(message, colour=theme.MUTED), buttons=buttons)
    return sheet.open()


def list_sheet(title: str, *rows: Widget) -> Sheet:
    """Open a sheet of list rows, which bring their own margins."""
    sheet = Sheet(title, *rows)
    sheet.body.padding, sheet.body.spacing = 0, 0
    return sheet.open()


def choose(
    title: str, options: Mapping[T, str], on_pick: Callable[[T], object], chosen: T | None = None
) -> Sheet:
    """Offer a list of options, given as value → label."""
    sheet = list_sheet(title)
    for option, label in options.items():
        mark = Icon("check", theme.ACCENT if option == chosen else theme.CLEAR)
        pick = partial(_closing, sheet, partial(on_pick, option))
        sheet.body.add(ListRow(label, trailing=mark, on_tap=pick))
    return sheet


class Toast(Row):
    """A short message above the navigation that leaves by itself."""

    def __init__(self, text: str, undo: Action | None) -> None:
        words = Column(Text(text), padding=(0, 14, theme.GAP, 14))
        super().__init__(words, padding=(theme.MARGIN, 0, theme.TIGHT, 0))
        if undo:
            self.add(Button("Undo", partial(self._undo, undo), "text", fit=True))
        Fill(self, theme.OUTLINE, theme.CONTROL_RADIUS)
        self.size_hint_x = None
        self.width = min(Window.width - 2 * dp(theme.MARGIN), dp(SHEET_WIDTH))
        self.pos_hint = {"center_x": 0.5}
        self.y = dp(76)
        Clock.schedule_once(self.close, UNDO_TOAST_S if undo else TOAST_S)

    def close(self, *_: object) -> None:
        Window.remove_widget(self)

    def _undo(self, undo: Action) -> None:
        self.close()
        undo()


def toast(text: str, undo: Action | None = None) -> None:
    """Tell what was just done, in place of any earlier toast, and offer to take it back."""
    for child in list(Window.children):
        if isinstance(child, Toast):
            child.close()
    Window.add_widget(Toast(text, undo))


def clear_overlays() -> None:
    """Take every sheet and toast off the screen."""
    for child in list(Window.children):
        if isinstance(child, Sheet | Toast):
            child.close()

"""The main screens, and the bar or rail that leads to them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from kivy.metrics import dp

from app import theme
from app.ui.widgets import Column, Fill, Icon, Tappable, Text


class Tab(NamedTuple):
    icon: str
    page: str  # "module:class", imported when the tab is first opened


TABS = {
    "Monitor": Tab("heart-pulse", "app.ui.monitor:MonitorPage"),
    "Diary": Tab("notebook-outline", "app.ui.diary:DiaryPage"),
    "Statistics": Tab("chart-line", "app.ui.statistics:StatisticsPage"),
    "Recordings": Tab("waveform", "app.ui.recordings:RecordingsPage"),
    "Devices": Tab("bluetooth", "app.ui.devices:DevicesPage"),
    "Settings": Tab("cog-outline", "app.ui.settings:SettingsPage"),
}
BAR_HEIGHT = 64
RAIL_WIDTH = 96


class _Item(Tappable):
    def __init__(self, name: str, on_tap: Callable[[], object]) -> None:
        self._icon = Icon(TABS[name].icon, size=22)
        self._icon.size, self._icon.pos_hint = (dp(52), dp(30)), {"center_x": 0.5}
        self._pill = Fill(self._icon, theme.CLEAR, 14)
        self._label = Text(name, theme.SMALL, align="center", one_line=True)
        super().__init__(Column(self._icon, self._label, gap=3, padding=(0, 8)), on_tap=on_tap)

    def mark(self, chosen: bool) -> None:
        self._pill.paint(theme.tint(theme.ACCENT, 0.2) if chosen else theme.CLEAR)
        self._icon.color = theme.ACCENT if chosen else theme.MUTED
        self._label.color = theme.TEXT if chosen else theme.MUTED


class Navigation(Column):
    """Along the foot of a phone, down the side of a wide window."""

    size_hint: tuple[float | None, float | None]

    def __init__(self, on_pick: Callable[[str], object]) -> None:
        self._items = {name: _Item(name, partial(on_pick, name)) for name in TABS}
        super().__init__(*self._items.values(), gap=0, fill=True)
        Fill(self, theme.SURFACE)

    def mark(self, chosen: str) -> None:
        for name, item in self._items.items():
            item.mark(name == chosen)

    def arrange(self, wide: bool, height: float) -> None:
        if wide:
            spare = height - len(TABS) * dp(BAR_HEIGHT + 8)
            self.orientation, self.size_hint, self.width = "vertical", (None, 1), dp(RAIL_WIDTH)
            self.padding, self.spacing = (dp(8), dp(8), dp(8), max(spare, 0)), dp(8)
        else:
            self.orientation, self.size_hint, self.height = "horizontal", (1, None), dp(BAR_HEIGHT)
            self.padding, self.spacing = 0, 0

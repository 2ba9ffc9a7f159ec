"""The terminal's scrolling text. It has a label for each row in view and no more."""

from collections.abc import Callable, Sequence
from itertools import islice

from kivy.core.text import Label as CoreLabel
from kivy.input import MotionEvent
from kivy.metrics import dp, sp
from kivy.uix.stencilview import StencilView

from app import theme
from app.live.terminal import Line
from app.ui.terminal.rows import Format, ScreenRow
from app.ui.widgets import Fill, Text
from app.ui.widgets.layout import SCROLLED, TOUCH_SLOP

ROW_HEIGHT = 17
WHEEL_ROWS = 4
FEWEST_COLUMNS = 20


class Screen(StencilView):
    """Follows the newest lines until it is scrolled back; then it holds still."""

    def __init__(self, on_tap: Callable[[Line], object]) -> None:
        super().__init__()
        self.rows_back = 0
        self._on_tap = on_tap
        self._lines: Sequence[Line] = ()
        self._format = Format()
        self._shown: list[ScreenRow] = []
        self._labels: list[tuple[Text, Text]] = []
        self._letter_width = (
            CoreLabel(font_name="Mono", font_size=sp(theme.MONO.size)).get_extents("0" * 100)[0]
            / 100
        )
        Fill(self, theme.SURFACE, theme.RADIUS)
        self.bind(pos=self._draw, size=self._draw)

    def show(self, lines: Sequence[Line], form: Format) -> None:
        self._lines, self._format, self.rows_back = lines, form, 0
        self._draw()

    def _draw(self, *_: object) -> None:
        edge, pitch = dp(theme.GAP), sp(ROW_HEIGHT)
        count = max(int((self.height - 2 * edge) // pitch), 1)
        columns = max(int((self.width - 2 * edge) // self._letter_width), FEWEST_COLUMNS)
        rows = list(islice(self._format.rows(self._lines, columns), self.rows_back + count))
        self.rows_back = max(len(rows) - count, 0)
        self._shown = rows[self.rows_back :][::-1]
        while len(self._labels) < len(self._shown):
            self._labels.append((self._label(), self._label()))
        for index, (left, right) in enumerate(self._labels):
            row = self._shown[index] if index < len(self._shown) else None
            left.text, right.text = (row.text, row.beside) if row else ("", "")
            left.color = row.colour if row else theme.TEXT
            y = int(self.top - edge - (index + 1) * pitch)
            left.pos, right.pos = (self.x + edge, y), (int(self.center_x), y)

    def _label(self) -> Text:
        label = Text("", theme.MONO, theme.LIVE, fit=True)
        self.add_widget(label)
        return label

    def _scroll(self, rows: int) -> None:
        self.rows_back = max(self.rows_back + rows, 0)
        self._draw()

    def on_touch_down(self, touch: MotionEvent) -> bool:
        if not self.collide_point(*touch.pos):
            return False
        if touch.is_mouse_scrolling:
            self._scroll({"scrolldown": WHEEL_ROWS, "scrollup": -WHEEL_ROWS}.get(touch.button, 0))
        else:
            touch.grab(self)
            touch.ud[self] = touch.y
        return True

    def on_touch_move(self, touch: MotionEvent) -> bool:
        if touch.grab_current is self and abs(moved := touch.ud[self] - touch.y) > dp(TOUCH_SLOP):
            touch.ud[SCROLLED] = self
            rows = round(moved / sp(ROW_HEIGHT))
            touch.ud[self] -= rows * sp(ROW_HEIGHT)
            self._scroll(rows)
        return touch.grab_current is self

    def on_touch_up(self, touch: MotionEvent) -> bool:
        if touch.grab_current is not self:
            return False
        touch.ungrab(self)
        index = int((self.top - dp(theme.GAP) - touch.y) // sp(ROW_HEIGHT))
        if SCROLLED not in touch.ud and 0 <= index < len(self._shown):
            self._on_tap(self._shown[index].line)
        return True

"""A matplotlib figure on screen, drawn off the screen's thread."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from kivy.clock import Clock
from kivy.graphics import Color, Rectangle
from kivy.graphics.texture import Texture
from kivy.input import MotionEvent
from kivy.metrics import dp
from kivy.uix.widget import Widget

from app import theme
from app.ui import tasks
from app.ui.widgets.layout import SCROLLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Draw = Callable[["Figure"], object]
Rendered = tuple["Figure", tuple[int, int], bytes]

POINTS_PER_INCH = 72  # at this resolution a point of type is a density-independent pixel
MIN_SIDE = 101  # Kivy's widgets are 100 wide until they are laid out
_painter = ThreadPoolExecutor(1, "figures")  # matplotlib is not safe in several threads at once


def _render(draw: Draw, width: int, height: int, dpi: float) -> Rendered:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width / dpi, height / dpi), dpi=dpi, facecolor=theme.CLEAR)
    canvas = FigureCanvasAgg(figure)
    draw(figure)
    pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    return figure, size, pixels


class FigureView(Widget):
    """Shows what `draw` puts on an empty figure of this widget's size, anew when that changes.

    `on_tap` gets the axes that were tapped and the place in their data's units.
    """

    def __init__(
        self,
        draw: Draw | None = None,
        height: float = 240,
        on_tap: Callable[["Axes", float, float], object] | None = None,
    ) -> None:
        super().__init__(size_hint_y=None, height=dp(height))
        self.figure: Figure | None = None
        self._draw, self._on_tap = draw, on_tap
        self._job: asyncio.Task[None] | None = None
        with self.canvas:
            self._ink = Color(1, 1, 1, 0)
            self._image = Rectangle()
        self._refresh = Clock.create_trigger(self._start)
        self.bind(size=self._refresh, pos=self._place)

    def show(self, draw: Draw) -> None:
        """Draw something else; the old picture stays until the new one is ready."""
        self._draw = draw
        self._refresh()

    def _start(self, _: float) -> None:
        if self._draw is None or self.width < MIN_SIDE or self.height < 1:
            return
        if self._job:
            self._job.cancel()
        work = partial(_render, self._draw, int(self.width), int(self.height), dp(POINTS_PER_INCH))
        self._job = tasks.in_background(work, self._finish, executor=_painter)

    def _finish(self, rendered: Rendered) -> None:
        self.figure, size, pixels = rendered
        texture = Texture.create(size=size, colorfmt="rgba")
        texture.blit_buffer(pixels, colorfmt="rgba")
        texture.flip_vertical()
        self._image.texture, self._image.size, self._ink.a = texture, size, 1
        self._place()

    def _place(self, *_: object) -> None:
        self._image.pos = round(self.x), round(self.y)

    def on_touch_down(self, touch: MotionEvent) -> bool:
        if self._on_tap and not touch.is_mouse_scrolling and self.collide_point(*touch.pos):
            touch.grab(self)
            return True
        return False

    def on_touch_up(self, touch: MotionEvent) -> bool:
        if touch.grab_current is not self:
            return False
        touch.ungrab(self)
        if self._on_tap and self.figure and SCROLLED not in touch.ud:
            place = touch.x - self.x, touch.y - self.y
            for axes in self.figure.axes:
                if axes.bbox.contains(*place):
                    x, y = axes.transData.inverted().transform(place)
                    self._on_tap(axes, float(x), float(y))
                    break
        return True

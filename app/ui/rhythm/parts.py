"""What the rhythm screens share: the look of each label, and cards that hold a chart."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app import theme
from app.rhythm.measures import PER_BIN, SHARE, Measure
from app.rhythm.plots import draw_bins
from app.ui.points import Point
from app.ui.widgets import Card, FigureView, Segmented, Text
from ecg.holter import Label

LOOKS = {
    Label.NORMAL: Point("", "Normal", theme.LIVE, "dot"),
    Label.SUPRAVENTRICULAR: Point("", "Supraventricular", theme.ACCENT, "up"),
    Label.VENTRICULAR: Point("", "Ventricular", theme.ORANGE, "diamond"),
    Label.UNKNOWN: Point("", "Unknown", theme.VIOLET, "ring"),
    Label.ARTEFACT: Point("", "Not a beat", theme.MUTED, "ring"),
}
LABEL_NAMES = {label: look.label for label, look in LOOKS.items()}
BinSeries = Callable[[Measure], Mapping[str, Sequence[float | None]]]


def on_axes(draw: Callable[[Axes], object]) -> Callable[[Figure], object]:
    """What a `FigureView` takes, for a chart of one pair of axes."""

    def draw_figure(figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        draw(figure.add_subplot())

    return draw_figure


class BinsCard(Card):
    """A measure of the user's choice in each bin of heart rate."""

    def __init__(self, series: BinSeries) -> None:
        self._series = series
        self._chart = FigureView(height=250)
        names = dict(zip(PER_BIN, ("Share", "Variation", "DC", "AC"), strict=True))
        heading = Text("By heart rate", theme.HEADING)
        super().__init__(heading, Segmented(names, SHARE, self._show), self._chart)
        self._show(SHARE)

    def _show(self, measure: Measure) -> None:
        series = self._series(measure)
        self._chart.show(on_axes(partial(draw_bins, measure=measure, series=series)))

"""A recording's whole-day figures and plots."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from app import theme
from app.diary.wording import counted
from app.rhythm.measures import WHOLE, figures_of
from app.rhythm.plots import bin_values, draw_poincare, draw_rhythmogram, time_unit
from app.rhythm.record import Rhythm
from app.ui.rhythm.parts import LABEL_NAMES, BinsCard, on_axes
from app.ui.widgets import Card, Column, FigureView, Grid, Notice, Row, Text, caption
from dsp.runs import RUN
from ecg.holter import Label


def results_panel(rhythm: Rhythm, go_to: Callable[[float], object]) -> Column:
    def tapped(_axes: Axes, time: float, _interval_ms: float) -> None:
        go_to(time * time_unit(rhythm.beats)[1])

    rhythmogram = on_axes(partial(draw_rhythmogram, beats=rhythm.beats))
    poincare = on_axes(partial(draw_poincare, beats=rhythm.beats))
    panel = Column()
    if rhythm.report.unfit:
        panel.add(Notice(f"Unfit for comparing with others: {rhythm.report.unfit}."))
    panel.add(
        _figures(rhythm),
        Card(
            Text("Rhythmogram", theme.HEADING),
            FigureView(rhythmogram, 230, tapped),
            caption("Tap a moment to see its beats."),
        ),
        Grid(
            Card(Text("Poincaré plot", theme.HEADING), FigureView(poincare, 310)),
            BinsCard(lambda measure: {"": bin_values(rhythm.report, measure)}),
        ),
    )
    return panel


def _figures(rhythm: Rhythm) -> Card:
    values = figures_of(rhythm.report).values
    tiles = [
        Column(
            caption(each.label),
            Row(
                Text(each.text(values[each.key]), theme.NUMBER, fit=True), caption(each.unit), gap=6
            ),
            gap=0,
        )
        for each in WHOLE
    ]
    return Card(Grid(*tiles, min_width=150), caption(_counts(rhythm)))


def _counts(rhythm: Rhythm) -> str:
    report, labels = rhythm.report, Counter(rhythm.beats.labels)
    odd = [f"{n:,} {LABEL_NAMES[k].lower()}" for k, n in labels.items() if k is not Label.NORMAL]
    beats = f"{labels.total():,} beats" + (f" ({', '.join(odd)})" if odd else "")
    clean = f"{report.variability.clean_count:,} clean intervals"
    rejected = "" if report.rejected_pct is None else f"; {report.rejected_pct:.1f} % rejected"
    return f"{beats}; {clean}.\n{counted(report.runs.count, 'run')} of {RUN}{rejected}."

"""Two groups, or a person and a group, side by side on every measure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from app import theme
from app.rhythm.comparison import Comparison
from app.rhythm.measures import WHOLE, Measure, number, p_text
from app.rhythm.tables import rank_text, sample_text
from app.ui.page import Page
from app.ui.rhythm.parts import BinsCard
from app.ui.widgets import Card, Column, Grid, Notice, Row, SwitchRow, Text, caption
from dsp.groups import Difference, Sample, Standing
from dsp.runs import BIN_NAMES

_GROUP_KEY = (
    "Values are mean ± standard deviation. A p under 0.05 is seldom chance alone, though among "
    "many tests some will be. Hedges' g is the difference in standard deviations: 0.8 is large."
)
_PERSON_KEY = (
    "The group's values are mean ± standard deviation. z is the person's distance from the mean in "
    "standard deviations; p is the share of such people who would lie as far out."
)


class ComparisonPage(Page):
    title = "Comparison"
    max_width = 1100

    def __init__(self, compare: Callable[[bool], Comparison]) -> None:
        """`compare` is told whether to use the runs of unfit records."""
        super().__init__()
        self._compare = compare
        self._results = Column()

    def build(self) -> None:
        comparison = self._compare(False)
        self.body.add(Text(" against ".join(comparison.names), theme.HEADING))
        if any(person.figures.unfit for person in comparison.people):
            switch = SwitchRow("Use the runs of unfit records", False, self._keep_unfit)
            self.body.add(Card(switch, padding=0))
        self.body.add(self._results)
        self._show(comparison)

    def _keep_unfit(self, keep: bool) -> None:
        self._show(self._compare(keep))

    def _show(self, comparison: Comparison) -> None:
        def by_bin(measure: Measure) -> Mapping[str, Sequence[float | None]]:
            rows = [_sides(comparison.rows[replace(measure, bin=name)]) for name in BIN_NAMES]
            return {name: [row[k].mean for row in rows] for k, name in enumerate(comparison.names)}

        self._results.replace(
            *([Notice("\n\n".join(comparison.notes))] if comparison.notes else []),
            Grid(*(_card(each, comparison.names, comparison.rows[each]) for each in WHOLE)),
            BinsCard(by_bin),
            caption(_PERSON_KEY if comparison.of_person else _GROUP_KEY),
        )


def _sides(result: Difference | Standing) -> tuple[Sample, Sample]:
    if isinstance(result, Difference):
        return result.first, result.second
    return Sample(int(result.value is not None), result.value, None), result.group


def _card(measure: Measure, names: Sequence[str], result: Difference | Standing) -> Card:
    if isinstance(result, Difference):
        tests = {
            "t-test p": p_text(result.t_p),
            "KS p": p_text(result.ks_p),
            "Hedges' g": number(result.hedges_g),
        }
    else:
        tests = {"Above": rank_text(result), "p": p_text(result.t_p), "z": number(result.z)}
    sides = [
        Row(Text(name, colour=colour, one_line=True), Text(sample_text(measure, side), fit=True))
        for name, side, colour in zip(names, _sides(result), theme.SERIES, strict=False)
    ]
    cells = [Column(caption(name), Text(text, theme.STRONG), gap=0) for name, text in tests.items()]
    return Card(Text(f"{measure.label}, {measure.unit}", theme.STRONG), *sides, Row(*cells), gap=8)

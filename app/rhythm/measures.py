"""The numbers of a day's rhythm by name, as they are shown, stored and compared."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from dsp.runs import BIN_NAMES, DayReport


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    unit: str = "ms"
    decimals: int = 1
    from_runs: bool = True  # and so not to be trusted in an unfit record
    bin: str | None = None

    @property
    def key(self) -> str:
        return f"{self.name} {self.bin}" if self.bin else self.name

    def text(self, value: float | None) -> str:
        return number(value, f"z.{self.decimals}f")


SHARE = Measure("share_pct", "Share of runs", "%")
OF_RUNS = (
    Measure("variation_ms", "Variation", decimals=0),
    Measure("deceleration_ms", "Deceleration capacity"),
    Measure("acceleration_ms", "Acceleration capacity"),
)
WHOLE = (
    Measure("mean_rr_ms", "Mean interval", decimals=0, from_runs=False),
    Measure("sdnn_ms", "SDNN", from_runs=False),
    Measure("rmssd_ms", "RMSSD", from_runs=False),
    *OF_RUNS,
)
PER_BIN = (SHARE, *OF_RUNS)
BY_BIN = tuple(replace(measure, bin=name) for measure in PER_BIN for name in BIN_NAMES)


@dataclass(frozen=True)
class Figures:
    """One record's values by `Measure.key`, and why it is unfit, if it is."""

    values: Mapping[str, float | None]
    unfit: str | None
    intervals: int


def figures_of(report: DayReport) -> Figures:
    parts = dict(zip((None, *BIN_NAMES), (report.runs, *report.bins), strict=True))
    values = {
        each.key: getattr(parts[each.bin] if each.from_runs else report.variability, each.name)
        for each in (*WHOLE, *BY_BIN)
    }
    return Figures(values, report.unfit, report.variability.total_count)


def number(value: float | None, form: str = "z.2f") -> str:
    return "–" if value is None else format(value, form)


def p_text(p: float | None) -> str:
    return "<0.001" if p is not None and p < 0.001 else number(p, ".3f")

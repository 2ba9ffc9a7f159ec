"""The findings of one file, with the whole-day rhythm where it is long enough to have one."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from app.analysis.findings import NIGHT_S, Findings
from storage.formats import Waveform

if TYPE_CHECKING:
    from app.rhythm.record import Rhythm

_LONG_ECG_S = 300.0  # the usual length of a short-term variability record


@dataclass(frozen=True)
class Result:
    name: str
    findings: Findings
    day: "Rhythm | None" = None


def has_day(findings: Findings) -> bool:
    """Whether runs of intervals are worth showing: not for a few minutes of finger pulse."""
    if findings.intervals_s is None or not len(findings.intervals_s):
        return False
    if not isinstance(findings.signals, Waveform):
        return True
    return findings.signals.duration_s >= (_LONG_ECG_S if findings.heart else NIGHT_S)


def result_of(name: str, findings: Findings) -> Result:
    if not has_day(findings):
        return Result(name, findings)
    from app.rhythm.record import record_of, rhythm_of  # clustering is slow to load

    day = rhythm_of(record_of(findings))
    # This variability also leaves out the beats that only their shape shows to be ectopic.
    return Result(name, replace(findings, rhythm=day.report.variability), day)

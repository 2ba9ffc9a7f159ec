"""Stretches of time that carry a reason."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Span:
    """A stretch of time in which the signal cannot be used, and why."""

    start_s: float
    end_s: float
    reason: str


def spans_of(reasons: Iterable[str | None], duration_s: float) -> list[Span]:
    """Join a reason for each second from 0, None where there is none, into spans."""
    spans, start_s = [], 0.0
    for reason, seconds in groupby(reasons):
        end_s = start_s + sum(1 for _ in seconds)
        if reason is not None:
            spans.append(Span(start_s, min(end_s, duration_s), reason))
        start_s = end_s
    return spans

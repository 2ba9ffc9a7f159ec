"""Lists of beat-to-beat intervals: bare, with times, or as the beats' own times."""

from collections.abc import Sequence

import numpy as np

from storage.formats import limits
from storage.formats.model import Floats, FormatError, IntervalList
from storage.formats.shape import is_sampled_wave
from storage.formats.text.clock import SECONDS, Clock
from storage.formats.titles import CARDIAC, PICKED, Title, describe, shown, unit_of

USUAL_INTERVAL_S = (0.25, 2.5)  # 240 to 24 beats a minute
_LEAST_BREAK_S = 0.25  # no beat fits in a shorter one
_MOST_JITTER_S = 6.0  # armbands send their intervals in packets, five seconds apart


def interval_column(clock: Clock, titles: Sequence[Title], rate_hz: float | None) -> int | None:
    """The column of intervals, by its title or, in a table with no rate, by its values."""
    if any(title.role in (*CARDIAC, PICKED, "spo2") for title in titles):
        return next((n for n, t in enumerate(titles) if t.role == "interval" and t.chosen), None)
    named = [n for n, title in enumerate(titles) if title.role == "interval"]
    for n in sorted(named, key=lambda n: not titles[n].chosen):
        if len(clock.table.numbers(n)) or len(titles) == 1:
            return n
    nameless = [n for n, title in enumerate(titles) if title.role is None]
    samples = {n: numbers for n in nameless if len(numbers := clock.table.numbers(n))}
    samples = {n: v for n, v in samples.items() if len(samples) == 1 or not (np.diff(v) == 1).all()}
    if rate_hz or len(samples) != 1:
        return None
    column, numbers = samples.popitem()
    scale = _scale(_from_beat_times(numbers))
    if scale is None or not clock.columns:
        return column if scale else None
    step_s = clock.first_step_s()
    if step_s is None and clock.number is not None:
        step = np.median(np.diff(clock.table.numbers(clock.number)))
        step_s = step * (_scale(np.array([step])) or 0)
    return column if 0.7 < (step_s or 0) / (np.median(numbers) * scale) < 3 else None


def interval_list(
    clock: Clock,
    titles: Sequence[Title],
    column: int,
    columns: dict[int, Floats],
    blockers: Sequence[int],
) -> IntervalList:
    title, name = titles[column], shown(titles, column)
    values, notes = columns[column], []
    present = values[np.isfinite(values)]
    if title.role is None:
        if is_sampled_wave(present) and len(_from_beat_times(present)) == len(present):
            raise FormatError(
                "this looks like a wave, and the file gives no sample rate: add --rate HZ "
                f"(or --channel interval={column + 1} if these are beat intervals)",
                "rate_hz",
            )
        if not clock.columns and len(beats := _from_beat_times(present)) < len(present):
            values = present = beats
    unit = title.unit if title.unit in SECONDS else unit_of(clock.options.unit or "")
    scale = SECONDS.get(unit or "") or _scale(present)
    if scale is None or _scale(present * scale) != 1:
        raise FormatError(
            f"the values of {name} are no heartbeat intervals in {unit or 's or ms'}", "unit"
        )
    if title.role is None:
        unit = "seconds" if scale == 1 else "ms"
        notes.append(f"Took '{name}' for beat intervals in {unit}; --rate HZ reads it as a wave.")
    usable = values > 0
    intervals_s = np.where(usable, values * scale, np.nan)
    times_s = np.nancumsum(intervals_s)
    for n in blockers:  # Polar marks the intervals that motion has spoilt
        intervals_s[columns[n] == 1] = np.nan
    if clock.columns:
        stamps_s = clock.seconds(columns, for_wave=False, rate_hz=None)
        intervals_s, times_s = _with_breaks(intervals_s, times_s, stamps_s)
    limits.check_duration(times_s[-1])
    if not np.isfinite(intervals_s).any():
        raise FormatError("the device marked every interval as unreliable")
    # One NaN is enough for a break, and none is needed at the start.
    keep = np.isfinite(intervals_s) | np.r_[False, np.isfinite(intervals_s[:-1])]
    return IntervalList(
        intervals_s[keep],
        times_s[keep],
        assumptions=tuple(notes),
        columns=describe(clock.titles, {column: "interval"} | dict.fromkeys(blockers, "blocker")),
        skipped={"no interval": int((~usable).sum())} if not usable.all() else {},
    )


def _scale(values: Floats) -> float | None:
    """Seconds per unit, if most values can be intervals in seconds or in milliseconds."""
    low, high = USUAL_INTERVAL_S
    values = values[values != 0]
    for scale in (1.0, 1e-3):
        if len(values) and np.mean((values * scale >= low) & (values * scale <= high)) > 0.8:
            return scale
    return None


def _from_beat_times(values: Floats) -> Floats:
    """Values that only ever climb are the times of beats."""
    steps = np.diff(values)
    return steps if len(steps) >= 8 and (steps > 0).all() and _scale(steps) else values


def _with_breaks(intervals_s: Floats, times_s: Floats, stamps_s: Floats) -> tuple[Floats, Floats]:
    """Put a break wherever the stamps run ahead of the intervals for good."""
    rows = np.flatnonzero(np.isfinite(stamps_s))
    if len(rows) < 2:
        return intervals_s, times_s
    lead_s = stamps_s[rows] - times_s[rows]
    ahead = np.lib.stride_tricks.sliding_window_view(np.r_[lead_s, [np.inf] * 15], 16).min(axis=1)
    # Lost beats only ever put the stamps ahead, so what they soon take back is their jitter.
    jitter_s = min(float((lead_s - ahead).max()), _MOST_JITTER_S)
    jumps_s = np.diff(ahead)
    breaks = np.flatnonzero(jumps_s > _LEAST_BREAK_S + 2 * jitter_s)
    added_s = np.zeros(len(times_s))
    at = rows[breaks + 1]
    added_s[at] = jumps_s[breaks]
    ends_s = times_s + np.cumsum(added_s)
    opens_s = ends_s[at] - np.diff(times_s, prepend=0)[at]
    return np.insert(intervals_s, at, np.nan), np.insert(ends_s, at, opens_s)

"""From rows with times, in any order, to an even series of steps."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np

from adapters.tables.place import Place
from adapters.tables.times import SKIPPED, Whole
from model.days import iso
from model.series import Floats, Series

STEP_SECONDS = (60, 300, 600, 900, 1200, 1800, 3600)
MAX_STEPS = 10_000_000
LONGER_STEP_ROWS = 12
"""So many evenly spaced rows are a stretch with a longer step; fewer are rows with gaps between them."""


def in_order(
    place: Place, seconds: Whole, values: Floats, lines: Whole, offers: Callable[[tuple[int, int]], list[str]]
) -> tuple[Whole, Floats, Whole]:
    """The rows by time, each time once, with its value if any row has one. `offers` tell two lines apart."""
    order = np.lexsort((np.isnan(values), seconds))
    order = order[seconds[order] != SKIPPED]
    seconds = seconds[order]
    values = values[order]
    lines = lines[order]
    is_repeat = np.diff(seconds, prepend=-2) == 0
    if len(clashes := np.flatnonzero(is_repeat & (np.abs(values - np.roll(values, 1)) > 1e-9))):
        row = int(clashes[0])
        cause = (
            f"{iso(datetime.fromtimestamp(seconds[row], UTC))} is {values[row]:g} here but {values[row - 1]:g} on line "
            f"{lines[row - 1]}; remove one, or give the zone that the times are in, or the rows to read"
        )
        raise place.error(int(lines[row]), cause, "timezone=UTC", *offers((int(lines[row - 1]), int(lines[row]))))
    return seconds[~is_repeat], values[~is_repeat], lines[~is_repeat]


def step_lengths(place: Place, seconds: Whole, lines: Whole) -> tuple[int, Whole]:
    """The table's shortest step, and each row's own, since a file can pass from hours to quarter-hours."""
    spacing = np.diff(seconds)
    run_starts = np.flatnonzero(np.diff(spacing, prepend=-1))
    run_rows = np.diff(run_starts, append=len(spacing))
    rows_in_run = np.repeat(run_rows, run_rows)
    step = int(spacing[rows_in_run >= min(3, run_rows.max())].min())
    if step not in STEP_SECONDS:
        line = int(lines[np.argmax(spacing == step) + 1])
        raise place.error(line, f"the rows are {step / 60:g} minutes apart; a step must divide an hour")
    if len(strays := np.flatnonzero((seconds - seconds[np.argmax(spacing == step)]) % step)):
        raise place.error(int(lines[strays[0]]), f"this time is not on the table's steps of {step // 60} minutes")
    if (seconds[-1] - seconds[0]) // step > MAX_STEPS:
        raise place.error(int(lines[-1]), f"the table spans more than the limit of {MAX_STEPS:,} steps")
    is_longer = (rows_in_run >= LONGER_STEP_ROWS) & np.isin(spacing, STEP_SECONDS)
    lengths = np.append(np.where(is_longer, spacing, step), step)
    # The last row of a stretch is as long as the others, if there is room.
    last_rows = np.flatnonzero(is_longer & ~np.append(is_longer[1:], False)) + 1
    room = np.append(spacing, 3600)[last_rows]
    lengths[last_rows] = np.where(room >= lengths[last_rows - 1], lengths[last_rows - 1], step)
    return step, lengths


def as_series(seconds: Whole, values: Floats, lengths: Whole, step: int) -> Series:
    counts = lengths // step
    within_row = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    positions = np.repeat((seconds - seconds[0]) // step, counts) + within_row
    series = np.full(positions[-1] + 1, np.nan)
    series[positions] = np.repeat(values, counts)
    return Series(datetime.fromtimestamp(seconds[0], UTC), timedelta(seconds=step), series)


def means_between_instants(samples: Series) -> Series:
    """The mean over each of the clock's steps, on straight lines between the values of single moments."""
    offset = timedelta(seconds=samples.start.timestamp()) % samples.step
    late = offset / samples.step
    own = samples.values
    before, after = np.append(own[0], own[:-1]), np.append(own[1:], own[-1])
    before, after = (np.where(np.isnan(each), own, each) for each in (before, after))
    means = before * late**2 / 2 + own * (0.5 + late - late**2) + after * (1 - late) ** 2 / 2
    return Series(samples.start - offset, samples.step, means.round(6))

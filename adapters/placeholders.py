"""Zeros that a publisher puts where it has no figures yet."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from model.days import HOUR
from model.series import Series

SHORTEST_DAY = 23 * HOUR
UNFINISHED_DAY = 6 * HOUR
"""For figures that are published as the day goes on."""


def without_placeholders(series: Series, *others: Series, at_the_end: timedelta = SHORTEST_DAY) -> Series:
    """Unknown wherever it and the others are exactly zero for a whole day, or for so long up to its last value."""
    beside = [np.nan_to_num(each.resample(series.start, series.end, series.step).values) for each in others]
    is_zero = np.concatenate(([False], ~np.any([series.values, *beside], axis=0), [False]))
    known = np.flatnonzero(~np.isnan(series.values))
    values = series.values.copy()
    for first, last in np.flatnonzero(np.diff(is_zero)).reshape(-1, 2).tolist():
        if (last - first) * series.step >= (at_the_end if last > known[-1] else SHORTEST_DAY):
            values[first:last] = np.nan
    return replace(series, values=values)

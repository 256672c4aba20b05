"""Evenly spaced values over UTC time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import NDArray

from model.days import HOUR

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Series:
    """The mean of a quantity over each of a row of equal steps. NaN stands for unknown."""

    start: datetime
    step: timedelta
    values: Floats

    @classmethod
    def of(cls, start: datetime, step: timedelta, values: Iterable[float]) -> Self:
        return cls(start, step, np.fromiter(values, dtype=np.float64))

    @classmethod
    def overlay(cls, layers: Sequence["Series"]) -> Self:
        """One series on the finest common step, in which a later layer's known values cover an earlier one's."""
        start = min(layer.start for layer in layers)
        end = max(layer.end for layer in layers)
        spans = [span for layer in layers for span in (layer.step, layer.start - start)]
        step = timedelta(seconds=math.gcd(*(round(span.total_seconds()) for span in spans)))
        values = np.full((end - start) // step, np.nan)
        for layer in layers:
            fine = np.repeat(layer.values, layer.step // step)
            first = (layer.start - start) // step
            np.copyto(values[first : first + len(fine)], fine, where=~np.isnan(fine))
        return cls(start, step, values)

    @property
    def end(self) -> datetime:
        return self.start + len(self.values) * self.step

    def between(self, start: datetime, end: datetime) -> Self:
        """The steps that overlap the period, padded with NaN where the series does not reach."""
        first = (start - self.start) // self.step
        last = math.ceil((end - self.start) / self.step)
        values = np.full(max(last - first, 0), np.nan)
        low = max(first, 0)
        high = min(last, len(self.values))
        if low < high:
            values[low - first : high - first] = self.values[low:high]
        return type(self)(self.start + first * self.step, self.step, values)

    def covers(self, start: datetime, end: datetime) -> bool:
        return not np.isnan(self.between(start, end).values).any()

    def trimmed(self) -> Self:
        """From its first known value to its last."""
        known = np.flatnonzero(~np.isnan(self.values))
        if len(known) == 0:
            return type(self)(self.start, self.step, self.values[:0])
        return self.between(self.start + int(known[0]) * self.step, self.start + int(known[-1] + 1) * self.step)

    def at(self, moment: datetime) -> float | None:
        """The value of the step that holds a moment, if it is known."""
        index = (moment - self.start) // self.step
        value = float(self.values[index]) if 0 <= index < len(self.values) else math.nan
        return None if math.isnan(value) else value

    def means(self, edges: Sequence[datetime]) -> Floats:
        """The mean between each pair of neighbouring edges; NaN where any part of it is unknown."""
        part = self.between(edges[0], edges[-1])
        return part._means_between(np.array([(edge - part.start) / part.step for edge in edges]))

    def resample(self, start: datetime, end: datetime, step: timedelta) -> Self:
        """The last step is shorter if it has to be."""
        part = self.between(start, end)
        borders = np.append(np.arange(math.ceil((end - start) / step)) * (step / self.step), (end - start) / self.step)
        return type(self)(start, step, part._means_between(borders + (start - part.start) / self.step))

    def hourly(self, start: datetime, end: datetime) -> Floats:
        return self.resample(start, end, HOUR).values

    def _means_between(self, at: Floats) -> Floats:
        """Borders are counted in steps from the start."""
        grid = np.arange(len(self.values) + 1)

        def integral(values: Floats) -> Floats:
            running = np.interp(at, grid, np.concatenate(([0.0], values.cumsum())))
            return running[1:] - running[:-1]

        unknown = np.isnan(self.values)
        if not unknown.any():
            return (integral(self.values) / (at[1:] - at[:-1])).round(6) + 0.0
        means = integral(np.where(unknown, 0.0, self.values)) / np.diff(at)
        # Rounding removes the noise of the running sum, so that equal values stay equal.
        return np.where(integral(unknown.astype(np.float64)) > 1e-9, np.nan, means.round(6) + 0.0)

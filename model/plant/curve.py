"""The production curve, and its piecewise linear approximation."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np


@dataclass(frozen=True)
class Curve:
    """Hydrogen against power: straight lines between points of rising power."""

    power_mw: tuple[float, ...]
    hydrogen_kg_h: tuple[float, ...]

    def at(self, power_mw: float) -> float:
        """The hydrogen made at a load, in kg/h."""
        return _interpolate(power_mw, self.power_mw, self.hydrogen_kg_h)

    def power_for(self, hydrogen_kg_h: float) -> float:
        """The load that makes this much hydrogen, kept within the curve's range."""
        return _interpolate(hydrogen_kg_h, self.hydrogen_kg_h, self.power_mw)

    def through(self, powers_mw: list[float]) -> "Curve":
        return Curve(tuple(powers_mw), tuple(self.at(power) for power in powers_mw))

    def scaled(self, share: float, beside_mw: float = 0.0) -> "Curve":
        """Of a share of the electrolyzer, beside a load that makes nothing."""
        return Curve(
            tuple(beside_mw + share * mw for mw in self.power_mw), tuple(share * kg_h for kg_h in self.hydrogen_kg_h)
        )

    def corners(self, low_mw: float, high_mw: float) -> list[float]:
        """The loads at which the part of the curve from `low_mw` to `high_mw` starts, bends and ends."""
        if high_mw - low_mw < 1e-6:
            return [high_mw]
        inner = self.power_mw[bisect_right(self.power_mw, low_mw + 1e-6) : bisect_left(self.power_mw, high_mw - 1e-6)]
        return [low_mw, *inner, high_mw]

    @cached_property
    def slopes_kg_mwh(self) -> tuple[float, ...]:
        points = zip(self.power_mw, self.hydrogen_kg_h, strict=True)
        return tuple((h2 - h1) / (p2 - p1) for (p1, h1), (p2, h2) in pairwise(points))

    @property
    def is_concave(self) -> bool:
        return all(earlier >= later for earlier, later in pairwise(self.slopes_kg_mwh))

    @property
    def best_kg_mwh(self) -> float:
        return self.at(self.most_efficient_mw) / self.most_efficient_mw

    @cached_property
    def most_efficient_mw(self) -> float:
        return self.power_mw[int(np.argmax(np.divide(self.hydrogen_kg_h, self.power_mw)))]


def place_breakpoints(curve: Curve, segments: int) -> list[float]:
    """The ends of the segments, as in section IV-B of the paper.

    From two segments on, the efficiency peak is a breakpoint and each side of it is divided evenly. The sides share
    up to eight segments equally; beyond that the longer right side gets two in three.
    """
    low = curve.power_mw[0]
    peak = curve.most_efficient_mw
    high = curve.power_mw[-1]
    if segments == 1 or not low + 0.01 * high < peak < 0.99 * high:
        return [float(power) for power in np.linspace(low, high, segments + 1)]
    left = max(min(segments // 2, 4), segments // 3)
    powers = (*np.linspace(low, peak, left + 1), *np.linspace(peak, high, segments - left + 1)[1:])
    return [float(power) for power in powers]


def _interpolate(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    # For one value at a time, this is several times faster than numpy.interp.
    right = bisect_left(xs, x)
    if right == 0:
        return ys[0]
    if right == len(xs):
        return ys[-1]
    return ys[right - 1] + (ys[right] - ys[right - 1]) * (x - xs[right - 1]) / (xs[right] - xs[right - 1])

"""How far the generation may be from its forecast, by the plant's own past errors at about the same forecast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from model.days import DAY
from model.series import Floats

KEPT = 90 * DAY
"""Older errors are of another season."""
LEAST_HOURS = 100
"""While fewer are known, usual errors fill up their number."""
NEAREST_SHARE = 0.2
"""Of the past hours, those whose forecast was nearest count."""
USUAL_ERROR_SHARES = (0.04, 0.16)
"""Standard deviations for one farm a day ahead, as shares of its capacity: at no power or all, and half way."""
ALIKE_HOURS = 6
"""An error lasts about so long, so that many hours show no more than one does."""
QUANTILES = np.arange(0.025, 1, 0.05)


class PastHour(NamedTuple):
    forecast_mw: float
    """As it was when that day's offer was made."""
    least_mw: float
    """In the hour's poorest step."""


@dataclass(frozen=True)
class GenerationSpread:
    """Of one hour. These fields are the published JSON."""

    forecast_mw: float
    firm_mw: float
    """What comes with the confidence that was asked for."""
    quantiles_mw: tuple[float, ...]
    """Twenty outcomes that are equally likely, from the lowest up."""

    @classmethod
    def certain(cls, mw: float) -> "GenerationSpread":
        return cls(mw, mw, (mw,) * len(QUANTILES))

    def quantile_mw(self, probability: float) -> float:
        return float(np.interp(probability, QUANTILES, self.quantiles_mw))


def spreads_of(
    forecasts_mw: Sequence[float], past: Sequence[PastHour], *, capacity_mw: float, confidence: float
) -> list[GenerationSpread]:
    then_mw, came_mw = np.array(past).reshape(-1, 2).T
    count = max(LEAST_HOURS, round(NEAREST_SHARE * len(past)))
    spreads = []
    for forecast_mw in forecasts_mw:
        # A history of calms says nothing of a gale.
        distances_mw = np.abs(then_mw - forecast_mw)
        nearest = np.argsort(distances_mw, kind="stable")[:count]
        nearest = nearest[distances_mw[nearest] < capacity_mw / 4]
        usual_mw = _usual_errors_mw(forecast_mw, capacity_mw, LEAST_HOURS - len(nearest))
        outcomes_mw = (forecast_mw + np.append((came_mw - then_mw)[nearest], usual_mw)).clip(0, capacity_mw)
        risk = _risk(confidence, len(outcomes_mw) / ALIKE_HOURS)
        firm_mw, *quantiles_mw = np.quantile(outcomes_mw, [risk, *QUANTILES]).round(3).tolist()
        spreads.append(GenerationSpread(forecast_mw, min(firm_mw, forecast_mw), tuple(quantiles_mw)))
    return spreads


def _risk(confidence: float, samples: float) -> float:
    """The quantile that is firm. A short history shows it only roughly, so it is taken a standard error lower."""
    return max(1 - confidence - math.sqrt(confidence * (1 - confidence) / samples), (1 - confidence) / 2)


def _usual_errors_mw(forecast_mw: float, capacity_mw: float, count: int) -> Floats:
    share = min(forecast_mw / capacity_mw, 1.0)
    deviation_mw = capacity_mw * float(np.interp(2 * math.sqrt(share * (1 - share)), (0, 1), USUAL_ERROR_SHARES))
    return deviation_mw * normal_quantiles(count)


def normal_quantiles(count: int) -> Floats:
    """So many equally likely outcomes of a standard normal distribution."""
    return np.array([NormalDist().inv_cdf((at + 0.5) / count) for at in range(count)])

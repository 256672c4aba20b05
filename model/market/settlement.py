"""Settling steps and results against their positions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, tzinfo
from typing import Any

from model.days import day_of
from model.operation.result import Result
from model.physics.imbalance import imbalance_cost_eur, imbalance_mwh
from model.plant.grid import Grid
from model.schedule.step import Step, edges_of
from model.series import Series


def cost_of_departures_eur(grid: Grid, steps: Sequence[Step], imbalance_prices: Series | None = None) -> float:
    """Without imbalance prices, each MWh costs the spread."""
    departures_mwh = [imbalance_mwh(step.net_export_mw, step.sold_mw, step.hours) for step in steps]
    if imbalance_prices is None:
        return grid.imbalance_spread_eur_mwh * sum(map(abs, departures_mwh))
    prices: list[float] = imbalance_prices.means(edges_of(steps)).tolist()
    return sum(
        imbalance_cost_eur(mwh, price_eur_mwh=step.price_eur_mwh, imbalance_price_eur_mwh=price)
        for step, mwh, price in zip(steps, departures_mwh, prices, strict=True)
    )


def newly_settled(
    zone: tzinfo,
    results: Sequence[Result],
    *,
    prices: Series | None = None,
    imbalance_prices: Series | None = None,
    sold_mw: Series | None = None,
) -> list[tuple[date, Result]]:
    """Those that change, each with its day."""
    now_known = settled(results, prices=prices, imbalance_prices=imbalance_prices, sold_mw=sold_mw)
    return [(day_of(new.start, zone), new) for old, new in zip(results, now_known, strict=True) if new is not old]


def settled(
    results: Sequence[Result], *, prices: Series | None, imbalance_prices: Series | None, sold_mw: Series | None
) -> list[Result]:
    """The results with whatever has become known, or been corrected, since they were recorded."""
    if not results:
        return []
    edges = sorted({edge for result in results for edge in (result.start, result.end)})
    at = {edge: index for index, edge in enumerate(edges)}
    news = {"price_eur_mwh": prices, "imbalance_price_eur_mwh": imbalance_prices, "sold_mw": sold_mw}
    means = {name: series.means(edges).tolist() for name, series in news.items() if series is not None}
    updated = []
    for result in results:
        known: dict[str, Any] = {name: values[at[result.start]] for name, values in means.items()}
        known = {
            name: value for name, value in known.items() if not math.isnan(value) and value != getattr(result, name)
        }
        updated.append(replace(result, **known) if known else result)
    return updated

"""What an imbalance costs, against selling the metered power at the day-ahead price."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from model.operation.result import Result
from model.plant.grid import Grid
from model.schedule.step import Step, edges_of
from model.series import Series


def imbalance_cost_eur(
    grid: Grid, *, imbalance_mwh: float, price_eur_mwh: float, imbalance_price_eur_mwh: float | None
) -> float:
    """`imbalance_mwh` is the net export less what was sold. Without an imbalance price, it costs the spread."""
    if imbalance_price_eur_mwh is None:
        return grid.imbalance_spread_eur_mwh * abs(imbalance_mwh)
    return (price_eur_mwh - imbalance_price_eur_mwh) * imbalance_mwh


def cost_of_departures_eur(grid: Grid, steps: Sequence[Step], imbalance_prices: Series | None = None) -> float:
    """The imbalance cost of those steps that have a position."""
    prices: list[float | None] = [None] * len(steps)
    if imbalance_prices is not None:
        prices = imbalance_prices.means(edges_of(steps)).tolist()
    return sum(
        imbalance_cost_eur(
            grid,
            imbalance_mwh=step.hours * (step.net_export_mw - step.sold_mw),
            price_eur_mwh=step.price_eur_mwh,
            imbalance_price_eur_mwh=price,
        )
        for step, price in zip(steps, prices, strict=True)
        if step.sold_mw is not None
    )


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

"""Settling steps and results against their positions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, tzinfo
from typing import Any

from model.days import day_of
from model.operation.result import IMBALANCE_PRICES, Result
from model.physics.imbalance import imbalance_cost_eur, imbalance_mwh, price_by_direction
from model.plant.grid import Grid
from model.schedule.step import Step, edges_of
from model.series import Series


@dataclass(frozen=True)
class ImbalancePrices:
    """In EUR/MWh."""

    surplus: Series
    shortage: Series | None = None
    """None where one price holds both ways."""

    def between(self, start: datetime, end: datetime) -> "ImbalancePrices":
        return ImbalancePrices(self.surplus.between(start, end), self.shortage and self.shortage.between(start, end))

    def means(self, edges: Sequence[datetime]) -> list[tuple[float, float]]:
        """For a surplus and for a shortage."""
        surplus, shortage = (each.means(edges).tolist() for each in (self.surplus, self.shortage or self.surplus))
        return list(zip(surplus, shortage, strict=True))


def cost_of_departures_eur(grid: Grid, steps: Sequence[Step], imbalance_prices: ImbalancePrices | None = None) -> float:
    """Without imbalance prices, each MWh costs the spread."""
    departures_mwh = [
        imbalance_mwh(step.net_export_mw - step.activation_mw, step.sold_mw, step.hours) for step in steps
    ]
    if imbalance_prices is None:
        return grid.imbalance_spread_eur_mwh * sum(map(abs, departures_mwh))
    cost_eur = 0.0
    for step, mwh, (surplus, shortage) in zip(
        steps, departures_mwh, imbalance_prices.means(edges_of(steps)), strict=True
    ):
        price = price_by_direction(mwh, surplus_eur_mwh=surplus, shortage_eur_mwh=shortage)
        cost_eur += imbalance_cost_eur(mwh, price_eur_mwh=step.price_eur_mwh, imbalance_price_eur_mwh=price)
    return cost_eur


def newly_settled(
    zone: tzinfo,
    results: Sequence[Result],
    *,
    prices: Series | None = None,
    imbalance_prices: ImbalancePrices | None = None,
    sold_mw: Series | None = None,
) -> list[tuple[date, Result]]:
    """Those that change, each with its day."""
    now_known = settled(results, prices=prices, imbalance_prices=imbalance_prices, sold_mw=sold_mw)
    return [(day_of(new.start, zone), new) for old, new in zip(results, now_known, strict=True) if new is not old]


def settled(
    results: Sequence[Result],
    *,
    prices: Series | None,
    imbalance_prices: ImbalancePrices | None,
    sold_mw: Series | None,
) -> list[Result]:
    """The results with whatever has become known, or been corrected, since they were recorded."""
    if not results:
        return []
    edges = sorted({edge for result in results for edge in (result.start, result.end)})
    at = {edge: index for index, edge in enumerate(edges)}
    news = {"price_eur_mwh": prices, "sold_mw": sold_mw}
    means = {name: series.means(edges).tolist() for name, series in news.items() if series is not None}
    pairs = imbalance_prices.means(edges) if imbalance_prices else None
    updated = []
    for result in results:
        index = at[result.start]
        known: dict[str, Any] = {name: values[index] for name, values in means.items() if not math.isnan(values[index])}
        known |= _as_fields(*pairs[index]) if pairs else {}
        known = {name: value for name, value in known.items() if value != getattr(result, name)}
        updated.append(replace(result, **known) if known else result)
    return updated


def _as_fields(surplus_eur_mwh: float, shortage_eur_mwh: float) -> dict[str, float | None]:
    if math.isnan(surplus_eur_mwh + shortage_eur_mwh):
        return {}
    if surplus_eur_mwh == shortage_eur_mwh:
        return dict(zip(IMBALANCE_PRICES, (surplus_eur_mwh, None, None), strict=True))
    return {"surplus_price_eur_mwh": surplus_eur_mwh, "shortage_price_eur_mwh": shortage_eur_mwh}

"""Completing results with the awards, their prices, and the prices of activated energy, which all may come later."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo
from typing import get_args

import numpy as np

from model.days import MARKET_TIME, day_of
from model.market.award import Awarded, ReserveBook, in_direction
from model.operation.reserve_result import OneWay, ReserveResult
from model.operation.result import Result
from model.physics.slot import Direction
from model.series import Series

ActivationPrices = Mapping[Direction, Series]
"""In EUR/MWh."""


def by_direction(named: Mapping[str, Series]) -> ActivationPrices:
    return {direction: named[direction] for direction in get_args(Direction) if direction in named}


def with_awards(recorded: ReserveResult, awarded: Sequence[Awarded]) -> ReserveResult:
    return replace(
        recorded,
        up=_with_awards(recorded.up, in_direction(awarded, "up")),
        down=_with_awards(recorded.down, in_direction(awarded, "down")),
    )


def _with_awards(side: OneWay, awarded: Sequence[Awarded]) -> OneWay:
    if any(each.mw is None for each in awarded):
        return side if side.awarded_mw else replace(side, awarded_mw=None)  # What was known once stays known.
    mw = sum(each.held_mw for each in awarded)
    if not mw or any(each.mw and each.price_eur_mw_h is None for each in awarded):
        return replace(side, awarded_mw=mw, price_eur_mw_h=side.price_eur_mw_h if mw == side.awarded_mw else None)
    eur_h = sum(each.held_mw * (each.price_eur_mw_h or 0.0) for each in awarded)
    return replace(side, awarded_mw=mw, price_eur_mw_h=round(eur_h / mw, 6))


def with_activation_prices(
    recorded: ReserveResult, prices: ActivationPrices, start: datetime, end: datetime
) -> ReserveResult:
    def priced(side: OneWay, direction: Direction) -> OneWay:
        price = prices[direction].means([start, end])[0] if side.called_mw and direction in prices else np.nan
        return side if np.isnan(price) else replace(side, called_price_eur_mwh=float(price))

    return replace(recorded, up=priced(recorded.up, "up"), down=priced(recorded.down, "down"))


def newly_settled_reserves(
    zone: tzinfo,
    results: Sequence[Result],
    *,
    book: ReserveBook,
    missing_cost_factor: float,
    activation_prices: ActivationPrices | None = None,
) -> list[tuple[date, Result]]:
    """Those that change, each with its day. Where no room was recorded, none was held."""
    changed = []
    for result in results:
        reserves = result.reserves
        awarded = book.at(result.start)
        if day_of(result.start, MARKET_TIME) in book.days and (reserves or awarded):
            reserves = with_awards(reserves or ReserveResult(missing_cost_factor), awarded)
        if reserves and activation_prices:
            reserves = with_activation_prices(reserves, activation_prices, result.start, result.end)
        if reserves != result.reserves:
            changed.append((day_of(result.start, zone), replace(result, reserves=reserves)))
    return changed

"""Offers with their problems, awards, and published capacity prices. Each day's latest is in force."""

import sqlite3
from collections.abc import Mapping
from datetime import date, tzinfo
from functools import partial

from adapters.store.by_day import GivenTable, MadeTable
from adapters.store.database import Database
from adapters.store.entries import Fingerprint, Stored, Trades
from adapters.store.results import change_results
from model.days import DAY
from model.market.award import Award, CapacityPrices
from model.market.offer import Offer
from model.market.reserve_settlement import ActivationPrices, newly_settled_reserves
from model.schedule.problem import Problem

SINCE_VERSION = 3

_OFFERS = MadeTable("offer", Offer)
_AWARDS = GivenTable("awards", Award)
_PRICES = GivenTable("capacity_prices", CapacityPrices)


class ReserveRecords:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_offer(self, offer: Offer, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            _OFFERS.add(db, offer, fingerprint, problem)

    def add(self, news: Award | CapacityPrices, zone: tzinfo, missing_cost_factor: float) -> None:
        """It goes into the results that there are of its day. `zone` is that of the plant's days."""
        day = news.delivery_day
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            if isinstance(news, Award):
                _AWARDS.add(db, day, news)
            else:
                _PRICES.add(db, day, news)
            _settle(db, day, day, zone, missing_cost_factor, {})

    def settle(
        self, first: date, last: date, zone: tzinfo, missing_cost_factor: float, prices: ActivationPrices
    ) -> None:
        """The results of these of the market's days, with all that is stored and with these prices."""
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            _settle(db, first, last, zone, missing_cost_factor, prices)

    def has_offer(self, offer_id: str) -> bool:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return _OFFERS.has(db, offer_id)

    def offer_by_id(self, offer_id: str) -> tuple[Offer, Problem | None] | None:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return _OFFERS.by_id(db, offer_id)

    def offered_days(self) -> list[date]:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return [date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM offers")]

    def awards(self) -> dict[date, Award]:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return _AWARDS.in_force(db, date.min, date.max)

    def between(self, first: date, last: date) -> Trades:
        """Without the bids and the positions."""
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return reserves_between(db, first, last, known={})


def reserves_between(db: sqlite3.Connection, first: date, last: date, *, known: Mapping[date, Stored[Offer]]) -> Trades:
    """Offers among `known` are not read again."""
    return Trades(
        offers=_OFFERS.in_force(db, first, last, known=known),
        awards=_AWARDS.in_force(db, first, last),
        capacity_prices=_PRICES.in_force(db, first, last),
    )


def _settle(
    db: sqlite3.Connection, first: date, last: date, zone: tzinfo, missing_cost_factor: float, prices: ActivationPrices
) -> None:
    book = reserves_between(db, first, last, known={}).reserves
    settle = partial(
        newly_settled_reserves, zone, book=book, missing_cost_factor=missing_cost_factor, activation_prices=prices
    )
    change_results(db, first - DAY, last + DAY, settle)

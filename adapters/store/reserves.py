"""Offers with their problems, awards, and published capacity prices. Each day's latest is in force."""

import sqlite3
from collections.abc import Mapping
from datetime import date, tzinfo
from functools import partial
from typing import TypeVar

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.entries import Fingerprint, StoredOffer, Trades
from adapters.store.results import change_results
from adapters.store.rows import from_row, pack
from model.days import DAY
from model.market.award import Award, CapacityPrices
from model.market.offer import Offer
from model.market.reserve_settlement import ActivationPrices, newly_settled_reserves
from model.schedule.problem import Problem

SINCE_VERSION = 3

T = TypeVar("T", Award, CapacityPrices)


class ReserveRecords:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_offer(self, offer: Offer, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        """An offer that is already there is left as it is."""
        row = (
            offer.offer_id,
            str(offer.delivery_day),
            None if fingerprint is None else to_json(fingerprint),
            pack(offer),
            None if problem is None else pack(problem),
        )
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            db.execute(
                "INSERT OR IGNORE INTO offers (offer_id, day, fingerprint, offer, problem) VALUES (?, ?, ?, ?, ?)", row
            )

    def add(self, news: Award | CapacityPrices, zone: tzinfo, missing_cost_factor: float) -> None:
        """It goes into the results that there are of its day. `zone` is that of the plant's days."""
        day = news.delivery_day
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            db.execute(f"INSERT INTO {_TABLES[type(news)]} (day, body) VALUES (?, ?)", (str(day), to_json(news)))
            _settle(db, day, day, zone, missing_cost_factor, {})

    def settle(
        self, first: date, last: date, zone: tzinfo, missing_cost_factor: float, prices: ActivationPrices
    ) -> None:
        """The results of these of the market's days, with all that is stored and with these prices."""
        with self._database.transaction(write=True, needs_version=SINCE_VERSION) as db:
            _settle(db, first, last, zone, missing_cost_factor, prices)

    def offer_by_id(self, offer_id: str) -> tuple[Offer, Problem | None] | None:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            row = db.execute("SELECT offer, problem FROM offers WHERE offer_id = ?", (offer_id,)).fetchone()
            if row is None:
                return None
            return from_row(Offer, row[0], packed=True), from_row(Problem, row[1], packed=True) if row[1] else None

    def offered_days(self) -> list[date]:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return [date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM offers")]

    def awards(self) -> dict[date, Award]:
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return _in_force(db, Award, date.min, date.max)

    def between(self, first: date, last: date) -> Trades:
        """Without the bids and the positions."""
        with self._database.transaction(needs_version=SINCE_VERSION) as db:
            return reserves_between(db, first, last, known={})


_TABLES = {Award: "awards", CapacityPrices: "capacity_prices"}


def reserves_between(db: sqlite3.Connection, first: date, last: date, *, known: Mapping[date, StoredOffer]) -> Trades:
    """Offers among `known` are not read again."""
    by_key = {(stored.sequence, stored.offer.offer_id): stored for stored in known.values()}
    query = "SELECT day, max(sequence), offer_id FROM offers WHERE day BETWEEN ? AND ? GROUP BY day"
    offers = {
        date.fromisoformat(day): by_key.get((sequence, offer_id)) or _stored_offer(db, sequence)
        for day, sequence, offer_id in db.execute(query, (str(first), str(last))).fetchall()
    }
    return Trades(
        offers=offers,
        awards=_in_force(db, Award, first, last),
        capacity_prices=_in_force(db, CapacityPrices, first, last),
    )


def _in_force(db: sqlite3.Connection, kind: type[T], first: date, last: date) -> dict[date, T]:
    query = f"SELECT day, max(sequence), body FROM {_TABLES[kind]} WHERE day BETWEEN ? AND ? GROUP BY day"
    return {
        date.fromisoformat(day): from_row(kind, body) for day, _, body in db.execute(query, (str(first), str(last)))
    }


def _stored_offer(db: sqlite3.Connection, sequence: int) -> StoredOffer:
    offer, fingerprint = db.execute("SELECT offer, fingerprint FROM offers WHERE sequence = ?", (sequence,)).fetchone()
    return StoredOffer(
        sequence,
        from_row(Offer, offer, packed=True),
        None if fingerprint is None else from_row(Fingerprint, fingerprint),
    )


def _settle(
    db: sqlite3.Connection, first: date, last: date, zone: tzinfo, missing_cost_factor: float, prices: ActivationPrices
) -> None:
    book = reserves_between(db, first, last, known={}).reserves
    settle = partial(
        newly_settled_reserves, zone, book=book, missing_cost_factor=missing_cost_factor, activation_prices=prices
    )
    change_results(db, first - DAY, last + DAY, settle)

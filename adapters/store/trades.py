"""Bids with the problems that they came from, and accepted volumes. Each day's latest is in force."""

import sqlite3
from datetime import date, tzinfo
from functools import partial

from adapters.store.by_day import GivenTable, MadeTable
from adapters.store.database import Database
from adapters.store.entries import Fingerprint, Trades
from adapters.store.results import change_results
from model.days import DAY
from model.market.bid import Bid
from model.market.position import Position
from model.market.settlement import newly_settled
from model.schedule.problem import Problem
from model.series import Series

_BIDS = MadeTable("bid", Bid)
_POSITIONS = GivenTable("positions", Position)


class MarketRecords:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_bid(self, bid: Bid, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        with self._database.transaction(write=True, needs_version=2) as db:
            _BIDS.add(db, bid, fingerprint, problem)

    def add_position(self, position: Position, zone: tzinfo) -> None:
        """It goes into the results that there are of its day, however long ago. `zone` is that of the plant's days."""
        day = position.delivery_day
        with self._database.transaction(write=True, needs_version=2) as db:
            _POSITIONS.add(db, day, position)
            change_results(db, day - DAY, day + DAY, partial(newly_settled, zone, sold_mw=position.series))

    def has_bid(self, bid_id: str) -> bool:
        with self._database.transaction(needs_version=2) as db:
            return _BIDS.has(db, bid_id)

    def bid_by_id(self, bid_id: str) -> tuple[Bid, Problem | None] | None:
        with self._database.transaction(needs_version=2) as db:
            return _BIDS.by_id(db, bid_id)

    def trades(self, first: date, last: date) -> Trades:
        with self._database.transaction(needs_version=2) as db:
            return trades_between(db, first, last, known=Trades())

    def positions(self, first: date) -> dict[date, Position]:
        with self._database.transaction(needs_version=2) as db:
            return _POSITIONS.in_force(db, first, date.max)

    def sold_mw(self, first: date) -> Series | None:
        """By the positions that were given, from this day on."""
        positions = [position.series for position in self.positions(first).values()]
        return Series.overlay(positions) if positions else None


def trades_between(db: sqlite3.Connection, first: date, last: date, *, known: Trades) -> Trades:
    """Bids among `known` are not read again."""
    days = frozenset(date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM positions"))
    return Trades(_BIDS.in_force(db, first, last, known=known.bids), _POSITIONS.in_force(db, first, last), days)

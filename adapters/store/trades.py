"""Bids with the problems that they came from, and accepted volumes. Each day's latest is in force."""

import sqlite3
from datetime import date, tzinfo
from functools import partial

from adapters.formats import to_json
from adapters.store.database import Database
from adapters.store.entries import Fingerprint, StoredBid, Trades
from adapters.store.results import change_results
from adapters.store.rows import from_row, pack
from model.days import DAY
from model.market.bid import Bid
from model.market.position import Position
from model.market.settlement import newly_settled
from model.schedule.problem import Problem
from model.series import Series


class MarketRecords:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add_bid(self, bid: Bid, fingerprint: Fingerprint | None, problem: Problem | None) -> None:
        """A bid that is already there is left as it is."""
        row = {
            "bid_id": bid.bid_id,
            "day": str(bid.delivery_day),
            "fingerprint": None if fingerprint is None else to_json(fingerprint),
            "bid": pack(bid),
            "problem": None if problem is None else pack(problem),
        }
        with self._database.transaction(write=True, needs_version=2) as db:
            db.execute(
                """INSERT INTO bids (bid_id, day, fingerprint, bid, problem)
                   SELECT :bid_id, :day, :fingerprint, :bid, :problem
                   WHERE NOT EXISTS (SELECT 1 FROM bids WHERE bid_id = :bid_id)""",
                row,
            )

    def add_position(self, position: Position, zone: tzinfo) -> None:
        """It goes into the results that there are of its day, however long ago. `zone` is that of the plant's days."""
        day = position.delivery_day
        with self._database.transaction(write=True, needs_version=2) as db:
            db.execute("INSERT INTO positions (day, body) VALUES (?, ?)", (str(day), to_json(position)))
            change_results(db, day - DAY, day + DAY, partial(newly_settled, zone, sold_mw=position.series))

    def has_bid(self, bid_id: str) -> bool:
        with self._database.transaction(needs_version=2) as db:
            return db.execute("SELECT 1 FROM bids WHERE bid_id = ?", (bid_id,)).fetchone() is not None

    def bid_by_id(self, bid_id: str) -> tuple[Bid, Problem | None] | None:
        with self._database.transaction(needs_version=2) as db:
            row = db.execute("SELECT bid, problem FROM bids WHERE bid_id = ?", (bid_id,)).fetchone()
            if row is None:
                return None
            return from_row(Bid, row[0], packed=True), from_row(Problem, row[1], packed=True) if row[1] else None

    def trades(self, first: date, last: date) -> Trades:
        with self._database.transaction(needs_version=2) as db:
            return trades_between(db, first, last, known=Trades())

    def positions(self, first: date) -> dict[date, Position]:
        with self._database.transaction(needs_version=2) as db:
            return _positions(db, first, date.max)

    def sold_mw(self, first: date) -> Series | None:
        """By the positions that were given, from this day on."""
        positions = [position.series for position in self.positions(first).values()]
        return Series.overlay(positions) if positions else None


def trades_between(db: sqlite3.Connection, first: date, last: date, *, known: Trades) -> Trades:
    """Bids among `known` are not read again."""
    by_key = {(stored.sequence, stored.bid.bid_id): stored for stored in known.bids.values()}
    query = "SELECT day, max(sequence), bid_id FROM bids WHERE day BETWEEN ? AND ? GROUP BY day"
    bids = {
        date.fromisoformat(day): by_key.get((sequence, bid_id)) or _stored_bid(db, sequence)
        for day, sequence, bid_id in db.execute(query, (str(first), str(last))).fetchall()
    }
    days = frozenset(date.fromisoformat(day) for (day,) in db.execute("SELECT DISTINCT day FROM positions"))
    return Trades(bids, _positions(db, first, last), days)


def _positions(db: sqlite3.Connection, first: date, last: date) -> dict[date, Position]:
    query = "SELECT day, max(sequence), body FROM positions WHERE day BETWEEN ? AND ? GROUP BY day"
    rows = db.execute(query, (str(first), str(last)))
    return {date.fromisoformat(day): from_row(Position, body) for day, _, body in rows}


def _stored_bid(db: sqlite3.Connection, sequence: int) -> StoredBid:
    bid, fingerprint = db.execute("SELECT bid, fingerprint FROM bids WHERE sequence = ?", (sequence,)).fetchone()
    return StoredBid(
        sequence=sequence,
        bid=from_row(Bid, bid, packed=True),
        fingerprint=None if fingerprint is None else from_row(Fingerprint, fingerprint),
    )

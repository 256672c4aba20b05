"""Everything that h2sched remembers, by subject."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from adapters.store.alarms import Alarms, latest_alarms
from adapters.store.database import SCHEMA_VERSION, Database
from adapters.store.entries import StoredPlan, Trades
from adapters.store.inputs import Inputs
from adapters.store.measurements import Measurements, command_counts, latest_readings
from adapters.store.overrides import Overrides, overrides_from
from adapters.store.plans import Plans, current_plans
from adapters.store.reserves import ReserveRecords, reserves_between
from adapters.store.results import Results
from adapters.store.stacks import Stacks, stack_records
from adapters.store.trades import MarketRecords, trades_between
from model.days import DAY
from model.operation.alarm import Alarm
from model.operation.readings import Readings
from model.operation.stack_record import StackRecords
from model.schedule.overrides import Override

RECENT_ALARMS = 20


@dataclass(frozen=True)
class Current:
    """What bears on today and tomorrow."""

    plans: tuple[StoredPlan, ...]
    """Those in force, by day: the last one before today, today's and tomorrow's, as far as they exist."""
    overrides: tuple[Override, ...]
    readings: Readings
    counts: Mapping[str, int]
    market: Trades
    alarms: Sequence[Alarm]
    """The active ones, and the latest others."""
    stacks: StackRecords


class Store:
    def __init__(self, folder: Path, *, is_durable: bool = True) -> None:
        self.database = Database(folder, is_durable=is_durable)
        self.plans = Plans(self.database)
        self.inputs = Inputs(self.database)
        self.measurements = Measurements(self.database)
        self.overrides = Overrides(self.database)
        self.alarms = Alarms(self.database)
        self.results = Results(self.database)
        self.stacks = Stacks(self.database)
        self.market = MarketRecords(self.database)
        self.reserves = ReserveRecords(self.database)

    def current(self, today: date, known: Iterable[StoredPlan] = (), known_trades: Trades | None = None) -> Current:
        """The plans and bids that are known are not read again."""
        with self.database.transaction(needs_version=SCHEMA_VERSION) as db:
            return Current(
                plans=current_plans(db, today, known),
                overrides=overrides_from(db, today - DAY),
                readings=latest_readings(db),
                counts=command_counts(db),
                market=_market(db, today, known_trades or Trades()),
                alarms=latest_alarms(db, RECENT_ALARMS),
                stacks=stack_records(db),
            )

    def prune(self, keep_days: int) -> date | None:
        """Keep the last `keep_days` planned days, and return the first of them if any went.

        Days are counted rather than dated, so a clock that jumps years ahead deletes nothing.
        """
        days = list(self.plans.in_force())
        if len(days) <= keep_days:
            return None
        first = days[-keep_days]
        with self.database.transaction(write=True) as db:
            for table in ("plans", "bids", "positions", "offers", "awards", "capacity_prices"):
                db.execute(f"DELETE FROM {table} WHERE day < ?", (str(first),))
            db.execute("DELETE FROM overrides WHERE last_day < ?", (str(first),))
            db.execute(
                "DELETE FROM alarms WHERE day < ? AND NOT is_active AND id < (SELECT max(id) FROM alarms)",
                (str(first),),
            )
            db.execute("DELETE FROM history WHERE time < CAST(strftime('%s', ?) AS INTEGER)", (str(first - DAY),))
        return first


def _market(db: sqlite3.Connection, today: date, known: Trades) -> Trades:
    """If nothing has changed it is the one that is known, with all that has been worked out from that."""
    energy = trades_between(db, today - DAY, today + 2 * DAY, known=known)
    reserves = reserves_between(db, today - DAY, today + 2 * DAY, known=known.offers)
    found = replace(energy, offers=reserves.offers, awards=reserves.awards, capacity_prices=reserves.capacity_prices)
    return known if found == known else found

"""The running daemon's books: each month's figures, its RFNBO ledger, and the warning before that month is lost."""

import contextlib
from datetime import date
from functools import lru_cache

from adapters.store.database import StoreError
from model.days import HOUR, days_of_month
from model.market.ledger import Ledger, ledger_of_results
from model.market.month import Month, month_of
from model.operation.alarm import AlarmKind, Condition
from model.schedule.balance import lowest_balance_mwh
from scheduler.daemon.context import Context
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.retry import RetryTimer

WARN_AT = 0.75
"""Of the limit on emissions."""


class Bookkeeper:
    def __init__(self, context: Context, persistence: Persistence) -> None:
        self._context = context
        self._persistence = persistence
        self._timer = RetryTimer()
        self.this_month: Ledger | None = None
        """As of the last hour or so."""
        self._corrections_mwh: dict[date, float] = {}
        self._remembered_month = lru_cache(maxsize=2)(self._add_up_month)

    def month(self, day: date) -> Month:
        """That of the day, as of the last five minutes. Raises StoreError."""
        return self._remembered_month(day.replace(day=1), int(self._context.now().timestamp() // 300))

    def _add_up_month(self, first: date, as_of: int) -> Month:
        return month_of(self._context.config.plant, self._persistence.results(*days_of_month(first)))

    def ledger(self, day: date) -> Ledger | None:
        """That of the day's month; None if nothing is recorded. Raises StoreError."""
        return ledger_of_results(self._context.config.plant, self._persistence.results(*days_of_month(day)))

    def run(self) -> None:
        now = self._context.now()
        # A month's first hour changes its ratios quickly, and is quick to add up.
        recorded_hours = self.this_month.totals.hours if self.this_month else 0.0
        if self._context.config.plant.rfnbo.mode == "off":
            self.this_month = None
        elif self._persistence.is_open and self._timer.is_due(now, min(recorded_hours, 1.0) * HOUR):
            self._timer.note(now)
            with contextlib.suppress(StoreError):  # The sync job reports it.
                self._add_up_the_ledger(self._context.today)

    def _add_up_the_ledger(self, today: date) -> None:
        days = self._persistence.results(*days_of_month(today))
        self.this_month = ledger_of_results(self._context.config.plant, days)
        mwh = sum(step.surplus_mwh - step.as_recorded().surplus_mwh for day in days for step in day.steps)
        self._corrections_mwh = {today.replace(day=1): mwh}

    def corrections_mwh(self, today: date) -> float | None:
        """What settlement meter readings have added to the month's RFNBO balance; None until that is known."""
        return self._corrections_mwh.get(today.replace(day=1))

    def conditions(self) -> list[Condition]:
        """Under hourly matching an hour can be lost, but not a month."""
        ledger = self.this_month
        if ledger is None or ledger.hours[-1].matching == "hourly":
            return []
        g_mj = ledger.totals.emissions_g_mj
        plant = self._context.config.plant
        # A strict plant borrows only what it is sure to make good.
        is_planned = plant.is_matching and ledger.balance_mwh >= lowest_balance_mwh(plant, self._context.now())
        if g_mj is None or g_mj < WARN_AT * ledger.emission_limit_g_mj or is_planned:
            return []
        text = (
            f"the RFNBO month is at risk: its hydrogen stands at {g_mj:.1f} g/MJ, and if it ends above "
            f"{ledger.emission_limit_g_mj:g}, none of it qualifies"
        )
        return [Condition(AlarmKind.RFNBO_AT_RISK, text, subject=ledger.month)]

"""Keeping the files in the state folder the same as the store."""

import logging
from collections.abc import Sequence
from datetime import date

from adapters.outputs.files import PublishedFiles
from adapters.store.entries import Trades
from adapters.store.store import Store
from model.operation.alarm import Alarm
from model.operation.stack_record import StackRecords
from scheduler.daemon.cache import Snapshot

log = logging.getLogger(__name__)


class Publisher:
    def __init__(self, store: Store, files: PublishedFiles) -> None:
        self._store = store
        self._files = files
        self._plan_ids: dict[date, str] = {}
        """What each day's file holds."""
        self._last_content: object = None
        self._alarms: Sequence[Alarm] = []
        self._trades = Trades()
        self._stacks: dict[int, tuple[int, int]] = {}

    def start_from(self, plan_ids: dict[date, str]) -> None:
        """The files hold these plans, and the store may hold others."""
        self._plan_ids = plan_ids
        self._last_content = None

    def publish(self, snapshot: Snapshot, retention_days: int) -> None:
        """Write what has changed or been removed, and drop what is too old to keep."""
        plans = [stored.plan for stored in snapshot.plans]
        removed_days = [plan.delivery_day for plan in plans if not self._files.has_plan(plan.delivery_day)]
        content = ([plan.plan_id for plan in plans], snapshot.overrides)
        if content == self._last_content and not removed_days:
            return
        first_kept = self._store.prune(retention_days)
        if first_kept is not None:
            self._files.remove_before(first_kept)
        self._write_plans(removed_days)
        self._files.write_overrides(self._store.overrides.all())
        self._last_content = content

    def publish_trades(self, trades: Trades) -> None:
        for day, stored in trades.bids.items():
            if self._trades.bid_for(day) is not stored.made:
                self._files.write_bid(stored.made)
        for day, position in trades.positions.items():
            if self._trades.positions.get(day) != position:
                self._files.write_position(position)
                log.info("the accepted volumes for %s have been given (%s)", day, position.given_by)
        for day, offered in trades.offers.items():
            if self._trades.offer_for(day) is not offered.made:
                self._files.write_offer(offered.made)
        for day, award in trades.awards.items():
            if self._trades.awards.get(day) != award:
                self._files.write_award(award)
                log.info("the awards for %s have been given (%s)", day, award.given_by)
        self._trades = trades

    def publish_alarms(self, alarms: Sequence[Alarm]) -> None:
        if alarms != self._alarms:
            self._files.write_alarms(alarms)
            self._alarms = alarms

    def publish_stacks(self, records: StackRecords) -> None:
        """Whenever a stack has had another hour or a cold start."""
        coarse = {stack: (int(record.hours_on), record.cold_starts) for stack, record in records.items()}
        if coarse != self._stacks:
            self._files.write_stacks(records)
            self._stacks = coarse

    def _write_plans(self, removed_days: list[date]) -> None:
        in_force = self._store.plans.in_force()
        for day, plan_id in in_force.items():
            if self._plan_ids.get(day) == plan_id and day not in removed_days:
                continue
            plan = self._store.plans.for_day(day)
            if plan is not None:
                self._files.write_plan(plan)
                self._plan_ids[day] = plan.plan_id
        self._plan_ids = {day: plan_id for day, plan_id in self._plan_ids.items() if day in in_force}

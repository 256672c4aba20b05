"""The alarm for a day that has ended short. It follows that day's results, so the two cannot disagree."""

import contextlib
from datetime import date, tzinfo

from adapters.store.database import StoreError
from adapters.store.store import Store
from model.days import HOUR, day_bounds, day_of
from model.operation.alarm import AlarmKind, Condition
from model.operation.result import DayResults, recorded_steps
from scheduler.daemon.context import Context
from scheduler.daemon.persistence import Persistence


class MissedDemand:
    def __init__(self, context: Context, persistence: Persistence) -> None:
        self._context = context
        self._persistence = persistence
        self._judged_on: date | None = None

    def run(self) -> None:
        """Once a day, as soon as the results of the day before are whole."""
        recorded_until = self._persistence.recorder.recorded_until
        today = recorded_until and day_of(recorded_until, self._context.config.plant.site.zone)
        if today is None or today == self._judged_on:
            return
        with contextlib.suppress(StoreError):  # The sync job reports it.
            self._persistence.use(lambda store: self._judge_the_day_before(store, today))
            self._judged_on = today

    def _judge_the_day_before(self, store: Store, today: date) -> None:
        """After a long stop, that is the last day which has results."""
        day = max((each for each in store.results.days() if each < today), default=None)
        if day is None:
            return
        alarms = self._persistence.alarms
        (results,) = self._persistence.recorder.between(store, day, day)
        raised = {(alarm.kind, alarm.subject) for alarm in (*store.alarms.latest(), *alarms.recent)}
        if results.totals.shortfall_kg and (AlarmKind.DEMAND_MISSED, str(day)) not in raised:
            alarms.add(
                Condition(
                    AlarmKind.DEMAND_MISSED, _text(results, self._context.config.plant.site.zone), subject=str(day)
                )
            )


def _text(results: DayResults, zone: tzinfo) -> str:
    totals = results.totals
    last = (recorded_steps(results.steps) or results.steps)[-1]
    delivered_kg = last.delivered_today_kg or totals.delivered_kg
    if totals.shortfall_kg > totals.demand_kg - delivered_kg + 1:
        what = f"{totals.shortfall_kg:,.0f} kg of the steady flow were not delivered"
    else:
        what = f"{delivered_kg:,.0f} of {totals.demand_kg:,.0f} kg were delivered"
    unrecorded_hours = (day_bounds(results.delivery_day, zone)[1] - last.end) / HOUR
    if unrecorded_hours:
        what += f", as far as is known: the day's last {unrecorded_hours:g} h have no results"
    return f"the demand was missed on {results.delivery_day}: {what}"

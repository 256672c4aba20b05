"""What is outstanding: the next plan to make, as a pure function of what is known and of the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from adapters.store.entries import Basis, StoredPlan
from model.days import DAY, HOUR, day_bounds, day_of, local_time
from model.plant.state import PlantState, State
from model.schedule.overrides import Override, apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.problem import Slot
from model.schedule.step import Step, edges_of
from scheduler.config.schema import Config
from scheduler.control.live import Live
from scheduler.planning.fetched import ESTIMATE, Fetched

WIND_WINDOW = 3 * HOUR
AT_RISK_KG = 10
"""So little missing hydrogen is enough for a re-plan when the plan has none to spare."""


@dataclass(frozen=True)
class Task:
    """Plan `day` from `start` on."""

    day: date
    start: datetime
    step: timedelta
    initial: PlantState
    trigger: str
    previous: Plan | None


@dataclass(frozen=True)
class Agenda:
    config: Config
    live: Live
    plans: tuple[StoredPlan, ...]
    overrides: tuple[Override, ...]
    fetched: Fetched
    before_reload: frozenset[str] = frozenset()
    """The ids of the plans that were in force at the last reload."""
    last_day: date | None = None
    """Where a demo ends."""

    def next_task(self) -> Task | None:
        if not self.fetched.prices.by_day:
            return None  # Without a single price there is nothing to estimate from.
        today = day_of(self.live.time, self.config.site.zone)
        stored = self._stored(today)
        if stored is None or self.live.step is None or stored.plan.step_at(self.live.time) is None:
            return self._rest_of(today)
        edge, midnight = self.live.step.end, day_bounds(today, self.config.site.zone)[1]
        ahead = self.live.at_step_end(self.config)
        if edge >= midnight:
            return self._next_day(stored, midnight, replace(ahead, delivered_today_kg=0.0), is_next_step=True)
        if trigger := self._outdated(stored, edge) or self._departed(stored.plan, edge, ahead):
            return self._task(edge, ahead, trigger)
        return self._next_day(stored, midnight, stored.plan.handover, is_next_step=False)

    def basis(self, day: date) -> Basis:
        config, (start, end) = self.config, day_bounds(day, self.config.site.zone)
        horizon = end + config.planning.lookahead_hours * HOUR
        ids = tuple(override.id for override in self.overrides if override.overlaps(config, start, horizon))
        next_day_mw = float(self.fetched.wind.series.means([end, end + DAY])[0]) if horizon > end else math.nan
        return Basis(config.planning_digest, ids, None if math.isnan(next_day_mw) else next_day_mw)

    def _rest_of(self, day: date) -> Task:
        """From the start of the present step. Unless it is measured, the day's earlier part has delivered its share."""
        (start, end), stocks = day_bounds(day, self.config.site.zone), self.live.stocks
        step = self._price_step(day)
        edge = start + (self.live.time - start) // step * step
        initial = replace(stocks, time=edge).with_phase(self.live.actual)
        if stocks.delivered_today_kg is None:
            share_kg = demand_kg(self.config, day, self.overrides) * ((edge - start) / (end - start))
            initial = replace(initial, delivered_today_kg=round(share_kg, 3))
        return self._task(edge, replace(initial, storage_kg=round(initial.storage_kg, 6)), "first plan")

    def _next_day(self, today: StoredPlan, start: datetime, initial: PlantState, is_next_step: bool) -> Task | None:
        config, now, day = self.config, self.live.time, today.plan.delivery_day + DAY
        if self.last_day and day > self.last_day:
            return None
        if (stored := self._stored(day)) is None:
            if self.fetched.has(config, "prices", start, now):
                return self._task(start, initial, "prices published")
            deadline = local_time(day - DAY, config.sources.provisional_after, config.site.zone)
            return self._task(start, initial, "prices overdue") if now >= deadline or is_next_step else None
        trigger = self._outdated(stored, start) or ("day before re-planned" if stored.sequence < today.sequence else "")
        trigger = trigger or (self._departed(stored.plan, start, initial) if is_next_step else "")
        return self._task(start, initial, trigger) if trigger else None

    def _outdated(self, stored: StoredPlan, start: datetime) -> str:
        """Which of its inputs has changed since the plan was made, if any."""
        plan, was, basis = stored.plan, stored.basis, self.basis(stored.plan.delivery_day)
        steps = plan.steps_between(start, plan.end)
        if was is None:
            return "store rebuilt"
        if was.settings != basis.settings or not steps:
            return "configuration changed"
        if plan.plan_id in self.before_reload:
            return "configuration reloaded"
        if was.override_ids != basis.override_ids:
            return "operator's instruction"
        edges = edges_of(steps)
        if self.fetched.has(self.config, "prices", start, self.live.time):
            if plan.inputs.prices.source == ESTIMATE:
                return "prices published"
            planned = [step.price_eur_mwh for step in steps]
            if not np.allclose(self.fetched.prices.series.means(edges), planned, rtol=0, atol=0.005):
                return "prices corrected"
        if plan.provisional and self.fetched.is_final(self.config, start, self.live.time):
            return "wind forecast arrived"
        next_day_mw = (was.next_day_wind_mw, basis.next_day_wind_mw)
        moved_mw = 0.0 if next_day_mw[0] is None or next_day_mw[1] is None else abs(next_day_mw[0] - next_day_mw[1])
        is_moved = max(moved_mw, self._wind_moved_mw(steps, edges)) > self.config.replan.wind_mw
        return "wind forecast moved" if is_moved else ""

    def _wind_moved_mw(self, steps: Sequence[Step], edges: list[datetime]) -> float:
        forecast_mw = self.fetched.wind.series.means(edges)
        if self.overrides:
            slots = (Slot(step.start, step.end, 0.0, mw) for step, mw in zip(steps, forecast_mw, strict=True))
            forecast_mw = np.array([apply_overrides(self.config, slot, self.overrides).wind_mw for slot in slots])
        moves_mw = np.nan_to_num(np.abs(forecast_mw - [step.wind_mw for step in steps]))
        width = min(len(steps), WIND_WINDOW // (edges[1] - edges[0]))
        return float(np.convolve(moves_mw, np.ones(width) / width, "valid").max())

    def _departed(self, plan: Plan, edge: datetime, ahead: PlantState) -> str:
        """How the plant will differ from the plan when the next step begins, if by enough to matter."""
        settings, planned = self.config.replan, plan.state_at(edge)
        is_revised = plan.revision.number > 1 and plan.revision.start == edge
        if is_revised and abs(self.live.time - plan.created_at) < timedelta(seconds=settings.min_interval_seconds):
            return ""
        # Standing by for a lull is the setpoint's own doing, and leaves the next step as open as the plan has it.
        is_lull = not self.live.actual.is_measured and {ahead.state, planned.state} == {State.ON, State.STANDBY}
        if ahead.state is not planned.state and not is_lull:
            return f"electrolyzer is {ahead.state}"
        tank_kg = ahead.storage_kg - planned.storage_kg
        if abs(tank_kg) > settings.storage_kg:
            return "tank level off plan"
        served_kg = min(ahead.delivered_today_kg, plan.demand_kg) - min(planned.delivered_today_kg, plan.demand_kg)
        if abs(served_kg) > settings.storage_kg:
            return "deliveries off plan"
        end = plan.state_at(plan.end)
        spare_kg = max(0.0, end.storage_kg + end.delivered_today_kg - plan.demand_kg)
        return "deliveries at risk" if tank_kg + served_kg < -spare_kg - AT_RISK_KG else ""

    def _task(self, start: datetime, initial: PlantState, trigger: str) -> Task:
        day = day_of(start, self.config.site.zone)
        rest = day_bounds(day, self.config.site.zone)[1] - start
        # Hourly prices that replace quarter-hourly estimates in mid-hour are planned in quarter-hours.
        step = timedelta(seconds=math.gcd(*(round(span.total_seconds()) for span in (self._price_step(day), rest))))
        stored = self._stored(day)
        return Task(day, start, step, initial, trigger, stored.plan if stored else None)

    def _price_step(self, day: date) -> timedelta:
        by_day = self.fetched.prices.by_day
        return by_day[day if day in by_day else max(by_day)].series.step

    def _stored(self, day: date) -> StoredPlan | None:
        return next((stored for stored in self.plans if stored.plan.delivery_day == day), None)

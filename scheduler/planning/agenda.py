"""What is outstanding: the next plan to make, as a pure function of what is known and of the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from adapters.store.entries import Fingerprint, StoredPlan
from model.days import DAY, HOUR, MINUTE, day_bounds, day_of, local_time
from model.plant.state import PlantState
from model.schedule.overrides import Outage, Override, apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.problem import Problem, Slot
from model.schedule.step import Step, edges_of
from model.series import Series
from scheduler.config.schema import Config
from scheduler.control.controller import ControlState
from scheduler.planning.departure import departure
from scheduler.planning.inputs import ESTIMATE, InputData
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.planning.replies import SAME_PRICE_EUR_MWH

WIND_WINDOW = 3 * HOUR
WIND_PATIENCE = 10 * MINUTE
"""A changing wind gets no more than one plan in this time for the same steps."""


@dataclass(frozen=True)
class PlanRequest:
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
    control: ControlState
    plans: tuple[StoredPlan, ...]
    overrides: tuple[Override, ...]
    inputs: InputData
    before_reload: frozenset[str] = frozenset()
    """The ids of the plans that were in force at the last reload."""
    last_day: date | None = None
    """Where a demo ends."""

    @cached_property
    def wind_mw(self) -> Series:
        """The forecast, corrected by the measured wind."""
        return self.control.estimate.wind_errors.corrected(self.inputs.wind.series, self.config.wind.capacity_mw)

    def next_request(self) -> PlanRequest | None:
        if not self.inputs.prices.by_day:
            return None  # Without a single price there is nothing to estimate from.
        today = day_of(self.control.time, self.config.site.zone)
        stored = self._stored(today)
        if stored is None or self.control.step is None or stored.plan.step_at(self.control.time) is None:
            return self._rest_of(today)
        edge = self.control.step.end
        midnight = day_bounds(today, self.config.site.zone)[1]
        ahead = self.control.at_step_end(self.config)
        if edge >= midnight:
            return self._next_day(stored, midnight, replace(ahead, delivered_today_kg=0.0), is_next_step=True)
        if trigger := self._outdated(stored, edge) or departure(self.config, self.control, stored.plan, edge, ahead):
            return self._request(edge, ahead, trigger)
        return self._next_day(stored, midnight, stored.plan.handover, is_next_step=False)

    def fingerprint(self, day: date) -> Fingerprint:
        config = self.config
        start, end = day_bounds(day, config.site.zone)
        horizon = end + config.planning.lookahead_hours * HOUR
        ids = tuple(override.id for override in self.overrides if override.overlaps(config, start, horizon))
        next_day_mw = float(self.inputs.wind.series.means([end, end + DAY])[0]) if horizon > end else math.nan
        return Fingerprint(
            settings=config.planning_digest,
            override_ids=ids,
            next_day_wind_mw=None if math.isnan(next_day_mw) else next_day_mw,
            is_locked_out=self._is_locked_out_on(day),
        )

    def problem(self, request: PlanRequest, committed_export_mw: Series | None) -> Problem:
        config = self.config
        estimate = self.control.estimate
        overrides = self.overrides
        if self._is_locked_out_on(request.day):
            end = day_bounds(request.day, config.site.zone)[1]
            outage = Outage(equipment="electrolyzer", start=request.start, end=end)
            overrides = (*overrides, Override(0, outage, self.control.time, "the supervisor"))
        is_metered = estimate.meter.trust(config, estimate.time) != "calculated"
        inputs = PlanInputs(
            prices_eur_mwh=self.inputs.prices.series,
            wind_mw=self.wind_mw,
            overrides=overrides,
            committed_export_mw=committed_export_mw,
            measured_wind_mw=estimate.wind.measured_mw(estimate.time, config.telemetry.max_age),
            pace_hours=estimate.customer.pace_hours(estimate.time) if is_metered else None,
        )
        return build_problem(
            config.plant, config.planning, inputs, start=request.start, step=request.step, initial=request.initial
        )

    def _is_locked_out_on(self, day: date) -> bool:
        """A lock-out is planned as an outage for the rest of the day. Tomorrow is expected to see it mended."""
        return self.control.is_locked_out and day == day_of(self.control.time, self.config.site.zone)

    def _rest_of(self, day: date) -> PlanRequest:
        """From the start of the present step. Unless it is measured, the day's earlier part has delivered its share."""
        start, end = day_bounds(day, self.config.site.zone)
        inventory = self.control.inventory
        step = self._price_step(day)
        edge = start + (self.control.time - start) // step * step
        initial = replace(inventory, time=edge).with_spell(self.control.actual)
        if inventory.delivered_today_kg is None:
            share_kg = demand_kg(self.config, day, self.overrides) * ((edge - start) / (end - start))
            initial = replace(initial, delivered_today_kg=round(share_kg, 3))
        return self._request(edge, replace(initial, storage_kg=round(initial.storage_kg, 6)), "first plan")

    def _next_day(
        self, today: StoredPlan, start: datetime, initial: PlantState, is_next_step: bool
    ) -> PlanRequest | None:
        day = today.plan.delivery_day + DAY
        if self.last_day is not None and day > self.last_day:
            return None
        stored = self._stored(day)
        if stored is None:
            trigger = self._why_first_plan(start, is_next_step)
        else:
            trigger = self._outdated(stored, start)
            if not trigger and stored.sequence < today.sequence:
                trigger = "day before re-planned"
            if not trigger and is_next_step:
                trigger = departure(self.config, self.control, stored.plan, start, initial)
        return self._request(start, initial, trigger) if trigger else None

    def _why_first_plan(self, start: datetime, is_next_step: bool) -> str:
        """Why tomorrow, which begins at `start`, should get its first plan now, if it should."""
        config = self.config
        now = self.control.time
        if self.inputs.has(config, "prices", start, now):
            return "prices published"
        deadline = local_time(day_of(now, config.site.zone), config.sources.provisional_after, config.site.zone)
        return "prices overdue" if now >= deadline or is_next_step else ""

    def _outdated(self, stored: StoredPlan, start: datetime) -> str:
        """Which of its inputs has changed since the plan was made, if any."""
        plan = stored.plan
        was = stored.fingerprint
        fingerprint = self.fingerprint(stored.plan.delivery_day)
        steps = plan.steps_between(start, plan.end)
        if was is None:
            return "store rebuilt"
        if was.settings != fingerprint.settings or not steps:
            return "configuration changed"
        if plan.plan_id in self.before_reload:
            return "configuration reloaded"
        if was.override_ids != fingerprint.override_ids:
            return "operator's instruction"
        if was.is_locked_out != fingerprint.is_locked_out:
            return "electrolyzer locked out" if fingerprint.is_locked_out else "lock-out acknowledged"
        edges = edges_of(steps)
        if self.inputs.has(self.config, "prices", start, self.control.time):
            if plan.inputs.prices.source == ESTIMATE:
                return "prices published"
            planned = [step.price_eur_mwh for step in steps]
            if (np.abs(self.inputs.prices.series.means(edges) - planned) > SAME_PRICE_EUR_MWH).any():
                return "prices corrected"
        if plan.provisional and self.inputs.is_final(self.config, start, self.control.time):
            return "wind forecast arrived"
        is_revised = plan.revision.start == start and abs(self.control.time - plan.created_at) < WIND_PATIENCE
        moved_mw = 0.0 if is_revised else self._wind_moved_mw(steps, edges)
        if was.next_day_wind_mw is not None and fingerprint.next_day_wind_mw is not None:
            moved_mw = max(moved_mw, abs(fingerprint.next_day_wind_mw - was.next_day_wind_mw))
        return "wind forecast moved" if moved_mw > self.config.replan_wind_mw else ""

    def _wind_moved_mw(self, steps: Sequence[Step], edges: list[datetime]) -> float:
        forecast_mw = self.wind_mw.means(edges)
        if self.overrides:
            slots = (Slot(step.start, step.end, 0.0, mw) for step, mw in zip(steps, forecast_mw, strict=True))
            forecast_mw = np.array([apply_overrides(self.config, slot, self.overrides).wind_mw for slot in slots])
        moves_mw = np.nan_to_num(np.abs(forecast_mw - [step.wind_mw for step in steps]))
        width = min(len(steps), WIND_WINDOW // (edges[1] - edges[0]))
        return float(np.convolve(moves_mw, np.ones(width) / width, "valid").max())

    def _request(self, start: datetime, initial: PlantState, trigger: str) -> PlanRequest:
        day = day_of(start, self.config.site.zone)
        rest = day_bounds(day, self.config.site.zone)[1] - start
        # Hourly prices that replace quarter-hourly estimates in mid-hour are planned in quarter-hours.
        step = timedelta(seconds=math.gcd(*(round(span.total_seconds()) for span in (self._price_step(day), rest))))
        stored = self._stored(day)
        return PlanRequest(day, start, step, initial=initial, trigger=trigger, previous=stored.plan if stored else None)

    def _price_step(self, day: date) -> timedelta:
        by_day = self.inputs.prices.by_day
        return by_day[day if day in by_day else max(by_day)].series.step

    def _stored(self, day: date) -> StoredPlan | None:
        return next((stored for stored in self.plans if stored.plan.delivery_day == day), None)

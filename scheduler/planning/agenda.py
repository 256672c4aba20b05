"""What is outstanding: the next plan to make, as a pure function of what is known and of the time."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from adapters.store.entries import Fingerprint, StoredPlan
from model.days import DAY, MINUTE, day_bounds, day_of, local_time
from model.plant.state import PlantState
from model.schedule.overrides import demand_kg
from model.schedule.plan import Plan
from model.schedule.step import Step, edges_of
from model.schedule.values import SAME_VALUE_SHARE
from scheduler.planning.departure import STEERED_THRESHOLD_FACTOR, departure, is_the_orders_doing
from scheduler.planning.inputs import ESTIMATE
from scheduler.planning.replies import SAME_PRICE_EUR_MWH
from scheduler.planning.situation import Situation, remembered_means, what_changed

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


class Agenda:
    def __init__(
        self, situation: Situation, before_reload: Set[str] = frozenset(), *, plans_tomorrow_early: bool = True
    ) -> None:
        """`before_reload`: the ids of the plans that were in force at the last reload.

        Unless it `plans_tomorrow_early`, that plan is made only when it fixes the position or is about to begin.
        """
        self.situation = situation
        self.config = situation.config
        self.plant = situation.config.plant
        self.control = situation.control
        self.inputs = situation.inputs
        self._before_reload = before_reload
        self._plans_tomorrow_early = plans_tomorrow_early

    def next_request(self) -> PlanRequest | None:
        if not self.inputs.prices.by_day:
            return None  # Without a single price there is nothing to estimate from.
        today = day_of(self.control.time, self.plant.site.zone)
        stored = self.situation.stored_plan(today)
        if stored is None or self.control.step is None or stored.plan.step_at(self.control.time) is None:
            return self._rest_of(today)
        edge = self.control.step.end
        midnight = day_bounds(today, self.plant.site.zone)[1]
        ahead = self.control.at_step_end(self.plant)
        if edge >= midnight:
            return self._next_day(stored, midnight, replace(ahead, delivered_today_kg=0.0), is_next_step=True)
        news_can_wait = is_the_orders_doing(self.control, stored.plan.state_at(edge), ahead)
        trigger = self._outdated(stored, edge, news_can_wait=news_can_wait)
        if trigger := trigger or departure(self.config, self.control, stored.plan, edge, ahead):
            return self._request(edge, ahead, trigger)
        return self._next_day(stored, midnight, stored.plan.handover, is_next_step=False)

    def _rest_of(self, day: date) -> PlanRequest:
        """From the start of the present step. Unless it is measured, the day's earlier part has delivered its share."""
        start, end = day_bounds(day, self.plant.site.zone)
        inventory = self.control.inventory
        step = self._price_step(day)
        edge = start + (self.control.time - start) // step * step
        initial = self.control.state_with(replace(inventory, time=edge))
        if inventory.delivered_today_kg is None:
            still_open = self.plant.delivery_hours_between(edge, end) / self.plant.delivery_hours_between(start, end)
            share_kg = demand_kg(self.plant, day, self.situation.overrides) * (1 - still_open)
            initial = replace(initial, delivered_today_kg=round(share_kg, 3))
        return self._request(edge, replace(initial, storage_kg=round(initial.storage_kg, 6)), "first plan")

    def _next_day(
        self, today: StoredPlan, start: datetime, initial: PlantState, is_next_step: bool
    ) -> PlanRequest | None:
        day = today.plan.delivery_day + DAY
        if self.situation.last_day is not None and day > self.situation.last_day:
            return None
        stored = self.situation.stored_plan(day)
        if not (self._plans_tomorrow_early or is_next_step) and (
            stored is not None or self.situation.has_position(day)
        ):
            return None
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
        deadline = local_time(day_of(now, self.plant.site.zone), config.sources.provisional_after, self.plant.site.zone)
        return "prices overdue" if now >= deadline or is_next_step else ""

    def _outdated(self, stored: StoredPlan, start: datetime, *, news_can_wait: bool = False) -> str:
        """Which of its inputs has changed since the plan was made, if any. News is that of prices and the weather."""
        plan = stored.plan
        steps = plan.steps_between(start, plan.end)
        fingerprint = self.situation.fingerprint(plan.delivery_day)
        if stored.fingerprint is None:
            return "store rebuilt"
        if not steps:
            return "configuration changed"
        if plan.plan_id in self._before_reload and stored.fingerprint.settings == fingerprint.settings:
            return "configuration reloaded"
        was = stored.fingerprint
        if (changed := what_changed(was, fingerprint)) or news_can_wait:
            return changed
        return self._market_news(plan, steps, was, fingerprint) or self._wind_news(plan, steps, was, fingerprint)

    def _market_news(self, plan: Plan, steps: Sequence[Step], was: Fingerprint, now: Fingerprint) -> str:
        if self.inputs.has(self.config, "prices", steps[0].start, self.control.time):
            if plan.inputs.prices.source == ESTIMATE:
                return "prices published"
            published = remembered_means(self.inputs.prices.series, tuple(edges_of(plan.steps)))[-len(steps) :]
            if any(
                abs(new - step.price_eur_mwh) > SAME_PRICE_EUR_MWH for new, step in zip(published, steps, strict=True)
            ):
                return "prices corrected"
        if was.position != now.position:
            return "position changed"
        return "tomorrow's prices published" if now.knew_next_prices and not was.knew_next_prices else ""

    def _wind_news(self, plan: Plan, steps: Sequence[Step], was: Fingerprint, now: Fingerprint) -> str:
        if plan.provisional and self.inputs.is_final(self.config, steps[0].start, self.control.time):
            return "wind forecast arrived"
        is_revised = plan.revision.start == steps[0].start and abs(self.control.time - plan.created_at) < WIND_PATIENCE
        moved_mw = (
            0.0
            if is_revised
            else self.situation.forecast_moved_mw(edges_of(steps), [step.generation_mw for step in steps])
        )
        if (
            self.config.replan.wind_mw is None
            and now.position
            and was.forecasts == now.forecasts
            and self._stand_alone(steps)
        ):
            # Only the measurements have moved it, and the setpoint steers by those to keep to what is sold.
            moved_mw /= STEERED_THRESHOLD_FACTOR
        if was.next_day_wind_mw is not None and now.next_day_wind_mw is not None:
            moved_mw = max(moved_mw, abs(now.next_day_wind_mw - was.next_day_wind_mw))
        return "wind forecast moved" if moved_mw > self.config.replan_wind_mw + 1e-6 else ""

    def _stand_alone(self, steps: Sequence[Step]) -> bool:
        """While hydrogen is worth just its price, what one step makes does not bear on the others."""
        price_eur_kg = self.plant.hydrogen.price_eur_kg
        return all(
            math.isclose(step.hydrogen_value_eur_kg or 0.0, price_eur_kg, rel_tol=SAME_VALUE_SHARE) for step in steps
        )

    def _request(self, start: datetime, initial: PlantState, trigger: str) -> PlanRequest:
        day = day_of(start, self.plant.site.zone)
        rest = day_bounds(day, self.plant.site.zone)[1] - start
        # Hourly prices that replace quarter-hourly estimates in mid-hour are planned in quarter-hours.
        step = timedelta(seconds=math.gcd(*(round(span.total_seconds()) for span in (self._price_step(day), rest))))
        stored = self.situation.stored_plan(day)
        return PlanRequest(day, start, step, initial=initial, trigger=trigger, previous=stored.plan if stored else None)

    def _price_step(self, day: date) -> timedelta:
        by_day = self.inputs.prices.by_day
        return by_day[day if day in by_day else max(by_day)].series.step

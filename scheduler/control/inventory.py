"""Where the plant is now: calculated from its plans and setpoints, and corrected by measurements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from adapters.store.entries import StoredPlan
from model.days import MINUTE, day_bounds, day_of
from model.operation.telemetry import Readings, ReportedState
from model.plant.state import PlantState, State, nearest_state
from model.schedule.operating_point import OperatingPoint
from model.schedule.plan import Plan
from model.schedule.step import Step
from scheduler.config.schema import Config


@dataclass(frozen=True)
class Spell:
    """A spell in one state."""

    state: State
    since: datetime | None = None
    """None: for longer than any minimum time."""
    previous: State | None = None
    is_measured: bool = False
    """The plant reports this state although it was asked for another."""

    def minutes_at(self, moment: datetime) -> float | None:
        return max(0.0, (moment - self.since) / MINUTE) if self.since else None

    def then(self, state: State, since: datetime) -> "Spell":
        return self if state is self.state else Spell(state, since, self.state)

    def corrected(self, config: Config, reported: ReportedState | None) -> "Spell":
        """This commanded spell, or the reported one if the plant has had its chance to follow and has not."""
        if reported is None or (state := nearest_state(config.electrolyzer, reported.value)) is self.state:
            return self
        grace = timedelta(seconds=config.replan.state_seconds if state is self.previous else 0)
        is_following = self.since is not None and reported.time < self.since + grace
        # Many controllers know no warm-up state, and report off throughout it.
        if is_following or (self.state, state) == (State.STARTING, State.OFF):
            return self
        return Spell(state, reported.since, is_measured=True)


@dataclass(frozen=True)
class Inventory:
    """The hydrogen in the tank, and delivered so far today, at one moment."""

    time: datetime
    storage_kg: float
    delivered_today_kg: float | None
    """None while nothing is known of the day's earlier part."""

    @classmethod
    def planned(cls, plan: Plan, moment: datetime) -> Self:
        """What a plan expects at a moment within it, reckoned back from the step's end, where a revision may begin."""
        step = plan.step_at(moment)
        assert step
        end = plan.state_at(step.end)
        left = (step.end - moment) / (step.end - step.start)
        level_kg = end.storage_kg - left * (step.storage_in_kg - step.storage_out_kg)
        return cls(moment, max(0.0, level_kg), max(0.0, end.delivered_today_kg - left * step.delivered_kg))

    def moved_to(self, config: Config, plans: Sequence[Plan], moment: datetime) -> "Inventory":
        """The inventory at a later moment, if the plans are followed until then."""
        midnight = day_bounds(day_of(moment, config.site.zone), config.site.zone)[0]
        stored_kg = sum(
            share * (step.storage_in_kg - step.storage_out_kg) for step, share in _shares(plans, self.time, moment)
        )
        so_far_kg = self.delivered_today_kg
        if self.time < midnight:
            so_far_kg = 0.0 if any(plan.start == midnight for plan in plans) else None
        delivered = _shares(plans, max(self.time, midnight), moment)
        moved = Inventory(moment, self.storage_kg, so_far_kg)
        return moved.plus(config, stored_kg, sum(share * step.delivered_kg for step, share in delivered))

    def after(self, config: Config, point: OperatingPoint, hours: float) -> "Inventory":
        return self.plus(config, point.stored_kg_h * hours, point.delivered_kg_h(config) * hours)

    def plus(self, config: Config, stored_kg: float, delivered_kg: float) -> "Inventory":
        level_kg = min(max(self.storage_kg + stored_kg, 0.0), max(self.storage_kg, config.storage.capacity_kg))
        so_far_kg = self.delivered_today_kg
        return Inventory(self.time, level_kg, None if so_far_kg is None else max(0.0, so_far_kg + delivered_kg))

    def corrected(self, config: Config, plans: Sequence[Plan], news: Readings) -> "Inventory":
        """This inventory with what has been measured, each carried on from the time of its measurement."""
        inventory = self
        zone = config.site.zone
        if tank := news.amounts.get("storage_kg"):
            level_kg = Inventory(tank.time, tank.value, None).moved_to(config, plans, self.time).storage_kg
            inventory = replace(inventory, storage_kg=level_kg)
        if (meter := news.amounts.get("delivered_today_kg")) and day_of(meter.time, zone) == day_of(self.time, zone):
            so_far_kg = Inventory(meter.time, 0.0, meter.value).moved_to(config, plans, self.time).delivered_today_kg
            inventory = replace(inventory, delivered_today_kg=so_far_kg)
        return inventory

    def with_spell(self, spell: Spell) -> PlantState:
        return PlantState(self.storage_kg, spell.state, spell.minutes_at(self.time), self.delivered_today_kg or 0.0)


def resume(config: Config, stored: Sequence[StoredPlan], readings: Readings, now: datetime) -> tuple[Inventory, Spell]:
    """Where the plant is after a break in the setpoints, taking it to have followed its plans meanwhile."""
    plans = [each.plan for each in stored]
    begun = [each for each in stored if each.plan.start <= now]
    if not begun:
        inventory = Inventory(now, config.service.initial_storage_kg, None)
        return inventory.corrected(config, plans, readings.until(now)), Spell(config.safe_state)
    # Yesterday's plan knows better than today's if it was revised later.
    newest = max(begun, key=lambda each: each.sequence).plan
    last = begun[-1].plan
    inventory = Inventory.planned(newest, min(now, newest.end - timedelta.resolution))
    unheard = readings.between(min(newest.created_at, now - config.telemetry.max_age), now)
    inventory = inventory.moved_to(config, plans, now).corrected(config, plans, unheard)
    edge = step.end if (step := last.step_at(now)) else last.end
    state = last.state_at(edge)
    since = None if state.minutes_in_state is None else min(now, edge - state.minutes_in_state * MINUTE)
    return inventory, Spell(nearest_state(config.electrolyzer, state.state), since)


def _shares(plans: Sequence[Plan], start: datetime, end: datetime) -> list[tuple[Step, float]]:
    """Each step within a period, and how much of it is."""
    steps = (step for plan in plans for step in plan.steps_between(start, end) if start < end)
    return [(step, (min(end, step.end) - max(start, step.start)) / (step.end - step.start)) for step in steps]

"""The hydrogen in the tank and delivered today, by calculation from the plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from adapters.store.entries import StoredPlan
from model.days import day_bounds, day_of
from model.physics.flows import level_after_kg
from model.plant.plant import Plant
from model.schedule.plan import Plan
from scheduler.config.schema import Config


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

    @staticmethod
    def by_the_plans(config: Config, stored: Sequence[StoredPlan], now: datetime) -> "Inventory":
        """If the plant has followed them, which is all that is known after a break in the setpoints."""
        begun = [each for each in stored if each.plan.start <= now]
        if not begun:
            return Inventory(now, config.service.initial_storage_kg, None)
        # Yesterday's plan knows better than today's if it was revised later.
        newest = max(begun, key=lambda each: each.sequence).plan
        inventory = Inventory.planned(newest, min(now, newest.end - timedelta.resolution))
        return inventory.moved_to(config.plant, [each.plan for each in stored], now)

    def moved_to(self, plant: Plant, plans: Sequence[Plan], moment: datetime) -> "Inventory":
        """The inventory at a later moment, if the plans are followed until then."""
        midnight = day_bounds(day_of(moment, plant.site.zone), plant.site.zone)[0]
        so_far_kg = self.delivered_today_kg
        if self.time < midnight:
            so_far_kg = 0.0 if any(plan.start == midnight for plan in plans) else None
        stored_kg, _ = planned_flows_kg(plans, self.time, moment)
        _, delivered_kg = planned_flows_kg(plans, max(self.time, midnight), moment)
        return Inventory(moment, self.storage_kg, so_far_kg).plus(plant, stored_kg, delivered_kg)

    def plus(self, plant: Plant, stored_kg: float, delivered_kg: float) -> "Inventory":
        level_kg = level_after_kg(plant, self.storage_kg, stored_kg)
        so_far_kg = self.delivered_today_kg
        return Inventory(self.time, level_kg, None if so_far_kg is None else max(0.0, so_far_kg + delivered_kg))

    def beyond(self, other: "Inventory") -> tuple[float, float]:
        """How much more is in the tank, and has been delivered as far as both know that."""
        stored_kg = self.storage_kg - other.storage_kg
        if self.delivered_today_kg is None or other.delivered_today_kg is None:
            return stored_kg, 0.0
        return stored_kg, self.delivered_today_kg - other.delivered_today_kg


def planned_flows_kg(plans: Sequence[Plan], start: datetime, end: datetime) -> tuple[float, float]:
    """What the plans put into the tank, net, and what they deliver within a period."""
    stored_kg = delivered_kg = 0.0
    for plan in plans if start < end else ():
        for step in plan.steps_between(start, end):
            share = (min(end, step.end) - max(start, step.start)) / (step.end - step.start)
            stored_kg += share * (step.storage_in_kg - step.storage_out_kg)
            delivered_kg += share * step.delivered_kg
    return stored_kg, delivered_kg

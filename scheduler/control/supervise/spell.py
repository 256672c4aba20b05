"""An unbroken time in one state."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from model.days import MINUTE
from model.operation.readings import ReportedState
from model.plant.plant import Plant
from model.plant.state import PlantState, State, nearest_state
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.estimate.inventory import Inventory


@dataclass(frozen=True)
class Spell:
    state: State
    since: datetime | None = None
    """None: for longer than any minimum time."""
    previous: State | None = None
    is_measured: bool = False
    """The plant reports this state although it was asked for another."""

    @classmethod
    def planned(cls, plant: Plant, plan: Plan, now: datetime, place: int | None = None) -> Self:
        """If the plant has followed a plan, which may have ended by now. Of the whole, or of one of several stacks."""
        step = plan.step_at(now)
        edge = plan.end if step is None else step.end
        state = plan.state_at(edge).whole if place is None else plan.state_at(edge).stacks[place]
        since = None if state.minutes_in_state is None else min(now, edge - state.minutes_in_state * MINUTE)
        return cls(nearest_state(plant.electrolyzer, state.state), since)

    def is_on_for_less_than(self, span: timedelta, now: datetime) -> bool:
        return self.state is State.ON and self.since is not None and self.since <= now < self.since + span

    def with_inventory(self, inventory: Inventory) -> PlantState:
        """At the inventory's time."""
        minutes = self.minutes_at(inventory.time)
        return PlantState(inventory.storage_kg, self.state, minutes, inventory.delivered_today_kg or 0.0)

    def minutes_at(self, moment: datetime) -> float | None:
        return max(0.0, (moment - self.since) / MINUTE) if self.since else None

    def then(self, state: State, since: datetime) -> "Spell":
        return self if state is self.state else Spell(state, since, self.state)

    def corrected(self, config: Config, reported: ReportedState | None) -> "Spell":
        """This commanded spell, or the reported one if the plant has had its chance to follow and has not."""
        if reported is None:
            return self
        state = nearest_state(config.plant.electrolyzer, reported.value)
        if state is self.state:
            return self
        grace = timedelta(seconds=config.replan.state_seconds if state is self.previous else 0)
        is_following = self.since is not None and reported.time <= self.since + grace
        if is_following:
            return self
        return Spell(state, reported.since, is_measured=True)

"""A plan: the schedule of one delivery day, with its origin. These fields are the published JSON."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from operator import attrgetter

from model.physics.shortfall import Served
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.schedule import Schedule
from model.schedule.step import Step


@dataclass(frozen=True)
class Origin:
    """Which source gave an input, and when. The source of a guess is `estimate`."""

    source: str
    fetched_at: datetime


@dataclass(frozen=True)
class InputOrigins:
    prices: Origin
    wind: Origin
    """Its source is `none` for a plant without wind."""
    solar: Origin | None = None


@dataclass(frozen=True)
class Revision:
    """Why a plan was made, and the point from which it is new. Earlier steps are those of the plan before it."""

    number: int
    trigger: str
    start: datetime
    initial: PlantState


@dataclass(frozen=True, kw_only=True)
class Plan(Schedule):
    schema_version: int = 1
    plan_id: str
    created_at: datetime
    delivery_day: date
    provisional: bool
    demo: bool = False
    demand_kg: float
    revision: Revision
    inputs: InputOrigins

    def state_at(self, edge: datetime) -> PlantState:
        """The state that the plan expects at a border between steps."""
        return self._states[bisect_left(self.steps, edge, key=attrgetter("start"))]

    def position_mw(self, step: Step) -> float | None:
        """What has been sold for a step. A final plan that had no position to keep to is itself the position."""
        return step.sold_mw if self.provisional else step.as_sold().sold_mw

    def served(self, plant: Plant) -> Served:
        """By the day's end, if it is followed from its last revision on."""
        served = Served.of(plant, self.demand_kg, self.steps_between(self.revision.start, self.end))
        return replace(served, delivered_kg=self.state_at(self.end).delivered_today_kg)

    @cached_property
    def _states(self) -> list[PlantState]:
        """Before each step, and after the last."""
        states = [self.initial]
        for step in self.steps:
            if step.start == self.revision.start:
                states[-1] = self.revision.initial
            states.append(step.apply_to(states[-1]))
        return states

    @property
    def handover(self) -> PlantState:
        """The state in which the next day begins."""
        return replace(self.state_at(self.end), delivered_today_kg=0.0)

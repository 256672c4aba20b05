"""The operator's hand: outages, holds and demands that plans must follow."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from model.days import day_bounds, iso
from model.errors import InputError
from model.physics.slot import Slot
from model.plant.lined_up import whole_of
from model.plant.plant import Plant
from model.plant.state import State, nearest_state
from model.settings import Number, Section, Whole


class _Period(Section):
    start: AwareDatetime
    end: AwareDatetime

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end: it must come after the start, {iso(self.start)}")
        return self

    def period(self, plant: Plant) -> tuple[datetime, datetime]:
        return self.start, self.end


class Outage(_Period):
    """The electrolyzer or a generator is out, or derated to `available_mw`."""

    kind: Literal["outage"] = "outage"
    equipment: Literal["electrolyzer", "wind", "solar"]
    available_mw: Number = Field(0, ge=0)
    stack: Whole | None = None
    """Only this one of the electrolyzer's."""

    def describe(self) -> str:
        name = self.equipment if self.equipment == "electrolyzer" else f"{self.equipment} farm"
        if self.stack is not None:
            name = f"stack {self.stack}"
        return f"{name} derated to {self.available_mw:g} MW" if self.available_mw else f"{name} outage"

    def check(self, plant: Plant) -> None:
        capacity_mw = (
            plant.electrolyzer.capacity_mw if self.equipment == "electrolyzer" else plant.capacity_mw(self.equipment)
        )
        if self.stack is not None:
            if self.equipment != "electrolyzer":
                raise InputError(f"stack: only the electrolyzer has stacks, and this is the {self.equipment} farm")
            plant.electrolyzer.check_stack(self.stack)
            capacity_mw /= plant.electrolyzer.stacks
        if capacity_mw == 0:
            raise InputError(f"equipment: this plant has no {self.equipment} farm")
        if self.available_mw > capacity_mw:
            raise InputError(f"available_mw: {self.available_mw:g} is above the capacity of {capacity_mw:g} MW")

    def apply(self, plant: Plant, slot: Slot) -> Slot:
        if self.equipment == "wind":
            return replace(slot, wind_mw=min(slot.wind_mw, self.available_mw))
        if self.equipment == "solar":
            return replace(slot, solar_mw=min(slot.solar_mw, self.available_mw))
        if self.stack is not None and self.stack > whole_of(plant.electrolyzer).stacks:
            return slot  # It was given for a plant with more stacks.
        if self.stack is not None and whole_of(plant.electrolyzer).stacks > 1:
            return replace(slot, stack_limits_mw=(*slot.stack_limits_mw, (self.stack, self.available_mw)))
        is_stricter = slot.available_mw is None or self.available_mw < slot.available_mw
        return replace(slot, available_mw=self.available_mw) if is_stricter else slot


class Hold(_Period):
    """The electrolyzer is kept in a state, or at a load, as far as the wind allows."""

    kind: Literal["hold"] = "hold"
    state: Literal["on", "standby", "off"] | None = None
    load_mw: Number | None = None

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.state is None and self.load_mw is None:
            raise ValueError("state: give a state or a load to hold")
        if self.load_mw is not None and self.state not in (None, "on"):
            raise ValueError("load_mw: only the state 'on' has a load to choose")
        return self

    def describe(self) -> str:
        return f"hold {self.state}" if self.load_mw is None else f"hold at {self.load_mw:g} MW"

    def check(self, plant: Plant) -> None:
        unit = plant.electrolyzer
        if self.state and nearest_state(unit, State(self.state)) != self.state:
            raise InputError(f"state: a plant with the states {unit.states} cannot hold {self.state}")
        if self.load_mw is not None and not unit.least_load_mw <= self.load_mw <= unit.capacity_mw:
            raise InputError(f"load_mw: give a load from {unit.least_load_mw:g} to {unit.capacity_mw:g} MW")

    def apply(self, plant: Plant, slot: Slot) -> Slot:
        state = nearest_state(plant.electrolyzer, State(self.state or "on"))
        return replace(slot, hold_state=state, hold_mw=self.load_mw)


class Demand(Section):
    """Another minimum delivery for one day."""

    kind: Literal["demand"] = "demand"
    day: date = Field(ge=date(2000, 1, 1), lt=date(3000, 1, 1))
    demand_kg: Number = Field(ge=0)

    def period(self, plant: Plant) -> tuple[datetime, datetime]:
        return day_bounds(self.day, plant.site.zone)

    def describe(self) -> str:
        return f"demand of {self.demand_kg:g} kg on {self.day}"

    def check(self, plant: Plant) -> None:
        most_kg = 25 * plant.electrolyzer.full_load_kg_h + plant.storage.usable_capacity_kg
        if self.demand_kg > most_kg:
            raise InputError(f"demand_kg: a full tank and a day at full load give only {most_kg:.0f} kg")


Instruction = Annotated[Outage | Hold | Demand, Field(discriminator="kind")]


@dataclass(frozen=True)
class Override:
    """An instruction, with who gave it and why."""

    id: int
    instruction: Instruction
    created_at: datetime
    created_by: str
    note: str = ""
    cancelled_at: datetime | None = None
    cancelled_by: str | None = None

    def overlaps(self, plant: Plant, start: datetime, end: datetime) -> bool:
        first, last = self.instruction.period(plant)
        return self.cancelled_at is None and first < end and start < last

    def is_standing(self, plant: Plant, now: datetime) -> bool:
        """Neither over nor cancelled."""
        return self.cancelled_at is None and now < self.instruction.period(plant)[1]


def apply_overrides(plant: Plant, slot: Slot, overrides: Iterable[Override]) -> Slot:
    """The slot under every outage and hold that touches it. The strictest outage counts, and the latest hold."""
    for override in overrides:
        if not isinstance(override.instruction, Demand) and override.overlaps(plant, slot.start, slot.end):
            slot = override.instruction.apply(plant, slot)
    return slot


def demand_kg(plant: Plant, day: date, overrides: Iterable[Override]) -> float:
    """The latest demand set for the day, else the configured one."""
    standing = (override.instruction for override in overrides if override.cancelled_at is None)
    demands = [given.demand_kg for given in standing if isinstance(given, Demand) and given.day == day]
    return demands[-1] if demands else plant.demand_kg_on(day)

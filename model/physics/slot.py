"""The conditions of one step, which the plant cannot choose. These fields are part of the stored format."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from model.plant.lined_up import whole_of
from model.plant.plant import Plant
from model.plant.state import State

Direction = Literal["up", "down"]
"""Of a reserve. Up means that the load falls, and down that it rises."""


@dataclass(frozen=True, slots=True)
class ReserveMarket:
    """Room that can be sold at a price which is known, as with perfect foresight."""

    direction: Direction
    most_mw: float
    price_eur_mw_h: float


@dataclass(frozen=True, slots=True)
class Slot:
    start: datetime
    end: datetime
    price_eur_mwh: float
    wind_mw: float
    available_mw: float | None = None
    """What a derating leaves of the electrolyzer; 0 in an outage."""
    hold_state: State | None = None
    hold_mw: float | None = None
    committed_export_mw: float | None = None
    """The net export already announced, from which a departure costs the spread."""
    solar_mw: float = 0.0
    credit_eur_mwh: float = 0.0
    """What a MWh of the generators' is worth to the RFNBO balance, where a plan has already found that out."""
    export_cap_mw: float | None = None
    """A grid operator's order."""
    stack_limits_mw: tuple[tuple[int, float], ...] = ()
    """What outages leave of single stacks, each after its id."""
    reserve_up_mw: float = 0.0
    reserve_down_mw: float = 0.0
    """The room that is to be held."""
    reserve_markets: tuple[ReserveMarket, ...] = ()

    @property
    def generation_mw(self) -> float:
        """What the generators can give."""
        return self.wind_mw + self.solar_mw

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    @property
    def has_valid_numbers(self) -> bool:
        numbers = (
            self.price_eur_mwh,
            self.wind_mw,
            self.available_mw,
            self.hold_mw,
            self.committed_export_mw,
            self.solar_mw,
        )
        return (
            all(number is None or math.isfinite(number) for number in numbers) and min(self.wind_mw, self.solar_mw) >= 0
        )

    @property
    def holds_reserves(self) -> bool:
        return self.reserve_up_mw > 0 or self.reserve_down_mw > 0

    @property
    def deals_in_reserves(self) -> bool:
        return self.holds_reserves or bool(self.reserve_markets)

    def reserve_mw(self, direction: Direction) -> float:
        return self.reserve_up_mw if direction == "up" else self.reserve_down_mw

    def most_export_mw(self, plant: Plant) -> float:
        limit_mw = plant.grid.most_export_mw
        return limit_mw if self.export_cap_mw is None else min(limit_mw, self.export_cap_mw)

    def top_load_mw(self, plant: Plant) -> float:
        """The highest load that the equipment and the power allow."""
        available_mw = math.inf if self.available_mw is None else self.available_mw
        if self.stack_limits_mw:
            available_mw = min(available_mw, sum(self.usable_limits_mw(plant)))
        return min(plant.electrolyzer.top_mw, plant.supply_mw(self.generation_mw), available_mw)

    def limits_mw(self, plant: Plant) -> list[float]:
        """The highest load of each stack, in the order of their ids."""
        whole = whole_of(plant.electrolyzer)
        limits_mw = [0.0 if self.available_mw == 0 else whole.capacity_mw / whole.stacks] * whole.stacks
        for stack, available_mw in self.stack_limits_mw:
            limits_mw[stack - 1] = min(limits_mw[stack - 1], available_mw)
        return limits_mw

    def stacks_in_service(self, plant: Plant) -> int:
        if self.stack_limits_mw:
            return sum(mw > 0 for mw in self.limits_mw(plant))
        return 0 if self.available_mw == 0 else whole_of(plant.electrolyzer).stacks

    def usable_limits_mw(self, plant: Plant) -> list[float]:
        """Of the stacks that can run, from the highest down."""
        least_mw = whole_of(plant.electrolyzer).least_load_mw
        return sorted((mw for mw in self.limits_mw(plant) if mw >= least_mw), reverse=True)

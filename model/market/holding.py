"""What holding a reserve through one hour is expected to cost: what its bid would earn without it, less with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.market.options import Option, options_of
from model.outlook.generation_spread import GenerationSpread
from model.physics.flows import operate, power_worth_eur_h
from model.physics.operating_point import OperatingPoint
from model.physics.room import Room, reach_mw
from model.physics.slot import Direction, Slot
from model.physics.tolerances import TOLERANCE_KG
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.leeway import Leeway
from model.schedule.step import Step
from model.series import Floats

WEATHERS = (1 / 6, 1 / 2, 5 / 6)
"""The quantiles of the generation over which a cost is averaged."""


@dataclass(frozen=True, kw_only=True)
class Holding:
    """One hour of a plan on estimated prices, in which nothing is held yet."""

    plant: Plant
    slot: Slot
    step: Step
    before: PlantState
    leeway: Leeway
    could_be_warm: bool
    generation: GenerationSpread
    prices_eur_mwh: Floats
    """One for each scenario."""
    activation_fraction: float

    def lacking_mw(self, room: Room) -> float:
        """Of this room, if the generators give only what is firm. Strict RFNBO rules leave only that to rely on."""
        firm = self._in_weather(self.generation.firm_mw)
        if self.plant.is_matching:
            firm = replace(firm, available_mw=min(firm.generation_mw, firm.top_load_mw(self.plant)))
        return min((each.missing_mw for each in self._options(firm, room)), default=sum(room))

    def cost_eur_h(self, room: Room) -> float:
        costs_eur_h = []
        for slot, free_eur_h in self._weathers:
            options = self._options(slot, room)
            costs_eur_h.append((free_eur_h - self._best_eur_h(options)).clip(min=0).mean() if options else 0.0)
        return float(np.mean(costs_eur_h))

    def chance_of_missing(self, mw: float) -> float:
        """That the power does not reach so far above the lowest load."""
        needed_mw = reach_mw(self._at_its_best, self.slot)[0] + mw
        return float(np.mean([self.plant.supply_mw(each) < needed_mw for each in self.generation.quantiles_mw]))

    def energy_price_eur_mwh(self, direction: Direction, mw: float) -> float:
        """What a MWh is worth to the plant, at the end of its range where an order suits it least."""
        plant = self._at_its_best
        slot = replace(self.slot, credit_eur_mwh=self.step.credit_eur_mwh)
        lowest_mw, highest_mw = reach_mw(plant, slot)
        low_mw = lowest_mw if direction == "up" else highest_mw - mw
        generated_mw = max(slot.generation_mw, low_mw + mw - plant.grid.most_import_mw)

        def worth_eur_h(load_mw: float) -> float:
            flows = operate(plant, slot, OperatingPoint(State.ON, load_mw, generated_mw=generated_mw))
            hydrogen_eur_h = (self.step.hydrogen_value_eur_kg or 0.0) * flows.made_kg_h
            return power_worth_eur_h(plant, slot, flows) - flows.cash_eur_h.day_ahead + hydrogen_eur_h

        return (worth_eur_h(low_mw + mw) - worth_eur_h(low_mw)) / mw

    @cached_property
    def _at_its_best(self) -> Plant:
        return self.plant.at_its_best()

    @cached_property
    def _weathers(self) -> list[tuple[Slot, Floats]]:
        """Each with what it earns at each price while nothing is held."""
        slots = [self._in_weather(self.generation.quantile_mw(each)) for each in WEATHERS]
        slots = slots[:1] if slots[0] == slots[-1] else slots
        return [(slot, self._best_eur_h(self._options(slot, Room()))) for slot in slots]

    def _in_weather(self, generation_mw: float) -> Slot:
        return replace(self.slot, wind_mw=generation_mw, solar_mw=0.0)

    def _options(self, slot: Slot, room: Room) -> list[Option]:
        leeway = self._leeway(room)
        if leeway.most_kg_h < 0:
            return []
        slot = replace(slot, reserve_up_mw=room.up_mw, reserve_down_mw=room.down_mw)
        options = options_of(self.plant, slot, self.step, self.before, leeway, could_be_warm=self.could_be_warm)
        return [each for each in options if each.has_power]

    def _leeway(self, room: Room) -> Leeway:
        """Only the customer and the tank bound what is made in other weather. An order down needs its share of that."""
        curve = self._at_its_best.electrolyzer.curve
        all_kg_h = curve.at(self.slot.top_load_mw(self.plant) - self.plant.electrolyzer.standby_mw)
        if not self.plant.hydrogen.is_limited or self.leeway.most_kg_h > all_kg_h - TOLERANCE_KG:
            return self.leeway._replace(most_kg_h=math.inf)
        most_kg_h = self.leeway.most_kg_h - self.activation_fraction * room.down_mw * max(curve.slopes_kg_mwh)
        has_outlet = most_kg_h > curve.hydrogen_kg_h[0] - TOLERANCE_KG or not room.down_mw
        return self.leeway._replace(most_kg_h=most_kg_h if has_outlet else -1.0)

    def _best_eur_h(self, options: Sequence[Option]) -> Floats:
        """At each price."""
        if self.plant.is_matching and self.plant.is_matched_hourly(self.slot.start):
            options = [each for each in options if each.is_matched] or options
        if not options:
            return np.zeros(len(self.prices_eur_mwh))
        prices = self.prices_eur_mwh
        lines = np.array([(each.fixed_eur_h, each.eur_h_per_price, each.made_kg_h) for each in options])
        values_eur_kg = np.interp(prices, *np.array(self.leeway.values).T)
        best_eur_h: Floats = (lines @ np.array([np.ones(len(prices)), prices, values_eur_kg])).max(axis=0)
        return best_eur_h

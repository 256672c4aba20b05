"""Equations 6 to 29 of the paper, in a tight form whose relaxation is mostly integral already.

The grid has no columns: its best use follows from the load (see `model.grid`), so it enters as the cost of power.
"""

from collections.abc import Set
from dataclasses import dataclass, field
from itertools import pairwise

from model.milp.program import Program, Terms, evaluate, plus
from model.milp.states import States, StepStates
from model.plant.curve import Curve
from model.plant.state import State, idle_load_mw
from model.schedule.exchange import best_earnings_eur_h, power_costs
from model.schedule.problem import Day, Problem, Slot
from model.schedule.step import Decision

THRIFT_EUR_MWH = 1e-4
"""Added to the cost of power, so that free power is not wasted."""
LOOKAHEAD_PENALTY_SHARE = 0.9
"""A shortfall that is only foreseen counts a little less than a certain one, so today is served first."""


@dataclass(slots=True)
class StepFlows:
    """The flows of one step as expressions. An empty one is a flow that cannot occur."""

    load_mw: Terms = field(default_factory=dict)
    made_kg: Terms = field(default_factory=dict)
    storage_in_kg: Terms = field(default_factory=dict)
    storage_out_kg: Terms = field(default_factory=dict)
    storage_kg: Terms = field(default_factory=dict)

    @property
    def delivered_kg(self) -> Terms:
        """What is made and not stored, and what leaves the tank (eq. 19 and 20)."""
        return plus(self.made_kg | self.storage_out_kg, self.storage_in_kg, -1)


class Formulation:
    """The program of a problem, and the way back from its columns to decisions.

    Only the steps in `exact_steps` get binaries that hold them to one segment of the curve. Elsewhere the program is
    a relaxation, which is exact whenever its solution lies on the curve: `off_curve_steps` tells.
    """

    def __init__(self, problem: Problem, exact_steps: Set[int] = frozenset(), count_switches: bool = False) -> None:
        self.program = Program()
        self._problem, self._plant, self._slots = problem, problem.plant, problem.slots
        self._curve = curve = problem.plant.electrolyzer.curve
        self._compression = problem.plant.compressor.mwh_per_kg
        points = zip(curve.power_mw, curve.hydrogen_kg_h, strict=True)
        self._with_compression = Curve(tuple(mw + self._compression * kg_h for mw, kg_h in points), curve.hydrogen_kg_h)
        self.states = States(self.program, problem, count_switches).steps
        self._flows = [StepFlows() for _ in self._slots]
        self.cheapest_power_eur_mwh: dict[int, float] = {}
        """For each step in which the electrolyzer can run, the cost of its first megawatt."""
        for index, (slot, states) in enumerate(zip(self._slots, self.states, strict=True)):
            self._earn_from_the_grid(slot, states)
            if states.on:
                costs = power_costs(self._plant, slot)
                self.cheapest_power_eur_mwh[index] = costs[0][1]
                self._follow_the_curve(index, self._useful_loads(slot, costs[-1][1]), index in exact_steps)
                self._use_only_wind(index, costs)
            self._balance_the_tank(index)
        first = 0
        for day in problem.days:
            self._meet_the_demand(day, first)
            first += len(day.slots)
            self._value_what_is_left(day, first - 1)

    def _earn_from_the_grid(self, slot: Slot, states: StepStates) -> None:
        """All the wind is sold, less what standby draws, which alone may come from the grid (eq. 6 to 8)."""
        unloaded = best_earnings_eur_h(self._plant, slot, 0.0)
        warm = best_earnings_eur_h(self._plant, slot, self._plant.electrolyzer.standby_mw, may_import=True)
        self.program.constant += unloaded * slot.hours
        self.program.reward(states.standby | states.starting, (warm - unloaded) * slot.hours)

    def _useful_loads(self, slot: Slot, dearest_eur_mwh: float) -> list[float]:
        """The breakpoints that an optimum can use: none above the wind, and none below a load that surely pays."""
        curve, top_mw = self._curve, slot.top_load_mw(self._plant.electrolyzer)
        if slot.hold_mw is not None:
            return [max(min(slot.hold_mw, top_mw), curve.power_mw[0])]
        low_mw = curve.power_mw[0]
        if self._plant.hydrogen.max_delivery_kg_h is None:
            # More load pays while its hydrogen, sold at once, earns more than its power; but it must leave the
            # compressor enough wind to store everything.
            for end_mw, slope in zip(curve.power_mw[1:], curve.slopes_kg_mwh, strict=True):
                if slope * self._plant.hydrogen.price_eur_kg <= dearest_eur_mwh + THRIFT_EUR_MWH:
                    break
                low_mw = end_mw
            low_mw = min(low_mw, top_mw, curve.power_for(self._with_compression.at(slot.wind_mw)))
        return curve.corners(low_mw, top_mw)

    def _follow_the_curve(self, index: int, loads_mw: list[float], exact: bool) -> None:
        """Load and hydrogen are a mix of breakpoints, with weights that sum to `on` (eq. 10, 11 and 15 to 18)."""
        program, flows, on, hours = self.program, self._flows[index], self.states[index].on, self._slots[index].hours
        if len(loads_mw) == 1:
            weights = list(on)
        else:
            weights = [program.column(index, upper=1) for _ in loads_mw]
            program.require(plus(dict.fromkeys(weights, 1.0), on, -1), "=", 0)
        flows.load_mw = dict(zip(weights, loads_mw, strict=True))
        flows.made_kg = {weight: self._curve.at(mw) * hours for weight, mw in flows.load_mw.items()}
        if exact and len(weights) > 2:
            # `beyond` says that the load has passed a breakpoint: then no weight lies before it, else none after it.
            for bend in range(1, len(weights) - 1):
                beyond = {program.column(index, upper=1, integer=True): 1.0}
                program.require(plus(dict.fromkeys(weights[bend + 1 :], 1.0), beyond, -1), "<", 0)
                program.require(plus(dict.fromkeys(weights[bend:], 1.0), beyond, -1), ">", 0)
        flows.storage_in_kg = {program.column(index): 1.0}
        program.require(plus(flows.storage_in_kg, flows.made_kg, -1), "<", 0)

    def _use_only_wind(self, index: int, costs: list[tuple[float, float]]) -> None:
        """load + compression ≤ wind·on (eq. 7 and 22), at the price that the grid would have paid for it."""
        program, flows, on, slot = self.program, self._flows[index], self.states[index].on, self._slots[index]
        used_mw = plus(flows.load_mw, flows.storage_in_kg, self._compression / slot.hours)
        if slot.wind_mw < self._with_compression.power_mw[-1]:
            program.require(plus(used_mw, on, -slot.wind_mw), "<", 0)
        program.reward(used_mw, -(costs[0][1] + THRIFT_EUR_MWH) * slot.hours)
        for (_, cheaper), (from_mw, dearer) in pairwise(costs):
            excess_mw = program.column(index, (cheaper - dearer) * slot.hours)
            program.require(plus(used_mw, on, -from_mw) | {excess_mw: -1.0}, "<", 0)

    def _balance_the_tank(self, index: int) -> None:
        """level[t] = level[t-1] + in - out, within the tank's size and outflow (eq. 21 and 23 to 25)."""
        program, flows, slot, tank = self.program, self._flows[index], self._slots[index], self._plant.storage
        initial_kg, ceiling_kg = self._problem.initial.storage_kg, tank.capacity_kg
        if initial_kg > ceiling_kg:
            # An overfull tank is let down to its capacity as fast as it can be.
            hours = (slot.end - self._slots[0].start).total_seconds() / 3600
            ceiling_kg = max(ceiling_kg, initial_kg - hours * min(tank.max_outflow_kg_h, self._plant.max_delivery_kg_h))
        flows.storage_out_kg = {program.column(index, upper=tank.max_outflow_kg_h * slot.hours): 1.0}
        flows.storage_kg = {program.column(index, upper=ceiling_kg): 1.0}
        inflow = flows.storage_in_kg | (self._flows[index - 1].storage_kg if index else {})
        program.require(plus(flows.storage_kg | flows.storage_out_kg, inflow, -1), "=", 0 if index else initial_kg)

    def _meet_the_demand(self, day: Day, first: int) -> None:
        """Σ delivered + shortfall ≥ demand (eq. 26, made soft), within the customer's limit in each step."""
        program, market, open_kg = self.program, self._plant.hydrogen, self._problem.open_demand_kg(day)
        day_kg: Terms = {}
        for index, slot in enumerate(day.slots, first):
            delivered_kg = self._flows[index].delivered_kg
            day_kg.update(delivered_kg)
            if market.max_delivery_kg_h is not None:
                program.require(delivered_kg, "<", market.max_delivery_kg_h * slot.hours)
        program.reward(day_kg, market.price_eur_kg)
        penalty = market.shortfall_penalty_eur_kg * (LOOKAHEAD_PENALTY_SHARE if day.is_lookahead else 1)
        shortfall_kg = program.column(index, -penalty)
        program.require(day_kg | {shortfall_kg: 1.0}, ">", open_kg)
        if day.short_day_eur:
            is_short = program.column(index, -day.short_day_eur, upper=1, integer=True)
            program.require({shortfall_kg: 1.0, is_short: -open_kg}, "<", 0)

    def _value_what_is_left(self, day: Day, last: int) -> None:
        """Hydrogen in the tank at the day's end earns its tranches' values (footnote 4), and a warm stack its own."""
        kept = {self.program.column(last, part.value_eur_kg, part.kg): 1.0 for part in day.storage_value}
        if kept:
            self.program.require(plus(kept, self._flows[last].storage_kg, -1), "<", 0)
        self.program.reward(self.states[last].warm, day.warm_value_eur)

    def off_curve_steps(self, values: list[float]) -> set[int]:
        """The scheduled steps whose hydrogen is not what their load makes."""
        return {
            index
            for index, (slot, flows) in enumerate(zip(self._problem.scheduled_slots, self._flows, strict=False))
            if self.states[index].read(values) is State.ON
            and abs(self._curve.at(evaluate(flows.load_mw, values)) * slot.hours - evaluate(flows.made_kg, values))
            > 2e-3
        }

    def decisions(self, values: list[float]) -> list[Decision]:
        """The decision in each scheduled step."""
        decisions = []
        for states, flows in zip(self.states[: len(self._problem.scheduled_slots)], self._flows, strict=False):
            state = states.read(values)
            is_on = state is State.ON
            load_mw = evaluate(flows.load_mw, values) if is_on else idle_load_mw(self._plant.electrolyzer, state)
            in_kg, out_kg = evaluate(flows.storage_in_kg, values), evaluate(flows.storage_out_kg, values)
            # Without curtailment, cycling hydrogen through the tank is a way to use power at a negative price.
            cycled_kg = min(in_kg, out_kg) if self._plant.wind.curtailment else 0.0
            decisions.append(Decision(state, load_mw, in_kg - cycled_kg, out_kg - cycled_kg))
        return decisions

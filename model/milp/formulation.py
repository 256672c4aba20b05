"""Equations 6 to 29 of the paper, in a tight form whose relaxation is mostly integral already.

| Equations    | What they say                 | Where                                                              |
|--------------|-------------------------------|--------------------------------------------------------------------|
| 6            | The profit                    | Each `program.earn` and `program.pay`, beside the flow it prices   |
| 7, 8, 22     | The power balance             | `power`                                                            |
| 9, 12-14     | States and cold starts        | `states`                                                           |
| 10, 11, 15-18| Load and production           | `production`                                                       |
| 19-21, 23-25 | The tank                      | `storage`, and eq. 20 here                                         |
| 26           | The demand                    | `demand`                                                           |
| 27-29        | The variables                 | `program` and `variables`                                          |
|              | Beyond the paper: RFNBO rules | `matching`                                                         |
|              | Reserves                      | `reserves`                                                         |

A new cost is one more `program.pay`, and one more term in `model.physics.cash`. A new generator needs no variable: it
adds to the power that a `Slot` has, from which `power_costs` works out what using that power costs.
"""

import math
from collections.abc import Set
from datetime import datetime

from model.days import HOUR
from model.milp.demand import keep_pace, keep_to_what_the_customer_takes, meet_the_demand, miss_the_steady_flow
from model.milp.expression import ZERO, Expression, sum_of
from model.milp.holds import follow_holds, hold_the_load
from model.milp.matching import excused_by_a_hold, keep_the_monthly_balance, match_each_hour
from model.milp.power import (
    THRIFT_EUR_MWH,
    balance_the_power,
    idle_load_mw,
    keep_within_the_supply,
    pay_for_power,
    power_used_mw,
    sell_the_generation,
)
from model.milp.power_costs import PowerCost, power_costs
from model.milp.production import fewer_loads_mw, follow_the_curve, keep_within_deratings, useful_loads_mw
from model.milp.program import Program
from model.milp.repricing import name_the_amounts
from model.milp.reserves import get_through_a_bad_day, hold_the_reserves
from model.milp.states import add_states
from model.milp.storage import (
    balance_the_tank,
    highest_levels_kg,
    lowest_level_kg,
    store_what_is_made,
    value_what_is_left,
)
from model.milp.variables import FlowVariables
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.state import Lineup
from model.schedule.problem import Day, Problem

ON_CURVE_TOLERANCE_KG = 2e-3


class Formulation:
    """The program of a problem, and the way back from its solution to the plant's operating points.

    Only the steps in `exact_steps` get binaries that hold them to one segment of the curve. Elsewhere the program is
    a relaxation, which is exact whenever its solution lies on the curve. `off_curve_steps` tells where it does not.
    """

    def __init__(self, problem: Problem, exact_steps: Set[int] = frozenset(), *, price_switches: bool = False) -> None:
        self.problem = problem
        self._plant = problem.plant
        self._curve = problem.plant.electrolyzer.curve
        self._most_used_mw = problem.plant.max_consumption_mw
        self._scheduled_steps = len(problem.scheduled_slots)
        self.exact_steps = exact_steps
        self.program = Program()
        self.cheapest_power_eur_mwh: dict[int, float] = {}
        """For each step in which the electrolyzer can run, the cost of its cheapest megawatt."""

        self.states = add_states(self.program, problem, price_switches=price_switches)
        follow_holds(self.program, problem, self.states)
        self._highest_levels_kg = highest_levels_kg(problem)
        self.flows: list[FlowVariables] = []
        for index, slot in enumerate(problem.slots):
            self.flows.append(self._add_step(index, slot))
        if any(slot.deals_in_reserves for slot in problem.slots):
            hold_the_reserves(self.program, problem, self.states, self.flows)
        first = 0
        for day in problem.days:
            self._add_day(day, first)
            first += len(day.slots)
        self.balance_rows: list[int] = []
        self.unmatched_mwh: list[tuple[datetime, Expression]] = []
        if problem.plant.is_matching:
            self._add_matching()
        self.amounts = [
            name_the_amounts(self.program, index, self._plant, slot, state=self.states[index], flow=self.flows[index])
            for index, slot in enumerate(problem.slots if problem.has_scenarios else ())
        ]

    def _add_step(self, index: int, slot: Slot) -> FlowVariables:
        program = self.program
        plant = self._plant
        state = self.states[index]
        load_mw = made_kg = stored_kg = used_mw = ZERO
        costs: list[PowerCost] = []
        is_several = plant.electrolyzer.stacks > 1
        has_grid_variables = plant.is_matching or is_several or slot.deals_in_reserves
        if not has_grid_variables:
            sell_the_generation(program, plant, slot, state)
        if state.on.has_variables:
            costs = power_costs(plant, slot)
            self.cheapest_power_eur_mwh[index] = min(cost.eur_mwh for cost in costs)
            load_mw, made_kg = self._add_production(index, slot, costs)
            stored_kg = store_what_is_made(program, index, made_kg)
            used_mw = power_used_mw(plant, slot, load_mw, stored_kg)
            if is_several:
                idle_mw = idle_load_mw(plant, state)
                keep_within_deratings(program, plant, slot, on=state.on, load_mw=load_mw, idle_mw=idle_mw)
                hold_the_load(program, self.problem, index, slot, load_mw + idle_mw)
            else:
                keep_within_the_supply(program, plant, slot, on=state.on, used_mw=used_mw)

        generated_mw = None
        if has_grid_variables:
            generated_mw = balance_the_power(program, index, plant, slot, state=state, used_mw=used_mw)
        elif costs:
            pay_for_power(program, index, slot, costs, on=state.on, used_mw=used_mw, most_mw=self._most_used_mw)

        drawn_kg, level_kg = balance_the_tank(
            program,
            self.problem,
            index,
            slot,
            level_before=self.flows[-1].level_kg if self.flows else self.problem.initial.storage_kg,
            stored=stored_kg,
            highest_kg=self._highest_levels_kg[index],
        )
        return FlowVariables(
            load_mw=load_mw,
            made_kg=made_kg,
            stored_kg=stored_kg,
            drawn_kg=drawn_kg,
            level_kg=level_kg,
            delivered_kg=made_kg - stored_kg + drawn_kg,  # eq. 19 and 20
            generated_mw=generated_mw,
            tank_row=program.last_row,
        )

    def _add_production(self, index: int, slot: Slot, costs: list[PowerCost]) -> tuple[Expression, Expression]:
        running_eur_mwh = self._plant.electrolyzer.running_cost_eur_mwh
        dearest_eur_mwh = max(cost.eur_mwh for cost in costs) + running_eur_mwh + THRIFT_EUR_MWH
        if self.problem.has_scenarios:
            dearest_eur_mwh = math.inf
        loads_mw = useful_loads_mw(self._plant, slot, self._curve, dearest_eur_mwh)
        if slot.end - slot.start > HOUR and index >= self._scheduled_steps:
            loads_mw = fewer_loads_mw(self._curve, loads_mw)
        load_mw, made_kg = follow_the_curve(
            self.program,
            index,
            slot,
            self._curve,
            on=self.states[index].on,
            loads_mw=loads_mw,
            exact=index in self.exact_steps,
        )
        if running_eur_mwh:
            self.program.pay(load_mw, running_eur_mwh * slot.hours)
        return load_mw, made_kg

    def _add_matching(self) -> None:
        surplus_mwh = [
            ((flow.generated_mw or ZERO) - flow.load_mw) * slot.hours
            + excused_by_a_hold(self.program, self.problem, index, slot)
            for index, (flow, slot) in enumerate(zip(self.flows, self.problem.slots, strict=True))
        ]
        self.balance_rows = keep_the_monthly_balance(self.program, self.problem, surplus_mwh)
        self.unmatched_mwh = match_each_hour(self.program, self.problem, surplus_mwh)

    def _add_day(self, day: Day, first: int) -> None:
        program = self.program
        customer = self._plant.hydrogen
        last = first + len(day.slots) - 1
        flows = self.flows[first : last + 1]
        delivered_kg = sum_of(flow.delivered_kg for flow in flows)

        keep_to_what_the_customer_takes(program, self.problem, day, flows)
        missed_kg = miss_the_steady_flow(program, self._plant, first=first, day=day, flows=flows)
        program.earn(delivered_kg, customer.price_eur_kg)
        meet_the_demand(program, self.problem, index=last, day=day, delivered_kg=delivered_kg, missed_kg=missed_kg)
        keep_pace(program, self.problem, first=first, day=day, flows=flows)
        opening_kg = self.flows[first - 1].level_kg if first else ZERO + self.problem.initial.storage_kg
        get_through_a_bad_day(program, self.problem, first, day, flows, opening_kg)
        value_what_is_left(program, last, day.storage_value, self.flows[last].level_kg - lowest_level_kg(self.problem))
        program.earn(self.states[last].warm, day.warm_value_eur)

    def off_curve_steps(self, values: list[float]) -> set[int]:
        """The scheduled steps whose hydrogen is not what their load makes."""
        off_curve = set()
        for index, slot in enumerate(self.problem.scheduled_slots):
            if share := self._lineup(index, values).on / self._plant.electrolyzer.stacks:
                flow = self.flows[index]
                on_curve_kg = share * self._curve.at(flow.load_mw.value(values) / share) * slot.hours
                if abs(on_curve_kg - flow.made_kg.value(values)) > ON_CURVE_TOLERANCE_KG:
                    off_curve.add(index)
        return off_curve

    def operating_points(self, values: list[float]) -> list[OperatingPoint]:
        """What a solution has the plant do in each scheduled step."""
        return [self._operating_point(index, slot, values) for index, slot in enumerate(self.problem.scheduled_slots)]

    def _operating_point(self, index: int, slot: Slot, values: list[float]) -> OperatingPoint:
        unit = self._plant.electrolyzer
        lineup = self._lineup(index, values)
        flow = self.flows[index]
        load_mw = (flow.load_mw.value(values) if lineup.on else 0.0) + unit.standby_mw * lineup.idle / unit.stacks
        stored_kg = flow.stored_kg.value(values)
        drawn_kg = flow.drawn_kg.value(values)
        # Filling and drawing at once only burns power in the compressor, which is of use only if that is paid for.
        is_paid = self.cheapest_power_eur_mwh.get(index, 0.0) < -1e-6
        is_fixed = not self._plant.wind.curtailment or is_paid or flow.generated_mw is not None
        cycled_kg = 0.0 if is_fixed else min(stored_kg, drawn_kg)
        return OperatingPoint(
            state=lineup.state,
            electrolyzer_mw=load_mw,
            storage_in_kg_h=(stored_kg - cycled_kg) / slot.hours,
            storage_out_kg_h=(drawn_kg - cycled_kg) / slot.hours,
            generated_mw=None if flow.generated_mw is None else flow.generated_mw.value(values),
            lineup=lineup if unit.stacks > 1 else None,
        )

    def _lineup(self, index: int, values: list[float]) -> Lineup:
        return self.states[index].read(values, self._plant.electrolyzer.stacks)

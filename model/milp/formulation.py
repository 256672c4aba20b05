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

A new cost is one more `program.pay`, and one more term in `model.schedule.totals`. A new generator needs no variable:
it adds to the power that a `Slot` has, from which `model.schedule.exchange` works out what using that power costs.
"""

from collections.abc import Set

from model.milp.demand import keep_pace, keep_to_the_delivery_limit, meet_the_demand
from model.milp.expression import ZERO, sum_of
from model.milp.holds import follow_holds
from model.milp.power import THRIFT_EUR_MWH, pay_for_power, power_used_mw, sell_the_wind, use_only_wind
from model.milp.production import follow_the_curve, useful_loads_mw
from model.milp.program import Program
from model.milp.states import add_states
from model.milp.storage import balance_the_tank, store_what_is_made, value_what_is_left
from model.milp.variables import FlowVariables
from model.plant.state import State, idle_load_mw
from model.schedule.exchange import power_costs
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Day, Problem, Slot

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
        self.exact_steps = exact_steps
        self.program = Program()
        self.cheapest_power_eur_mwh: dict[int, float] = {}
        """For each step in which the electrolyzer can run, the cost of its first megawatt."""

        self.states = add_states(self.program, problem, price_switches=price_switches)
        follow_holds(self.program, problem, self.states)
        self.flows: list[FlowVariables] = []
        for index, slot in enumerate(problem.slots):
            self.flows.append(self._add_step(index, slot))
        first = 0
        for day in problem.days:
            self._add_day(day, first)
            first += len(day.slots)

    def _add_step(self, index: int, slot: Slot) -> FlowVariables:
        program = self.program
        plant = self._plant
        on = self.states[index].on
        sell_the_wind(program, plant, slot, self.states[index])

        load_mw = made_kg = stored_kg = ZERO
        if on.has_variables:
            costs = power_costs(plant, slot)
            self.cheapest_power_eur_mwh[index] = costs[0].eur_mwh
            loads_mw = useful_loads_mw(plant, slot, dearest_eur_mwh=costs[-1].eur_mwh + THRIFT_EUR_MWH)
            load_mw, made_kg = follow_the_curve(
                program, index, slot, self._curve, on=on, loads_mw=loads_mw, exact=index in self.exact_steps
            )
            stored_kg = store_what_is_made(program, index, made_kg)
            used_mw = power_used_mw(plant, slot, load_mw, stored_kg)
            use_only_wind(program, plant, slot, on=on, used_mw=used_mw)
            pay_for_power(program, index, slot, costs, on=on, used_mw=used_mw)

        level_before = self.flows[-1].level_kg if self.flows else self.problem.initial.storage_kg
        drawn_kg, level_kg = balance_the_tank(
            program, self.problem, index, slot, level_before=level_before, stored=stored_kg
        )
        return FlowVariables(
            load_mw=load_mw,
            made_kg=made_kg,
            stored_kg=stored_kg,
            drawn_kg=drawn_kg,
            level_kg=level_kg,
            delivered_kg=made_kg - stored_kg + drawn_kg,  # eq. 19 and 20
            tank_row=program.last_row,
        )

    def _add_day(self, day: Day, first: int) -> None:
        program = self.program
        customer = self._plant.hydrogen
        last = first + len(day.slots) - 1
        flows = self.flows[first : last + 1]
        delivered_kg = sum_of(flow.delivered_kg for flow in flows)

        keep_to_the_delivery_limit(program, customer, day, flows)
        program.earn(delivered_kg, customer.price_eur_kg)
        meet_the_demand(program, self.problem, index=last, day=day, delivered_kg=delivered_kg)
        keep_pace(program, self.problem, first=first, day=day, flows=flows)
        value_what_is_left(program, last, day.storage_value, self.flows[last].level_kg)
        program.earn(self.states[last].warm, day.warm_value_eur)

    def off_curve_steps(self, values: list[float]) -> set[int]:
        """The scheduled steps whose hydrogen is not what their load makes."""
        off_curve = set()
        for index, slot in enumerate(self.problem.scheduled_slots):
            if self.states[index].read(values) is State.ON:
                flow = self.flows[index]
                on_curve_kg = self._curve.at(flow.load_mw.value(values)) * slot.hours
                if abs(on_curve_kg - flow.made_kg.value(values)) > ON_CURVE_TOLERANCE_KG:
                    off_curve.add(index)
        return off_curve

    def operating_points(self, values: list[float]) -> list[OperatingPoint]:
        """What a solution has the plant do in each scheduled step."""
        return [self._operating_point(index, slot, values) for index, slot in enumerate(self.problem.scheduled_slots)]

    def _operating_point(self, index: int, slot: Slot, values: list[float]) -> OperatingPoint:
        state = self.states[index].read(values)
        flow = self.flows[index]
        load_mw = flow.load_mw.value(values) if state is State.ON else idle_load_mw(self._plant.electrolyzer, state)
        stored_kg = flow.stored_kg.value(values)
        drawn_kg = flow.drawn_kg.value(values)
        # Filling and drawing at once only burns power in the compressor. That is of use at a negative price, but only
        # to a plant that cannot curtail.
        cycled_kg = min(stored_kg, drawn_kg) if self._plant.wind.curtailment else 0.0
        return OperatingPoint(
            state=state,
            electrolyzer_mw=load_mw,
            storage_in_kg_h=(stored_kg - cycled_kg) / slot.hours,
            storage_out_kg_h=(drawn_kg - cycled_kg) / slot.hours,
        )

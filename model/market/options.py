"""The ways in which the plant could run in one step of a plan, and what each earns at any price.

Hydrogen counts at the plan's value for it, which carries the tank, the demand and the days ahead into the one step.
"""

import math
from dataclasses import dataclass, replace

from model.physics.exchange import bends_mw, earnings_eur_h, net_export_choices_mw
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State, idle_load_mw
from model.schedule.step import Step

SPELL_HOURS = 4.0
"""A start or a stop that the plan does not make must pay for itself within about this long."""
WARM_SPELL_HOURS = 2.0
"""Likewise for a change between on and standby."""


@dataclass(frozen=True, slots=True)
class Option:
    """It earns `fixed_eur_h + eur_h_per_price · price`."""

    export_mw: float
    fixed_eur_h: float
    eur_h_per_price: float
    is_matched: bool
    """The stack uses no more than is generated."""


def options_of(plant: Plant, slot: Slot, step: Step, before: PlantState, *, could_be_warm: bool) -> list[Option]:
    """`could_be_warm`: there is time before this step for a start that the plan does not make."""
    value_eur_kg = step.hydrogen_value_eur_kg or 0.0
    # Hydrogen that is worth more than its price goes to the tank, beyond what the plan delivers anyway.
    direct_kg_h = step.delivered_kg / step.hours if value_eur_kg > plant.hydrogen.price_eur_kg + 1e-3 else math.inf
    at_zero = replace(slot, price_eur_mwh=0.0, committed_export_mw=None, credit_eur_mwh=step.credit_eur_mwh)
    at_one = replace(at_zero, price_eur_mwh=1.0)
    lowest_mw = -plant.grid.most_import_mw
    stack_eur_mwh = plant.electrolyzer.running_cost_eur_mwh + step.credit_eur_mwh
    options = []
    for state, extra_eur_h in _states(plant, slot, step, before, could_be_warm=could_be_warm).items():
        is_on = state is State.ON
        for load_mw in _loads_mw(plant, at_zero, state, before):
            made_kg_h = plant.electrolyzer.curve.at(load_mw) if is_on else 0.0
            stack_mw = load_mw if is_on else 0.0
            own_eur_h = value_eur_kg * made_kg_h - stack_eur_mwh * stack_mw - extra_eur_h
            # The value is already net of compression, which only takes away from the volume.
            compressor_mw = plant.compressor.mwh_per_kg * max(made_kg_h - direct_kg_h, 0.0)
            for net_mw in net_export_choices_mw(plant, at_zero, load_mw, may_import=not is_on):
                grid_eur_h = earnings_eur_h(plant, at_zero, net_mw, load_mw)
                has_none_to_spare = is_on and net_mw in (slot.generation_mw - load_mw, -load_mw)
                options.append(
                    Option(
                        export_mw=max(net_mw - compressor_mw, lowest_mw) if has_none_to_spare else net_mw,
                        fixed_eur_h=grid_eur_h + own_eur_h,
                        eur_h_per_price=earnings_eur_h(plant, at_one, net_mw, load_mw) - grid_eur_h,
                        is_matched=stack_mw <= net_mw + load_mw + 1e-6,
                    )
                )
    return options


def _states(plant: Plant, slot: Slot, step: Step, before: PlantState, *, could_be_warm: bool) -> dict[State, float]:
    """The states that are open, each with what it costs beyond the step itself, in EUR/h."""
    unit = plant.electrolyzer
    has_power = slot.top_load_mw(plant) >= unit.min_load_mw
    has_outlet = _most_kg_h(plant, before, slot) >= unit.curve.hydrogen_kg_h[0]
    stays_on = step.state is State.ON and before.state is State.ON
    must_stay_on = stays_on and before.minutes_left_of(unit.min_on_minutes) > 0
    is_fixed = slot.hold_state is not None or slot.available_mw == 0 or step.state is State.STARTING
    if is_fixed or must_stay_on or not (has_power and has_outlet):
        return {step.state: 0.0}
    spell_hours = max(SPELL_HOURS, unit.min_on_minutes / 60, unit.min_off_minutes / 60)
    start_eur_h = unit.cold_start_cost_eur / spell_hours
    if step.state is State.OFF:
        return {State.OFF: 0.0, State.ON: start_eur_h} if could_be_warm else {State.OFF: 0.0}
    if unit.has_standby:
        other = State.STANDBY if step.state is State.ON else State.ON
        return {step.state: 0.0, other: unit.warm_start_cost_eur / WARM_SPELL_HOURS}
    return {State.ON: 0.0, State.OFF: start_eur_h}


def _loads_mw(plant: Plant, slot: Slot, state: State, before: PlantState) -> list[float]:
    unit = plant.electrolyzer
    if state is not State.ON:
        return [idle_load_mw(unit, state)]
    top_mw = max(min(slot.top_load_mw(plant), unit.curve.power_for(_most_kg_h(plant, before, slot))), unit.min_load_mw)
    if slot.hold_mw is not None:
        return [min(slot.hold_mw, top_mw)]
    bends = [mw for mw in bends_mw(plant, slot) if unit.min_load_mw < mw < top_mw]
    return [*unit.curve.corners(unit.min_load_mw, top_mw), *bends]


def _most_kg_h(plant: Plant, before: PlantState, slot: Slot) -> float:
    """What the customer and the tank can take."""
    return (
        plant.delivery_range_kg_h(slot.start)[1] + max(plant.storage.capacity_kg - before.storage_kg, 0.0) / slot.hours
    )

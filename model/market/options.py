"""The ways in which the plant could run in one step of a plan, and what each earns at any price."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from model.market.lineups import as_one_stack, open_lineups
from model.physics.exchange import bends_mw, net_export_choices_mw
from model.physics.flows import Flows, operate, power_worth_eur_h
from model.physics.operating_point import OperatingPoint
from model.physics.room import missing_room, reach_mw
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_KG, TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import Lineup, PlantState, State, idle_load_mw, nearest_state
from model.schedule.leeway import Leeway, ValueAtPrice
from model.schedule.step import Step
from model.schedule.values import goes_to_the_tank

SPELL_HOURS = 4.0
"""A start or a stop that the plan does not make must pay for itself within about this long."""
WARM_SPELL_HOURS = 2.0
"""Likewise for a change between on and standby."""


@dataclass(frozen=True, slots=True)
class Option:
    """It earns `fixed_eur_h + eur_h_per_price · price`, and whatever its hydrogen is worth."""

    export_mw: float
    fixed_eur_h: float
    eur_h_per_price: float
    is_matched: bool
    """The stack uses no more than is generated."""
    made_kg_h: float = 0.0
    missing_mw: float = 0.0
    """Of the reserves that are to be held."""
    has_power: bool = True
    """False only in less wind than was planned on."""

    def with_hydrogen_at(self, eur_kg: float, per_price: float) -> "Option":
        """Its value is `eur_kg + per_price · price`."""
        fixed_eur_h = self.fixed_eur_h + eur_kg * self.made_kg_h
        return Option(self.export_mw, fixed_eur_h, self.eur_h_per_price + per_price * self.made_kg_h, self.is_matched)


def alone(plant: Plant, slot: Slot, step: Step, before: PlantState) -> Leeway:
    """Without scenarios, a step may make what the customer and the tank can take, as if the others kept to the plan."""
    room_kg_h = max(plant.storage.capacity_kg - before.storage_kg, 0.0) / slot.hours
    value = ValueAtPrice(step.price_eur_mwh, step.hydrogen_value_eur_kg or 0.0)
    return Leeway(0.0, plant.delivery_range_kg_h(slot.start)[1] + room_kg_h, (value,))


def options_of(
    plant: Plant, slot: Slot, step: Step, before: PlantState, leeway: Leeway, *, could_be_warm: bool
) -> list[Option]:
    """`could_be_warm`: there is time before this step for a start that the plan does not make.

    Each leaves room for the slot's reserves, or as much of it as any can.
    """
    options = _all_options(plant, slot, step, before, leeway, could_be_warm=could_be_warm)
    if not slot.holds_reserves:
        return options
    options = [each for each in options if each.has_power] or options
    least_mw = min(each.missing_mw for each in options)
    return [each for each in options if each.missing_mw < least_mw + TOLERANCE_MW]


def _all_options(
    plant: Plant, slot: Slot, step: Step, before: PlantState, leeway: Leeway, *, could_be_warm: bool
) -> list[Option]:
    if plant.electrolyzer.stacks == 1:
        states = _states(plant, slot, step, before, leeway, could_be_warm=could_be_warm)
        return [each for state, eur_h in states.items() for each in _in_state(plant, slot, step, leeway, state, eur_h)]
    return [
        each
        for lineup in open_lineups(plant, slot, step, before, leeway, could_be_warm=could_be_warm)
        for each in _in_state(
            *as_one_stack(plant, slot, lineup), step, leeway, lineup.state, _change_eur_h(plant, step.lineup, lineup)
        )
    ]


def _in_state(
    plant: Plant, slot: Slot, step: Step, leeway: Leeway, state: State, extra_eur_h: float
) -> Iterator[Option]:
    at_zero = replace(slot, price_eur_mwh=0.0, committed_export_mw=None, credit_eur_mwh=step.credit_eur_mwh)
    loss_per_price = plant.import_fee_eur_mwh(slot.start, 1.0) - plant.import_fee_eur_mwh(slot.start, 0.0)
    top_mw = slot.top_load_mw(plant)
    for load_mw in _loads_mw(plant, at_zero, state, leeway):
        for net_mw in _net_exports_mw(plant, at_zero, state, load_mw, leeway):
            # The value is net of compression, so it is left out of the point, and only takes from the volume.
            flows = operate(plant, at_zero, OperatingPoint(state, load_mw, generated_mw=net_mw + load_mw))
            yield Option(
                export_mw=_volume_mw(plant, step, flows),
                fixed_eur_h=power_worth_eur_h(plant, at_zero, flows) - extra_eur_h,
                eur_h_per_price=net_mw - loss_per_price * flows.import_mw,
                made_kg_h=flows.made_kg_h,
                is_matched=flows.surplus_mw > -TOLERANCE_MW,
                missing_mw=sum(missing_room(plant, slot, flows)),
                has_power=state is not State.ON or load_mw < top_mw + TOLERANCE_MW,
            )


def _change_eur_h(plant: Plant, planned: Lineup, other: Lineup) -> float:
    """What another lineup than the plan's costs beyond the step itself."""
    unit = plant.electrolyzer
    spell_hours = max(SPELL_HOURS, unit.min_on_minutes / 60, unit.min_off_minutes / 60)
    cold = abs(other.warm - planned.warm)
    warm = abs(other.on - planned.on) - cold
    return (
        cold * unit.cold_start_cost_eur / spell_hours + warm * unit.warm_start_cost_eur / WARM_SPELL_HOURS
    ) / unit.stacks


def _net_exports_mw(plant: Plant, slot: Slot, state: State, load_mw: float, leeway: Leeway) -> list[float]:
    """Generators are curtailed only as far as the RFNBO balance allows."""
    choices_mw = net_export_choices_mw(plant, slot, load_mw, may_import=state is not State.ON)
    least_mw = leeway.least_surplus_mw - (0.0 if state is State.ON else load_mw)
    return sorted({min(max(net_mw, least_mw), choices_mw[0]) for net_mw in choices_mw}, reverse=True)


def _volume_mw(plant: Plant, step: Step, flows: Flows) -> float:
    """The compressor takes its power from the market, unless the generators run and have some to spare."""
    is_kept = goes_to_the_tank(plant, step.hydrogen_value_eur_kg or 0.0)
    has_some_to_spare = min(flows.generated_mw, flows.curtailed_mw) > TOLERANCE_MW
    if not (is_kept and flows.stack_mw) or has_some_to_spare:
        return flows.net_export_mw
    compressor_mw = plant.compressor.power_mw(max(flows.made_kg_h - step.delivered_kg / step.hours, 0.0))
    return max(flows.net_export_mw - compressor_mw, -plant.grid.most_import_mw)


def _states(
    plant: Plant, slot: Slot, step: Step, before: PlantState, leeway: Leeway, *, could_be_warm: bool
) -> dict[State, float]:
    """The states that are open, each with what it costs beyond the step itself, in EUR/h."""
    unit = plant.electrolyzer
    has_power = slot.top_load_mw(plant) >= unit.min_load_mw
    has_outlet = leeway.most_kg_h >= unit.curve.hydrogen_kg_h[0] - TOLERANCE_KG
    stays_on = step.state is State.ON and before.state is State.ON
    must_stay_on = stays_on and before.minutes_left_of(unit.min_on_minutes) > 0
    is_fixed = slot.hold_state is not None or slot.available_mw == 0 or step.state is State.STARTING
    if is_fixed or must_stay_on or leeway.least_kg_h > TOLERANCE_KG or not (has_power and has_outlet):
        return {step.state: 0.0}
    if step.state is State.OFF:
        other = State.ON if could_be_warm else State.OFF
    else:
        other = nearest_state(unit, State.STANDBY) if step.state is State.ON else State.ON
    return {step.state: 0.0, other: _change_eur_h(plant, step.lineup, Lineup.of([other]))}


def _loads_mw(plant: Plant, slot: Slot, state: State, leeway: Leeway) -> list[float]:
    unit = plant.electrolyzer
    if state is not State.ON:
        return [idle_load_mw(unit, state)]
    top_mw = max(min(slot.top_load_mw(plant), unit.curve.power_for(leeway.most_kg_h)), unit.min_load_mw)
    if slot.hold_mw is not None:
        return [min(slot.hold_mw, top_mw)]
    lowest_mw = min(max(unit.curve.power_for(leeway.least_kg_h), unit.min_load_mw), top_mw)
    if slot.holds_reserves:
        lowest_mw, top_mw = _with_room_mw(plant, slot, lowest_mw, top_mw)
    bends = [mw for mw in bends_mw(plant, slot) if lowest_mw < mw < top_mw]
    return [*unit.curve.corners(lowest_mw, top_mw), *bends]


def _with_room_mw(plant: Plant, slot: Slot, lowest_mw: float, top_mw: float) -> tuple[float, float]:
    """Of these loads, the ones from which an order can be followed either way."""
    least_mw, most_mw = reach_mw(plant, slot)
    most_mw = min(most_mw, plant.supply_mw(slot.generation_mw))
    if slot.reserve_up_mw:
        lowest_mw = min(max(lowest_mw, least_mw + slot.reserve_up_mw), top_mw)
    if slot.reserve_down_mw:
        top_mw = max(min(top_mw, most_mw - slot.reserve_down_mw), lowest_mw)
    return lowest_mw, top_mw

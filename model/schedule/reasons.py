"""Why the plant does what it does in a step, in an operator's words."""

from model.physics.cash import cash_of, hydrogen_eur
from model.physics.flows import Flows
from model.physics.room import room_of
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_KG
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.problem import Day, Problem
from model.schedule.values import Values

LIMITED_BY_WIND = "limited by wind"
TOO_LITTLE_WIND = "wind below minimum load"
OUTAGE = "electrolyzer outage"
DERATED = "electrolyzer derated"
HELD = "held by the operator"
WARMING_UP = "warming up after a cold start"
MATCHING = "keeping to the RFNBO matching"
LIMITED_BY_CUSTOMER = "limited by the customer and the tank"
LIMITED_BY_STACKS = "all that the stacks which are ready can take"
HOLDING_A_RESERVE = "keeping room for a reserve"
MINIMUM_ON_TIME = "minimum on time"
MINIMUM_OFF_TIME = "minimum off time"
_CURTAILED = "; curtailed "
VISIBLE_MW = 1e-3
"""A reason overlooks less than this."""


def limited_by(plant: Plant) -> str:
    """Why the load is no higher, when it takes all the power that there is."""
    if plant.grid.import_limit_mw is not None:
        return "at the import limit"
    return "limited by the power generated" if plant.solar.capacity_mw else LIMITED_BY_WIND


def too_little(plant: Plant) -> str:
    is_wind_alone = plant.grid.import_limit_mw is None and not plant.solar.capacity_mw
    return TOO_LITTLE_WIND if is_wind_alone else "power below minimum load"


def with_curtailment(reason: str, plant: Plant, slot: Slot, flows: Flows) -> str:
    """The electrolyzer's reason, followed by the generators' if they are held back."""
    if flows.curtailed_mw < VISIBLE_MW:
        return reason
    sold_mw = slot.committed_export_mw
    is_long = sold_mw is not None and flows.net_export_mw > sold_mw - VISIBLE_MW
    spread_eur_mwh = plant.grid.imbalance_spread_eur_mwh if is_long else 0.0
    would_pay = slot.price_eur_mwh > plant.grid.export_tariff_eur_mwh + spread_eur_mwh
    cap_mw = slot.export_cap_mw
    if (
        cap_mw is not None
        and cap_mw < plant.grid.most_export_mw
        and (would_pay or flows.export_mw > cap_mw - VISIBLE_MW)
    ):
        cause = "at the grid operator's cap"
    elif would_pay or flows.export_mw + slot.reserve_up_mw > plant.grid.most_export_mw - VISIBLE_MW:
        cause = "at the export limit"
    elif slot.price_eur_mwh < 0:
        cause = "at a negative price"
    elif slot.price_eur_mwh < plant.grid.export_tariff_eur_mwh:
        cause = "at a price below the export tariff"
    else:
        cause = "since more than was sold would cost the spread"
    return f"{own_reason(reason)}{_CURTAILED}{cause}"


def own_reason(reason: str) -> str:
    """The electrolyzer's part of a reason."""
    return reason.partition(_CURTAILED)[0]


class Explainer:
    """Names the limit or the motive that decided each step of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._plant = problem.plant.at_its_best()
        self._unit = self._plant.electrolyzer
        self._full_load_price, self._break_even_price = problem.plant.price_band_eur_mwh
        self._is_calm_ahead = any(self._is_calm(day) for day in problem.days[1:])

    def explain(self, slot: Slot, flows: Flows, before: PlantState, values: Values) -> str:
        is_held_by_matching = self._is_held_by_matching(slot, flows, values)
        return with_curtailment(self._why(slot, flows, before, is_held_by_matching), self._plant, slot, flows)

    def _why(self, slot: Slot, flows: Flows, before: PlantState, is_held_by_matching: bool) -> str:
        if not slot.stacks_in_service(self._plant):
            return OUTAGE
        if slot.hold_state is flows.state:
            return HELD
        if flows.state is State.STARTING:
            return WARMING_UP
        if flows.state is State.ON and slot.holds_reserves and self._is_bound_by_a_reserve(slot, flows):
            return HOLDING_A_RESERVE
        must_stay = self._is_within_a_minimum_time(flows.state, before)
        if flows.state is State.ON:
            return self._why_on(slot, flows, must_stay, is_held_by_matching)
        return self._why_idle(slot, flows, must_stay, is_held_by_matching)

    def _is_bound_by_a_reserve(self, slot: Slot, flows: Flows) -> bool:
        room = room_of(self._plant, slot, flows)
        pairs_mw = zip(room, (slot.reserve_up_mw, slot.reserve_down_mw), strict=True)
        return any(held_mw and abs(room_mw - held_mw) < VISIBLE_MW for room_mw, held_mw in pairs_mw)

    def _is_within_a_minimum_time(self, state: State, before: PlantState) -> bool:
        minimum_minutes = {State.ON: self._unit.min_on_minutes, State.OFF: self._unit.min_off_minutes}
        return state is before.state and before.minutes_left_of(minimum_minutes.get(state, 0)) > 0

    def _cost_eur_mwh(self, slot: Slot, load_mw: float) -> float:
        """What the last megawatt of this load costs in cash, if all that could be generated is."""
        grid = self._plant.grid
        is_import = grid.flows_mw(slot.generation_mw - load_mw, load_mw)[1] > VISIBLE_MW
        export_mw, import_mw = (0.0, 1.0) if is_import else (-1.0, 0.0)
        cash = cash_of(self._plant, slot, export_mw=export_mw, import_mw=import_mw, stack_mw=1.0, delivered_kg_h=0.0)
        return -cash.profit

    def _why_on(self, slot: Slot, flows: Flows, must_stay: bool, is_held_by_matching: bool) -> str:
        plant = self._plant
        load_mw = flows.electrolyzer_mw
        cost = self._cost_eur_mwh(slot, load_mw)
        if cost > self._break_even_price:
            return self._why_on_at_a_loss(slot, flows, cost, must_stay)
        if load_mw > self._unit.capacity_mw - VISIBLE_MW:
            return "price below break-even: full load"
        if flows.consumption_mw > plant.supply_mw(slot.generation_mw) - VISIBLE_MW:
            return limited_by(plant)
        if slot.available_mw is not None and load_mw > slot.available_mw - VISIBLE_MW:
            return DERATED
        if flows.lineup and flows.stack_mw > sum(slot.usable_limits_mw(plant)[: flows.lineup.on]) - VISIBLE_MW:
            return LIMITED_BY_STACKS
        if is_held_by_matching:
            return MATCHING
        if abs(flows.consumption_mw - slot.generation_mw) < VISIBLE_MW and plant.grid.connection == "direct":
            return "on its own power: an import would cost more than it earns"
        is_at_the_rate = flows.made_kg_h > plant.delivery_range_kg_h(slot.start)[1] - TOLERANCE_KG
        if is_at_the_rate or (plant.hydrogen.is_limited and cost < self._full_load_price / 2):
            return LIMITED_BY_CUSTOMER
        return "price near break-even: part load is more efficient"

    def _why_on_at_a_loss(self, slot: Slot, flows: Flows, cost_eur_mwh: float, must_stay: bool) -> str:
        plant = self._plant
        is_behind_the_limit = slot.generation_mw - flows.stack_mw > plant.grid.most_export_mw - VISIBLE_MW
        if is_behind_the_limit and plant.grid.connection == "direct":
            return f"using {'power' if plant.solar.capacity_mw else 'wind'} above the export limit"
        if flows.stored_kg_h > TOLERANCE_KG:
            days = "calm days" if self._is_calm_ahead else "days"
            return f"filling the tank for the {days} ahead"
        if must_stay:
            return MINIMUM_ON_TIME
        standby_saved_mw = self._unit.standby_mw if self._unit.has_standby else 0.0
        if hydrogen_eur(plant, flows.made_kg_h) >= cost_eur_mwh * (flows.stack_mw - standby_saved_mw):
            return "cheaper than standby"
        is_idling = flows.stack_mw < self._unit.curve.most_efficient_mw
        if is_idling and not self._unit.has_standby:
            return "cheaper than a cold start"
        if is_idling and self._unit.warm_start_cost_eur:
            return "cheaper than a warm start"
        return "making the day's demand in its cheapest hours"

    def _why_idle(self, slot: Slot, flows: Flows, must_stay: bool, is_held_by_matching: bool) -> str:
        plant = self._plant
        supply_mw = plant.supply_mw(slot.generation_mw)
        cost = self._cost_eur_mwh(slot, self._unit.min_load_mw)
        if supply_mw < self._unit.min_load_mw:
            return too_little(plant)
        if slot.top_load_mw(plant) < self._unit.min_load_mw:
            return DERATED
        if must_stay:
            return MINIMUM_OFF_TIME
        if cost > self._break_even_price:
            is_price_alone = cost == slot.price_eur_mwh
            return "price above break-even" if is_price_alone else "price with fees and costs above break-even"
        if is_held_by_matching:
            return MATCHING
        if flows.state is State.OFF:
            return "a cold start would cost more than it earns"
        if cost > self._full_load_price or supply_mw < self._unit.curve.most_efficient_mw:
            return "price above break-even at the load that the power allows"
        if plant.hydrogen.is_limited:
            return LIMITED_BY_CUSTOMER
        is_too_short = self._unit.min_on_minutes or self._unit.warm_start_cost_eur
        return "too short a spell to run" if is_too_short else "keeping to the position"

    def _is_held_by_matching(self, slot: Slot, flows: Flows, values: Values) -> bool:
        if not self._plant.is_matching:
            return False
        is_at_the_generation = max(flows.electrolyzer_mw, self._unit.min_load_mw) > slot.generation_mw - VISIBLE_MW
        return values.credit_eur_mwh > 0.01 or (self._plant.is_matched_hourly(slot.start) and is_at_the_generation)

    def _is_calm(self, day: Day) -> bool:
        """Whether the day's power cannot make its demand."""
        loads = ((slot.top_load_mw(self._plant), slot.hours) for slot in day.slots)
        most_kg = sum(self._unit.curve.at(mw) * hours for mw, hours in loads if mw >= self._unit.min_load_mw)
        return most_kg < day.demand_kg

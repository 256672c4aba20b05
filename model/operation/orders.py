"""What a plant makes of its orders when the wind is not as planned."""

from dataclasses import dataclass
from typing import Self

from model.plant.plant import Plant
from model.plant.state import PlantState, State, idle_load_mw, nearest_state
from model.schedule.problem import Slot
from model.schedule.reasons import LIMITED_BY_WIND, TOO_LITTLE_WIND, WARMING_UP
from model.schedule.step import Decision, Step, carry_out


@dataclass(frozen=True)
class Order:
    """What the plant is asked to do, as rates."""

    state: State
    electrolyzer_mw: float
    storage_in_kg_h: float
    storage_out_kg_h: float
    reason: str

    @classmethod
    def of(cls, step: Step) -> Self:
        in_kg_h, out_kg_h = step.storage_in_kg / step.hours, step.storage_out_kg / step.hours
        return cls(step.state, step.electrolyzer_mw, in_kg_h, out_kg_h, step.reason)

    def made_kg_h(self, plant: Plant) -> float:
        return plant.electrolyzer.curve.at(self.electrolyzer_mw) if self.state is State.ON else 0.0

    def amounts_kg(self, plant: Plant, hours: float) -> tuple[float, float]:
        """What the order adds to the tank, and what it delivers, in this time."""
        stored_kg_h = self.storage_in_kg_h - self.storage_out_kg_h
        return stored_kg_h * hours, (self.made_kg_h(plant) - stored_kg_h) * hours

    def idle(self, plant: Plant, state: State, reason: str) -> "Order":
        """The order with the electrolyzer not on. The tank is still drawn from."""
        state = nearest_state(plant.electrolyzer, state)
        return Order(state, idle_load_mw(plant.electrolyzer, state), 0.0, self.storage_out_kg_h, reason)

    def at_load(self, plant: Plant, load_mw: float, reason: str) -> "Order":
        """The order with the electrolyzer on at another load. Direct sales give way before the tank's share does."""
        in_kg_h = min(self.storage_in_kg_h, plant.electrolyzer.curve.at(load_mw))
        return Order(State.ON, load_mw, in_kg_h, self.storage_out_kg_h, reason)

    def within_wind(self, plant: Plant, wind_mw: float) -> "Order":
        """The order cut down so that electrolyzer and compressor together use no more than the wind."""
        unit, compression = plant.electrolyzer, plant.compressor.mwh_per_kg
        if self.state is not State.ON or self.electrolyzer_mw + compression * self.storage_in_kg_h <= wind_mw + 1e-5:
            return self
        if wind_mw < unit.min_load_mw:
            return self.idle(plant, State.STANDBY, TOO_LITTLE_WIND)
        in_kg_h = min(self.storage_in_kg_h, unit.curve.at(min(wind_mw, self.electrolyzer_mw)))
        load_mw = min(self.electrolyzer_mw, max(unit.min_load_mw, wind_mw - compression * in_kg_h))
        in_kg_h = min(in_kg_h, unit.curve.at(load_mw), (wind_mw - load_mw) / compression if compression else in_kg_h)
        return Order(State.ON, load_mw, in_kg_h, self.storage_out_kg_h, LIMITED_BY_WIND)


def follow(plant: Plant, order: Order, slot: Slot, before: PlantState, demand_kg: float, hours_left: float) -> Step:
    """Carry out an order in the real wind of `slot`, `hours_left` before the end of a day with this demand.

    Whatever the order, the state rules and the tank's limits hold, and the tank makes up for missing production in
    time for the day's demand.
    """
    order = reachable(plant, order.within_wind(plant, slot.wind_mw), before)
    tank, hours = plant.storage, slot.hours
    made_kg = order.made_kg_h(plant) * hours
    in_kg, out_kg = min(order.storage_in_kg_h * hours, made_kg), order.storage_out_kg_h * hours

    can_follow_kg = hours_left * min(tank.max_outflow_kg_h, plant.max_delivery_kg_h)
    due_kg = min(demand_kg - before.delivered_today_kg - can_follow_kg, plant.max_delivery_kg_h * hours)
    missing_kg = max(0.0, due_kg - (made_kg - in_kg + out_kg))
    in_kg, out_kg = max(0.0, in_kg - missing_kg), out_kg + max(0.0, missing_kg - in_kg)

    out_kg = min(out_kg, tank.max_outflow_kg_h * hours, before.storage_kg + in_kg)
    out_kg = min(out_kg, max(0.0, plant.max_delivery_kg_h * hours - made_kg + in_kg))
    in_kg = min(in_kg, max(0.0, tank.capacity_kg - before.storage_kg) + out_kg)
    load_mw = order.electrolyzer_mw
    if (excess_kg := made_kg - in_kg + out_kg - plant.max_delivery_kg_h * hours) > 1e-3:
        # More is made than the customer takes and the order stores, so less is made.
        wanted_kg_h = (made_kg - excess_kg) / hours
        if wanted_kg_h < plant.electrolyzer.curve.hydrogen_kg_h[0]:
            return follow(plant, order.idle(plant, State.STANDBY, order.reason), slot, before, demand_kg, hours_left)
        load_mw = plant.electrolyzer.curve.power_for(wanted_kg_h)
    return carry_out(plant, slot, Decision(order.state, load_mw, in_kg, out_kg), before, order.reason)


def reachable(plant: Plant, order: Order, before: PlantState) -> Order:
    """The order, or the step towards it that the present state allows."""
    unit = plant.electrolyzer
    if order.state is State.OFF:
        return order
    if before.state is State.OFF:
        if order.state is State.STANDBY or before.minutes_left_of(unit.min_off_minutes) > 1e-6:
            return order.idle(plant, State.OFF, order.reason)
        return order.idle(plant, State.STARTING, WARMING_UP) if unit.cold_start_minutes else order
    if before.state is State.STARTING and before.minutes_left_of(unit.cold_start_minutes) > 1e-6:
        return order.idle(plant, State.STARTING, WARMING_UP)
    if order.state is State.STARTING and before.state is not State.STARTING:
        return order.idle(plant, State.STANDBY, order.reason)
    return order

"""Where hydrogen can go, and what the customer is owed."""

from collections.abc import Iterator

from model.days import HOUR
from model.physics.flows import operate, power_worth_eur_h
from model.physics.operating_point import OperatingPoint
from model.physics.tolerances import TOLERANCE_KG
from model.plant.state import State
from model.schedule.problem import can_wait_kg
from scheduler.control.cause import Cause
from scheduler.control.dispatch.brim import highest_kg
from scheduler.control.dispatch.envelope import NOT_ON, Bound, Constraint, Only, Quantity
from scheduler.control.dispatch.moment import Moment
from scheduler.control.estimate.customer import CAREFUL_PACE_HOURS, WILLING_SHARE
from scheduler.control.estimate.inventory import Inventory


def what_the_customer_takes(moment: Moment) -> Iterator[Constraint]:
    """Now, and in the day, in which the steady flow of the hours to come must still fit."""
    plant = moment.plant
    later_kg = plant.hydrogen.min_delivery_kg_h * moment.later_delivery_hours
    open_kg = max(plant.open_maximum_kg(moment.now, moment.delivered_kg) - later_kg, 0.0)
    most_kg_h = min(plant.delivery_range_kg_h(moment.now)[1], open_kg / moment.hours_left)
    yield Bound(Cause.NO_OUTLET, Quantity.DELIVERED_KG_H, 0.0, most_kg_h)


def tank(moment: Moment) -> Iterator[Constraint]:
    if moment.is_brimful:
        yield Only(Cause.TANK_FULL, NOT_ON)
    gauge = moment.estimate.tank
    room_kg = highest_kg(moment.plant, gauge, is_brimful=moment.is_brimful) - gauge.level_kg
    hours = moment.hours_left if room_kg > 0 else moment.catch_up_hours
    yield Bound(Cause.NO_OUTLET, Quantity.STORED_KG_H, low=-_most_drawn_kg_h(moment, _offered_from_kg(moment)))
    yield Bound(Cause.NO_OUTLET, Quantity.STORED_KG_H, high=room_kg / hours)


def what_the_customer_is_owed(moment: Moment) -> Iterator[Constraint]:
    """The steady flow, and as much of the day's demand as cannot wait."""
    if _must_make_the_steady_flow(moment):
        yield Only(Cause.OWED, {State.ON})
    least_kg_h = max(moment.steady_flow_kg_h, _due_in_this_step_kg(moment) / moment.catch_up_hours)
    if least_kg_h > TOLERANCE_KG:
        yield Bound(Cause.OWED, Quantity.DELIVERED_KG_H, low=least_kg_h + _production_margin_kg_h(moment))


def _drawing_hours(moment: Moment) -> float:
    """The tank gives all that is asked for as long as it lasts through the setpoint."""
    return min(moment.hours_left, moment.config.setpoint.validity / HOUR)


def _offered_from_kg(moment: Moment) -> float:
    """A tank whose gauge has suddenly fallen is not relied on, but is still asked when nothing is being made."""
    if moment.stack.sensors.carrying_out(moment.plant.electrolyzer, moment.last.point).state is State.ON:
        return moment.usable_kg
    return moment.plant.storage.usable_kg(moment.estimate.tank.hoped_kg)


def _most_drawn_kg_h(moment: Moment, usable_kg: float) -> float:
    return min(moment.plant.storage.most_drawn_kg_h, usable_kg / _drawing_hours(moment))


def _must_make_the_steady_flow(moment: Moment) -> bool:
    """The tank cannot give it. Once begun, that lasts to the step's end, so that the stack does not chatter."""
    step = moment.step
    if step is None or not moment.steady_flow_kg_h:
        return False
    if moment.last.cause is Cause.OWED and moment.last_at >= step.start:
        return True
    missing_kg_h = moment.steady_flow_kg_h - _most_drawn_kg_h(moment, moment.usable_kg)
    return missing_kg_h * _drawing_hours(moment) > TOLERANCE_KG and _is_worth_making(moment)


def _is_worth_making(moment: Moment) -> bool:
    """As for a plan, the steady flow is worth its price and the penalty."""
    plant = moment.plant
    running = OperatingPoint(State.ON, plant.electrolyzer.curve.power_for(moment.steady_flow_kg_h))
    idle_eur_h, running_eur_h = (
        power_worth_eur_h(plant, moment.slot, operate(plant, moment.slot, point))
        for point in (OperatingPoint.idle(plant, State.STANDBY), running)
    )
    worth_eur_kg = plant.hydrogen.price_eur_kg + plant.hydrogen.shortfall_penalty_eur_kg
    return worth_eur_kg * moment.steady_flow_kg_h > idle_eur_h - running_eur_h


def _due_in_this_step_kg(moment: Moment) -> float:
    """Of what the plan means to deliver. The rest can wait for the tank, or for the plan's later steps."""
    plant = moment.plant
    plan = moment.plan
    if plan is None:
        return 0.0
    open_kg = moment.open_demand_kg - moment.planned_shortfall_kg
    hours = moment.later_delivery_hours
    rate_kg_h = min(plant.storage.most_drawn_kg_h, plant.max_delivery_kg_h)
    if _is_metered(moment) and moment.estimate.customer.has_taken_less(moment.now):
        careful_kg_h = plant.hydrogen.pace_kg_h(plan.demand_kg, CAREFUL_PACE_HOURS)
        return open_kg - can_wait_kg(min(rate_kg_h, careful_kg_h), hours)
    # With a meter there is time to spare, in case the customer takes less than is offered.
    from_the_tank_kg = can_wait_kg(rate_kg_h, hours) if _is_metered(moment) else rate_kg_h * hours
    planned_kg = plan.state_at(plan.end).delivered_today_kg - plan.state_at(moment.step_end).delivered_today_kg
    return open_kg - max(from_the_tank_kg, planned_kg)


def _production_margin_kg_h(moment: Moment) -> float:
    """Once the meter has departed from the plan, a share of the production is not relied on for what is owed."""
    if moment.plan is None or not _is_metered(moment):
        return 0.0
    planned_kg = Inventory.planned(moment.plan, moment.now).delivered_today_kg or 0.0
    if abs(moment.delivered_kg - planned_kg) < TOLERANCE_KG:
        return 0.0
    real = moment.stack.sensors.carrying_out(moment.plant.electrolyzer, moment.planned)
    return (1 - WILLING_SHARE) * real.made_kg_h(moment.plant)


def _is_metered(moment: Moment) -> bool:
    return moment.estimate.meter.trust(moment.config, moment.now) == "measured"

"""The operating point at a given state and load: how the hydrogen is shared between the customer and the tank."""

from dataclasses import replace

from model.physics.operating_point import OperatingPoint
from model.physics.tolerances import TOLERANCE_KG
from model.schedule.values import goes_to_the_tank
from scheduler.control.dispatch.envelope import Envelope, Quantity
from scheduler.control.dispatch.moment import Moment
from scheduler.control.estimate.stack_sensors import LOAD_ERROR_SHARE


def with_tank_flows(moment: Moment, envelope: Envelope, point: OperatingPoint) -> OperatingPoint:
    """With the flows that are wanted, as far as there is power for the compressor."""
    compressor = moment.plant.compressor
    in_kg_h, out_kg_h = wanted_flows_kg_h(moment, envelope, point)
    spare_mw = max(envelope.ranges[Quantity.CONSUMPTION_MW].high - point.electrolyzer_mw, 0.0)
    if compressor.power_mw(in_kg_h) > spare_mw:
        # What cannot be compressed goes to the customer, as far as it will still be made.
        powered_kg_h = spare_mw / compressor.mwh_per_kg
        direct_kg_h = max(min(in_kg_h, point.made_kg_h(moment.plant)) - powered_kg_h, 0.0)
        in_kg_h, out_kg_h = powered_kg_h, max(out_kg_h - direct_kg_h, 0.0)
    return replace(point, storage_in_kg_h=in_kg_h, storage_out_kg_h=out_kg_h)


def wanted_flows_kg_h(moment: Moment, envelope: Envelope, point: OperatingPoint) -> tuple[float, float]:
    """Into the tank and out of it.

    They follow what is really made. While the load is on its way, nobody knows how much that will be, so a customer
    who could get too little or too much is served from the tank, and all that is made goes into it.
    """
    asked_kg_h = point.made_kg_h(moment.plant)
    real_kg_h = _really_made_kg_h(moment, point)
    expected_kg_h = real_kg_h if moment.stack.following.has_stalled(moment.now) else asked_kg_h
    least_kg_h = min(asked_kg_h, real_kg_h * _share_left_by_a_fall(moment, point))
    most_kg_h = max(expected_kg_h, real_kg_h)
    tank_kg_h = envelope.ranges[Quantity.STORED_KG_H]

    stored_kg_h = _stored_kg_h(moment, envelope, expected_kg_h, is_stalled=expected_kg_h < asked_kg_h)
    delivered_kg_h = expected_kg_h - stored_kg_h
    may_be_cut = max(least_kg_h - stored_kg_h, 0.0) < min(moment.steady_flow_kg_h, delivered_kg_h) - TOLERANCE_KG
    may_be_too_much = most_kg_h - stored_kg_h > envelope.ranges[Quantity.DELIVERED_KG_H].high + TOLERANCE_KG
    has_room = most_kg_h - delivered_kg_h < tank_kg_h.high + TOLERANCE_KG
    if (may_be_cut or (may_be_too_much and has_room)) and delivered_kg_h <= -tank_kg_h.low:
        return most_kg_h, delivered_kg_h
    if may_be_cut:
        stored_kg_h = _stored_kg_h(moment, envelope, least_kg_h, is_stalled=True)

    in_kg_h, out_kg_h = max(stored_kg_h, 0.0), max(-stored_kg_h, 0.0)
    # A plan fills and draws at once where it is paid for the compressor's power.
    planned_kg_h = min(moment.planned.storage_in_kg_h, moment.planned.storage_out_kg_h)
    through_kg_h = max(min(planned_kg_h, least_kg_h - in_kg_h, moment.plant.storage.most_drawn_kg_h - out_kg_h), 0.0)
    return in_kg_h + through_kg_h, out_kg_h + through_kg_h


def expected_point(moment: Moment, asked: OperatingPoint) -> OperatingPoint:
    """Where the plant will be under a setpoint. A load that has stalled stays where it is."""
    if moment.stack.following.has_stalled(moment.now):
        return moment.stack.sensors.carrying_out(moment.plant.electrolyzer, asked)
    return asked


def _stored_kg_h(moment: Moment, envelope: Envelope, made_kg_h: float, *, is_stalled: bool) -> float:
    """Whatever is made beyond the plan, or short of it, is the tank's or the customer's by the plan's value."""
    step = moment.step
    stored_kg_h = moment.planned.stored_kg_h
    is_short = moment.planned_shortfall_kg > TOLERANCE_KG
    if step is not None and goes_to_the_tank(moment.plant, moment.value_eur_kg) and not is_short:
        stored_kg_h = made_kg_h - step.delivered_kg / step.hours
    if is_stalled:
        stored_kg_h = max(stored_kg_h, 0.0)  # The plan's refill may never come, so only what is owed is drawn.
    return envelope.stored_kg_h(made_kg_h).clamp(stored_kg_h)


def _share_left_by_a_fall(moment: Moment, asked: OperatingPoint) -> float:
    """A load that is falling unasked will have fallen as far again by the next reading."""
    sensors = moment.stack.sensors
    error_mw = LOAD_ERROR_SHARE * moment.plant.electrolyzer.capacity_mw
    if not sensors.load_mw or sensors.load_fall_mw <= error_mw:
        return 1.0
    is_unasked = sensors.is_by_hand or sensors.load_mw < asked.electrolyzer_mw - error_mw
    return max(1 - sensors.load_fall_mw / sensors.load_mw, 0.0) if is_unasked else 1.0


def _really_made_kg_h(moment: Moment, asked: OperatingPoint) -> float:
    """A plant that reports only its state shows no ramp, so that report counts only once it has stalled."""
    unit = moment.plant.electrolyzer
    sensors = moment.stack.sensors
    if sensors.load_mw is None:
        return expected_point(moment, asked).made_kg_h(moment.plant)
    is_there = abs(sensors.load_mw - asked.electrolyzer_mw) <= LOAD_ERROR_SHARE * unit.capacity_mw
    return (asked if is_there else sensors.carrying_out(unit, asked)).made_kg_h(moment.plant)

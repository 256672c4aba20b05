"""The customer's meter and the tank's gauge, each read in the light of the other."""

from collections.abc import Sequence
from dataclasses import replace

from model.days import day_of
from model.operation.readings import Amount, Readings
from model.plant.plant import Plant
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.estimate.customer import Customer
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.hydrogen_balance import GAUGE_ERROR_SHARE, HydrogenBalance
from scheduler.control.estimate.inventory import planned_flows_kg
from scheduler.control.estimate.meter import TRAILER_KG
from scheduler.control.estimate.standstill import Standstill
from scheduler.control.estimate.stream import UNPROVEN_READINGS, Stream


def with_hydrogen_readings(config: Config, before: Estimate, readings: Readings, plans: Sequence[Plan]) -> Estimate:
    """With the new ones, each carried on from its time by the plans."""
    estimate = before
    zone = config.plant.site.zone
    now = before.time

    def news(name: str, stream: Stream) -> Amount | None:
        reading = readings.amounts.get(name)
        return reading if reading is not None and reading != stream.last and reading.time <= now else None

    meter = news("delivered_today_kg", before.meter.stream)
    if meter is not None and day_of(meter.time, zone) == day_of(now, zone):
        estimate = _with_meter(config, estimate, meter, planned_flows_kg(plans, meter.time, now)[1])
    gauge = news("storage_kg", before.tank.stream)
    if gauge is not None:
        is_alone = list(readings.times.values()).count(gauge.time) == 1
        estimate = _with_gauge(config, estimate, gauge, planned_flows_kg(plans, gauge.time, now)[0], is_alone)
    return before if estimate is before else replace(estimate, hydrogen=_balance(config, before, estimate))


def _with_meter(config: Config, estimate: Estimate, reading: Amount, offered_since_kg: float) -> Estimate:
    """What the customer leaves stays in the tank."""
    plant = config.plant
    before, tank = estimate.meter, estimate.tank
    meter = before.read(config, reading, offered_since_kg)
    is_usable = meter.trust(config, estimate.time) == "measured" and meter.suspect_since is None
    follows_on = meter.stream.count > 1 and before.believed is not None and not before.is_stuck
    if not (is_usable and follows_on) or meter.delivered_kg is None or before.delivered_kg is None:
        return replace(estimate, meter=meter, customer=replace(estimate.customer, offered_kg=0.0))
    left_kg = before.delivered_kg - meter.delivered_kg
    # From a tank that may be empty, less comes than was asked for, through no fault of the customer's.
    may_be_empty = plant.storage.usable_kg(tank.level_kg) <= tank.margin_kg
    taken_kg = estimate.customer.offered_kg - (0.0 if may_be_empty else left_kg)
    if meter.booked_at == reading.time:
        # The gauge may have seen the load leave already.
        seen_kg = min(max(estimate.hydrogen.earlier.missing_kg, 0.0), max(-left_kg, 0.0))
        tank = tank.filled(plant, left_kg + seen_kg, 0.0, may_overfill=True)
    customer = estimate.customer.took(plant, taken_kg, meter.stream.gap, level_kg=tank.level_kg, now=estimate.time)
    is_between_trailers = meter.booked_at is not None and not meter.counts_as_it_flows
    if (customer.is_taking_less or is_between_trailers) and not may_be_empty and meter.booked_at != reading.time:
        tank = tank.filled(plant, left_kg, 0.0, may_overfill=True)
    return replace(estimate, meter=meter, customer=customer, tank=tank)


def _with_gauge(config: Config, estimate: Estimate, reading: Amount, stored_kg: float, is_alone: bool) -> Estimate:
    """It tells a meter that stands still from a customer who takes nothing, and then stands in for that meter."""
    unmetered_kg = estimate.customer.unmetered_kg
    tank = estimate.tank.read(
        config,
        reading,
        stored_kg,
        is_alone=is_alone,
        is_after_a_break=estimate.hydrogen.is_interrupted,
        unmetered_kg=unmetered_kg,
    )
    meter = estimate.meter
    if meter.is_stuck and not tank.is_stuck:
        meter = meter.plus(max(estimate.tank.level_kg - tank.level_kg, -meter.unbooked_kg))
    estimate = replace(estimate, tank=tank, meter=meter)
    return estimate if tank.is_stuck else _with_a_stuck_meter(config.plant, estimate)


def _with_a_stuck_meter(plant: Plant, estimate: Estimate) -> Estimate:
    """If the gauge shows what the meter does not."""
    tank, customer = estimate.tank, estimate.customer
    if tank.standstill is None or not customer.is_meter_stuck(plant, tank):
        return estimate
    level_kg = tank.standstill.mean_kg
    meter = estimate.meter.stuck_after(min(customer.untouched_level_kg - level_kg, customer.unmetered_kg))
    tank = replace(tank, level_kg=level_kg, standstill=Standstill.at(level_kg), suspect=None)
    return replace(estimate, meter=meter, tank=tank, customer=Customer())


def _balance(config: Config, before: Estimate, after: Estimate) -> HydrogenBalance:
    """It takes a credible gauge and a credible meter, each in an unbroken stream. Otherwise it begins afresh."""
    is_known = all(
        each.trust(config, after.time) == "measured" and each.stream.count > UNPROVEN_READINGS
        for each in (before.tank, before.meter, after.tank, after.meter)
    )
    if not is_known or before.hydrogen.is_interrupted:
        return HydrogenBalance(
            is_interrupted=before.hydrogen.is_interrupted and before.tank.stream == after.tank.stream
        )
    scale_kg = config.plant.tank_scale_kg
    return before.hydrogen.found(sum(after.inventory.beyond(before.inventory))).judged(
        after.time,
        gauge_error_kg=GAUGE_ERROR_SHARE * scale_kg + 2 * after.tank.margin_kg,
        unbooked_kg=min(TRAILER_KG, scale_kg / 2) if after.meter.may_book_at_once else 0.0,
    )

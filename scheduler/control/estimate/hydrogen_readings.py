"""The customer's meter and the tank's gauge, each read in the light of the other."""

from collections.abc import Sequence
from dataclasses import replace

from model.days import day_of
from model.operation.readings import Amount, Readings
from model.plant.plant import Plant
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.estimate.customer import WILLING_SHARE, Customer
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.hydrogen_balance import CURVE_ERROR_SHARE, GAUGE_ERROR_SHARE, HydrogenBalance
from scheduler.control.estimate.inventory import planned_flows_kg
from scheduler.control.estimate.meter import TRAILER_KG
from scheduler.control.estimate.standstill import Standstill
from scheduler.control.estimate.stream import UNPROVEN_READINGS, Stream
from scheduler.control.estimate.tank import Tank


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
    if meter.is_stuck:
        return replace(estimate, meter=meter)
    is_usable = meter.trust(config, estimate.time) == "measured" and meter.suspect_since is None
    is_usable &= meter.stream.count > 1 and not before.is_stuck
    if not is_usable or before.believed is None or meter.delivered_kg is None or before.delivered_kg is None:
        return replace(estimate, meter=meter, customer=estimate.customer.unseen())
    left_kg = before.delivered_kg - meter.delivered_kg
    # From a tank that may be empty, less comes than was asked for, through no fault of the customer's.
    may_be_empty = plant.storage.usable_kg(tank.level_kg) <= tank.margin_kg
    taken_kg = estimate.customer.offered_kg - (0.0 if may_be_empty else left_kg)
    if may_be_empty and tank.hoped_kg > tank.level_kg and tank.standstill is not None:
        # What comes out of a tank that its gauge has suddenly called empty counts against that gauge.
        drawn_kg = max(reading.value - before.believed.value - estimate.customer.made_kg, 0.0)
        tank = replace(tank, standstill=tank.standstill.flowed(-drawn_kg, 0.0))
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
    hydrogen = estimate.hydrogen
    is_flow_known = not estimate.meter.is_stuck and not hydrogen.has_unknown_flows
    tank = estimate.tank.read(
        config,
        reading,
        stored_kg,
        is_alone=is_alone,
        is_after_a_break=hydrogen.is_interrupted,
        unmetered_kg=estimate.customer.unmetered_kg if is_flow_known else None,
    )
    if tank.is_stuck:
        return replace(estimate, tank=tank)
    if estimate.meter.is_stuck:
        return _with_the_gauge_for_a_meter(config.plant, estimate, tank)
    return _with_a_stuck_meter(config.plant, replace(estimate, tank=tank))


def _with_the_gauge_for_a_meter(plant: Plant, estimate: Estimate, tank: Tank) -> Estimate:
    """What is offered counts as delivered, unless the gauge shows more left of it than its noise explains."""
    before = estimate.customer
    left_kg = tank.level_kg - estimate.tank.level_kg
    taken_kg = before.offered_kg - left_kg
    customer = before.took(
        plant, taken_kg, tank.stream.gap, level_kg=tank.level_kg, now=estimate.time, noise_kg=tank.noise_kg
    )
    meter = estimate.meter
    if customer.is_taking_less:
        shown_kg = left_kg if before.is_taking_less else max(customer.left_kg, left_kg)
        meter = meter.plus(-min(shown_kg, meter.unbooked_kg))
    # Deliveries are now as uncertain as they are large, so the next reading counts for more.
    tank = replace(tank, variance_kg2=tank.variance_kg2 + (before.offered_kg / 2) ** 2)
    return replace(estimate, tank=tank, meter=meter, customer=replace(customer, unmetered_kg=0.0))


def _with_a_stuck_meter(plant: Plant, estimate: Estimate) -> Estimate:
    """If the gauge shows what the meter does not."""
    tank, customer = estimate.tank, estimate.customer
    if tank.standstill is None or not customer.is_meter_stuck(plant, tank):
        return estimate
    level_kg = tank.standstill.mean_kg
    gone_kg = customer.untouched_level_kg - level_kg
    is_all = gone_kg > WILLING_SHARE * customer.unmetered_kg - tank.standstill.band_kg
    meter = estimate.meter.stuck_after(customer.unmetered_kg if is_all else gone_kg)
    tank = replace(tank, level_kg=level_kg, standstill=Standstill.at(level_kg), suspect=None)
    return replace(estimate, meter=meter, tank=tank, customer=Customer())


def _balance(config: Config, before: Estimate, after: Estimate) -> HydrogenBalance:
    """It takes a gauge and a credible meter, each in an unbroken stream. Otherwise it begins afresh."""
    now = after.time
    streams = (before.tank.stream, before.meter.stream, after.tank.stream, after.meter.stream)
    is_known = all(
        each.is_live(now, max(config.telemetry.max_age, 2 * each.gap)) and each.count > UNPROVEN_READINGS
        for each in streams
    )
    is_known &= not any(each.is_stuck or each.is_unreset(config.plant) for each in (before.meter, after.meter))
    if not is_known or before.hydrogen.is_interrupted:
        return HydrogenBalance(
            is_interrupted=before.hydrogen.is_interrupted and before.tank.stream == after.tank.stream
        )
    scale_kg = config.plant.tank_scale_kg
    # A gauge that moves again shows at once all that the calculation has erred by meanwhile.
    standstill = before.tank.standstill
    is_back = before.tank.is_stuck and not after.tank.is_stuck
    error_kg = CURVE_ERROR_SHARE * standstill.made_kg if standstill and is_back else 0.0
    if after.meter.booked_at != before.meter.booked_at:
        error_kg += abs(after.inventory.beyond(before.inventory)[1])  # The load's leaving may have faded by now.
    return before.hydrogen.found(sum(after.inventory.beyond(before.inventory)), error_kg).judged(
        after.time,
        gauge_error_kg=GAUGE_ERROR_SHARE * scale_kg + 2 * after.tank.margin_kg,
        unbooked_kg=min(TRAILER_KG, scale_kg / 2) if after.meter.may_book_at_once else 0.0,
    )

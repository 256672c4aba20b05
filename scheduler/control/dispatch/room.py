"""What the tank and the customer leave open for the rest of a step."""

from datetime import datetime

from model.plant.plant import Plant
from model.schedule.problem import can_wait_kg
from scheduler.config.schema import Config
from scheduler.control.dispatch.brim import RESUME_BELOW_SHARE, highest_kg
from scheduler.control.dispatch.limits import Room
from scheduler.control.estimate.customer import CAREFUL_PACE_HOURS, WILLING_SHARE
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.memory import Memory


def room_for(
    config: Config, memory: Memory, *, hours: float, step_end: datetime, day_end: datetime, demand_kg: float
) -> Room:
    plant = config.plant
    estimate = memory.estimate
    delivered_kg = estimate.meter.delivered_kg or 0.0
    hours_left = plant.delivery_hours_between(step_end, day_end)
    is_metered = estimate.meter.trust(config, estimate.time) == "measured"
    least_kg_h, most_kg_h = plant.delivery_range_kg_h(estimate.time)
    if plant.hydrogen.max_daily_delivery_kg is not None:
        # The steady flow of the hours to come must still fit in the day.
        now_kg = plant.open_maximum_kg(estimate.time, delivered_kg) - plant.hydrogen.min_delivery_kg_h * hours_left
        most_kg_h = min(most_kg_h, now_kg / hours)

    top_kg = highest_kg(plant, estimate.tank)
    if memory.is_brimful:
        top_kg = min(top_kg, plant.storage.capacity_kg - 2 * RESUME_BELOW_SHARE * plant.tank_scale_kg)
    waiting_kg = _can_wait_kg(plant, estimate, demand_kg, hours_left) if is_metered else _rate_kg_h(plant) * hours_left
    return Room(
        hours=hours,
        level_kg=estimate.tank.level_kg,
        highest_kg=max(top_kg, 0.0),
        due_kg=max(demand_kg - delivered_kg - waiting_kg, least_kg_h * hours),
        most_kg_h=most_kg_h,
        doubt=1 - WILLING_SHARE if is_metered else 0.0,
    )


def _can_wait_kg(plant: Plant, estimate: Estimate, demand_kg: float, hours_left: float) -> float:
    """With a meter there is time to spare, and an even pace for a customer who has lately taken less."""
    rate_kg_h = _rate_kg_h(plant)
    if estimate.customer.has_taken_less(estimate.time):
        rate_kg_h = min(rate_kg_h, demand_kg / CAREFUL_PACE_HOURS * 24 / plant.hydrogen.hours_a_day)
    return can_wait_kg(rate_kg_h, hours_left)


def _rate_kg_h(plant: Plant) -> float:
    """What the tank alone can deliver."""
    return min(plant.storage.max_outflow_kg_h, plant.max_delivery_kg_h)

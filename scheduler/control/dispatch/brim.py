"""Stopping production at a full tank, whatever the plan expects the customer to take."""

from model.plant.plant import Plant
from scheduler.config.schema import Config
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.tank import Tank

# These are shares of the tank.
OVERFILL_SHARE = 0.003
RESUME_BELOW_SHARE = 0.02


def highest_kg(plant: Plant, tank: Tank, *, is_brimful: bool = False) -> float:
    """How far the estimate may rise without the true level passing the capacity. A brimful tank is let down."""
    below_kg = 2 * RESUME_BELOW_SHARE * plant.tank_scale_kg if is_brimful else 0.0
    return max(plant.storage.capacity_kg - max(tank.margin_kg + tank.doubt_kg, below_kg), 0.0)


def is_brimful(config: Config, estimate: Estimate, was_brimful: bool) -> bool:
    """A full tank is no trouble while the customer takes all that is made. This is one that would go on rising."""
    plant = config.plant
    tank = estimate.tank
    scale_kg = plant.tank_scale_kg
    level_kg = tank.level_kg
    if tank.believed is not None and tank.trust(config, estimate.time) == "measured":
        level_kg = min(level_kg, tank.believed.value + 4 * tank.noise_kg + OVERFILL_SHARE * scale_kg)
    top_kg = tank.ceiling_kg - tank.margin_kg
    if was_brimful:
        return (
            level_kg > max(top_kg - RESUME_BELOW_SHARE * scale_kg, 0.0) and level_kg > plant.storage.capacity_kg * 0.9
        )
    if estimate.customer.is_taking_less:
        next_minutes_kg = plant.electrolyzer.full_load_kg_h * 2 / 60
        return level_kg > top_kg - next_minutes_kg
    return level_kg > tank.ceiling_kg + OVERFILL_SHARE * scale_kg + tank.uncertainty_kg

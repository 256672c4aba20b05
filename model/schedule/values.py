"""What a plan has found one more kilogram to be worth, and how bids and the setpoint decide by that."""

from typing import NamedTuple

from model.physics.flows import Flows, power_worth_eur_h
from model.physics.slot import Slot
from model.plant.plant import Plant

SAME_VALUE_EUR_KG = 1e-3
SAME_VALUE_SHARE = 0.05
"""Values that differ by less lead to much the same loads."""


class Values(NamedTuple):
    hydrogen_eur_kg: float
    credit_eur_mwh: float
    """Likewise for one more MWh in the month's RFNBO balance."""


def goes_to_the_tank(plant: Plant, value_eur_kg: float) -> bool:
    """Whether hydrogen beyond the plan is kept. One that is worth no more than its price is the customer's."""
    return value_eur_kg > plant.hydrogen.price_eur_kg + SAME_VALUE_EUR_KG


def compression_eur_kg(plant: Plant, slot: Slot) -> float:
    """What a plan has taken off the value of a kilogram for putting it into the tank."""
    return plant.compressor.mwh_per_kg * max(slot.price_eur_mwh, 0.0)


def worth_eur_h(plant: Plant, slot: Slot, flows: Flows, value_eur_kg: float) -> float:
    """Hydrogen counts at the plan's value, which carries the tank, the demand and the days ahead into one step."""
    counted_twice_eur_h = compression_eur_kg(plant, slot) * flows.storage_in_kg_h
    return power_worth_eur_h(plant, slot, flows) + value_eur_kg * flows.made_kg_h + counted_twice_eur_h

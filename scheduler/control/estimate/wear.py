"""The efficiency that is really there: by the stacks' hours, and by what a production meter shows beyond that."""

from dataclasses import dataclass, replace
from statistics import fmean

from model.operation.stack_record import NEW, StackRecords
from model.plant.electrolyzer import Electrolyzer

PRIOR_HOURS = 72.0
HALF_LIFE_HOURS = 500.0
"""Both are hours at full load: the weight of the belief that the curve is right, and how fast readings fade."""
LEAST_LEARNED = 0.9
MOST_LEARNED = 1.05
"""A meter that shows less or more than these shares is more likely to be wrong than the curve."""
SMALLEST_CHANGE = 0.0025
"""Smaller changes are left to add up."""


@dataclass(frozen=True)
class Wear:
    made_kg: float = 0.0
    expected_kg: float = 0.0
    """By the meter, and by the curve and the hours, in the same time."""
    efficiency: float = 1.0
    """The share of the configured hydrogen that plans and setpoints count on."""

    def metered(self, unit: Electrolyzer, records: StackRecords, *, made_kg: float, counted_on_kg: float) -> "Wear":
        expected_kg = counted_on_kg / self.efficiency * _by_the_hours(unit, records)
        kept = 0.5 ** (expected_kg / (HALF_LIFE_HOURS * unit.full_load_kg_h))
        return replace(self, made_kg=kept * self.made_kg + made_kg, expected_kg=kept * self.expected_kg + expected_kg)

    def revised(self, unit: Electrolyzer, records: StackRecords) -> "Wear":
        if not unit.follows_wear:
            return Wear()
        prior_kg = PRIOR_HOURS * unit.full_load_kg_h
        learned = min(max((self.made_kg + prior_kg) / (self.expected_kg + prior_kg), LEAST_LEARNED), MOST_LEARNED)
        efficiency = round(learned * _by_the_hours(unit, records), 4)
        return self if abs(efficiency - self.efficiency) < SMALLEST_CHANGE else replace(self, efficiency=efficiency)


def _by_the_hours(unit: Electrolyzer, records: StackRecords) -> float:
    return fmean(1 / (1 + records.get(stack, NEW).wear_fraction(unit)) for stack in range(1, unit.stacks + 1))

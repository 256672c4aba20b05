"""What a run of steps adds up to. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.plant.plant import Plant
from model.schedule.exchange import fees_eur_h
from model.schedule.step import Step


@dataclass(frozen=True)
class Totals:
    profit_eur: float
    """Cash, by equation 6: no penalty, spread or value of stored hydrogen is in it."""
    hydrogen_kg: float
    delivered_kg: float
    shortfall_kg: float
    realized_profit_eur: float
    """With the true curve's surplus sold at once, as in the paper's ex-post analysis."""
    realized_hydrogen_kg: float
    cold_starts: int
    warm_starts: int = 0


def total(plant: Plant, steps: Sequence[Step], shortfall_kg: float) -> Totals:
    unit = plant.electrolyzer
    hydrogen_price = plant.hydrogen.price_eur_kg
    power_eur = sum(step.hours * _power_eur_h(plant, step) for step in steps)
    made_kg = sum(step.hydrogen_kg for step in steps)
    realized_kg = sum(step.realized_hydrogen_kg for step in steps)
    delivered_kg = sum(step.delivered_kg for step in steps)
    cold_starts = sum(step.cold_start for step in steps)
    warm_starts = sum(step.warm_start for step in steps)
    starts_eur = unit.cold_start_cost_eur * cold_starts + unit.warm_start_cost_eur * warm_starts
    profit_eur = power_eur + hydrogen_price * delivered_kg - starts_eur
    return Totals(
        profit_eur=round(profit_eur, 2),
        hydrogen_kg=round(made_kg, 3),
        delivered_kg=round(delivered_kg, 3),
        shortfall_kg=round(shortfall_kg, 3),
        realized_profit_eur=round(profit_eur + hydrogen_price * (realized_kg - made_kg), 2),
        realized_hydrogen_kg=round(realized_kg, 3),
        cold_starts=cold_starts,
        warm_starts=warm_starts,
    )


def _power_eur_h(plant: Plant, step: Step) -> float:
    fees = fees_eur_h(plant, step.start, step.price_eur_mwh, export_mw=step.export_mw, import_mw=step.import_mw)
    return step.price_eur_mwh * step.net_export_mw - fees - plant.electrolyzer.running_cost_eur_mwh * step.stack_mw


def shortfall_kg(plant: Plant, demand_kg: float, steps: Sequence[Step]) -> float:
    """What is missing from a demand or from the steady flow, whichever is more. Less than ten grams is rounding."""
    missing_kg = demand_kg - sum(step.delivered_kg for step in steps)
    if plant.hydrogen.min_delivery_kg_h:
        owed_kg = (plant.delivery_range_kg_h(step.start)[0] * step.hours - step.delivered_kg for step in steps)
        missing_kg = max(missing_kg, sum(max(kg, 0.0) for kg in owed_kg))
    return missing_kg if missing_kg > 0.01 else 0.0

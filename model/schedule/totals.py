"""What a run of steps adds up to. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.plant.plant import Plant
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


def total(plant: Plant, steps: Sequence[Step], shortfall_kg: float) -> Totals:
    tariff = plant.grid.import_tariff_eur_mwh
    hydrogen_price = plant.hydrogen.price_eur_kg
    power_eur = sum(step.hours * (step.price_eur_mwh * step.net_export_mw - tariff * step.import_mw) for step in steps)
    made_kg = sum(step.hydrogen_kg for step in steps)
    realized_kg = sum(step.realized_hydrogen_kg for step in steps)
    delivered_kg = sum(step.delivered_kg for step in steps)
    cold_starts = sum(step.cold_start for step in steps)
    profit_eur = power_eur + hydrogen_price * delivered_kg - plant.electrolyzer.cold_start_cost_eur * cold_starts
    return Totals(
        profit_eur=round(profit_eur, 2),
        hydrogen_kg=round(made_kg, 3),
        delivered_kg=round(delivered_kg, 3),
        shortfall_kg=round(shortfall_kg, 3),
        realized_profit_eur=round(profit_eur + hydrogen_price * (realized_kg - made_kg), 2),
        realized_hydrogen_kg=round(realized_kg, 3),
        cold_starts=cold_starts,
    )


def shortfall_kg(demand_kg: float, steps: Sequence[Step]) -> float:
    """What the steps leave undelivered of a demand; less than ten grams is rounding."""
    missing_kg = demand_kg - sum(step.delivered_kg for step in steps)
    return missing_kg if missing_kg > 0.01 else 0.0

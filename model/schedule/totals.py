"""What a run of steps adds up to. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.physics.cash import Cash, cash_of, hydrogen_eur, starts_eur
from model.plant.plant import Plant
from model.plant.state import Starts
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
    made_kg = sum(step.hydrogen_kg for step in steps)
    realized_kg = sum(step.realized_hydrogen_kg for step in steps)
    starts = Starts(cold=sum(step.cold_starts for step in steps), warm=sum(step.warm_starts for step in steps))
    profit_eur = sum(step.hours * _cash_eur_h(plant, step).profit for step in steps) - starts_eur(plant, starts)
    return Totals(
        profit_eur=round(profit_eur, 2),
        hydrogen_kg=round(made_kg, 3),
        delivered_kg=round(sum(step.delivered_kg for step in steps), 3),
        shortfall_kg=round(shortfall_kg, 3),
        realized_profit_eur=round(profit_eur + hydrogen_eur(plant, realized_kg - made_kg), 2),
        realized_hydrogen_kg=round(realized_kg, 3),
        cold_starts=starts.cold,
        warm_starts=starts.warm,
    )


def _cash_eur_h(plant: Plant, step: Step) -> Cash:
    return cash_of(
        plant,
        step.slot,
        export_mw=step.export_mw,
        import_mw=step.import_mw,
        stack_mw=step.stack_mw,
        delivered_kg_h=step.delivered_kg / step.hours,
    )

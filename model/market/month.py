"""What a month's results add up to."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.market.ledger import Amounts, ledger_of_results
from model.operation.reserve_result import ReserveTotals
from model.operation.result import DayResults
from model.plant.plant import Plant

SUMS = (
    "profit_eur",
    "day_ahead_eur",
    "imbalance_cost_eur",
    "hydrogen_eur",
    "costs_eur",
    "delivered_kg",
    "shortfall_kg",
    "reserve_eur",
)


@dataclass(frozen=True, kw_only=True)
class Month:
    days: int
    """With results."""
    days_short: int
    steps_without_imbalance_price: int
    profit_eur: float
    day_ahead_eur: float
    imbalance_cost_eur: float
    hydrogen_eur: float
    costs_eur: float
    delivered_kg: float
    shortfall_kg: float
    rfnbo: Amounts | None
    """If a ledger is kept."""
    reserve_eur: float = 0.0
    reserves: ReserveTotals | None = None


def month_of(plant: Plant, days: Sequence[DayResults]) -> Month:
    ledger = ledger_of_results(plant, days) if plant.rfnbo.mode != "off" else None
    reserves = [day.totals.reserves for day in days if day.totals.reserves]
    return Month(
        reserves=ReserveTotals.of(reserves) if reserves else None,
        days=len(days),
        days_short=sum(day.totals.shortfall_kg > 0 for day in days),
        steps_without_imbalance_price=sum(day.totals.steps_without_imbalance_price for day in days),
        rfnbo=ledger.totals if ledger else None,
        **{name: round(sum(getattr(day.totals, name) for day in days), 2) for name in SUMS},
    )

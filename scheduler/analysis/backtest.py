"""What comes of a backtest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

from adapters.store.entries import InputKind
from model.market.ledger import Ledger, ledgers_by_month
from model.market.usage import Usage
from model.operation.reserve_result import ReserveTotals
from model.outlook.price_estimate import EstimateError
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule, SolverReport
from model.schedule.step import Step
from model.schedule.totals import Totals, total
from scheduler.analysis.period import Period

Solve = Callable[[Problem], Schedule]


@dataclass(frozen=True)
class DayResult:
    day: date
    steps: tuple[Step, ...]
    """As carried out."""
    totals: Totals
    planned_profit_eur: float
    imbalance_cost_eur: float
    solver: SolverReport
    """Of the day's first plan."""
    solves: int = 1
    stack_hours: tuple[float, ...] = ()
    """How long each stack has been on by the day's end, where the setpoints have picked them."""
    reserves: ReserveTotals | None = None


@dataclass(frozen=True)
class Outcome:
    """What one way of running the plant came to."""

    profit_eur: float
    """Cash on the piecewise curve, less the cost of departing from the planned export, and with `reserve_eur`."""
    realized_profit_eur: float
    """The same on the true curve."""
    hydrogen_kg: float = 0.0
    shortfall_kg: float = 0.0
    shortfall_days: int = 0
    cold_starts: int = 0
    bound_eur: float | None = None
    """For perfect foresight: the profit that no schedule which meets the demand as well can exceed."""
    reserve_eur: float = 0.0

    @classmethod
    def of(cls, days: Sequence[DayResult]) -> Self:
        imbalance_eur = sum(day.imbalance_cost_eur for day in days)
        reserve_eur = sum(day.reserves.eur for day in days if day.reserves)
        beside_eur = reserve_eur - imbalance_eur
        return cls(
            profit_eur=round(sum(day.totals.profit_eur for day in days) + beside_eur, 2),
            realized_profit_eur=round(sum(day.totals.realized_profit_eur for day in days) + beside_eur, 2),
            reserve_eur=round(reserve_eur, 2),
            hydrogen_kg=round(sum(day.totals.hydrogen_kg for day in days), 1),
            shortfall_kg=round(sum(day.totals.shortfall_kg for day in days), 1),
            shortfall_days=sum(day.totals.shortfall_kg > 0 for day in days),
            cold_starts=sum(day.totals.cold_starts for day in days),
        )


@dataclass(frozen=True)
class Backtest:
    plant: Plant
    period: Period
    initial: PlantState
    days: tuple[DayResult, ...]
    is_wind_foreseen: bool
    comparisons: dict[str, Outcome]
    """By `wind_alone`, and on request `day_alone` and `perfect_foresight`.

    In strict RFNBO mode there is also `without_matching`.
    """
    has_bids: bool = False
    has_imbalance_prices: bool = False
    estimate_errors: tuple[EstimateError, ...] = ()
    hints: tuple[InputKind, ...] = ()
    """What the price estimate was given."""
    has_activations: bool = False

    @cached_property
    def reserves(self) -> ReserveTotals | None:
        sold = [day.reserves for day in self.days if day.reserves]
        return ReserveTotals.of(sold) if sold else None

    @cached_property
    def ledgers(self) -> list[Ledger]:
        """By month, if RFNBO records are kept."""
        if self.plant.rfnbo.mode == "off":
            return []
        return ledgers_by_month(
            self.plant, (Usage.of_step(self.plant, step) for day in self.days for step in day.steps)
        )

    @property
    def cost_of_compliance_eur(self) -> float | None:
        unbound = self.comparisons.get("without_matching")
        return None if unbound is None else round(unbound.profit_eur - self.outcome.profit_eur, 2)

    @property
    def outcome(self) -> Outcome:
        return Outcome.of(self.days)

    @property
    def bound_eur(self) -> float | None:
        """On perfect foresight, if that is among the comparisons."""
        best = self.comparisons.get("perfect_foresight")
        return None if best is None else best.bound_eur

    @property
    def behind_perfect_foresight_eur(self) -> float | None:
        return None if self.bound_eur is None else round(self.bound_eur - self.outcome.profit_eur, 2)

    @property
    def share_of_perfect_foresight(self) -> float | None:
        return self._share_beyond(0.0)

    @property
    def share_of_what_the_electrolyzer_adds(self) -> float | None:
        """The same share, without what the generators would have earned alone on the same forecast."""
        return self._share_beyond(self.comparisons["wind_alone"].profit_eur)

    def _share_beyond(self, base_eur: float) -> float | None:
        """A loss has no share: where even perfect foresight gains nothing, only the difference means anything."""
        if self.bound_eur is None or self.bound_eur - base_eur <= 1:
            return None
        return (self.outcome.profit_eur - base_eur) / (self.bound_eur - base_eur)

    @property
    def losses_eur(self) -> dict[str, float]:
        """What is lost against perfect foresight, by cause. Some causes show only beside that."""
        steps = [step for day in self.days for step in day.steps]
        limit_mw = self.plant.grid.most_export_mw
        held_back = [step for step in steps if step.sold_mw is not None and step.export_mw < limit_mw - 1e-3]
        losses = {
            "imbalances": sum(day.imbalance_cost_eur for day in self.days),
            "curtailed_to_keep_the_position": sum(
                step.hours * step.curtailed_mw * max(step.price_eur_mwh, 0.0) for step in held_back
            ),
            "left_in_the_tank": self.plant.storage.usable_kg(steps[-1].storage_kg) * self.plant.hydrogen.price_eur_kg,
        }
        best = self.comparisons.get("perfect_foresight")
        if best is not None and best.bound_eur is not None:
            extra_starts = self.outcome.cold_starts - best.cold_starts
            losses["cold_starts"] = extra_starts * self.plant.electrolyzer.cold_start_cost_eur
            if self.reserves is not None:
                losses["reserves_not_sold"] = best.reserve_eur - self.reserves.eur
            losses["hydrogen_made_at_the_wrong_times"] = best.bound_eur - self.outcome.profit_eur - sum(losses.values())
        return {cause: round(eur, 2) for cause, eur in losses.items()}

    @property
    def schedule(self) -> Schedule:
        """All the days as one, with the worst of their gaps and the sums of their times."""
        steps = tuple(step for day in self.days for step in day.steps)
        reports = [day.solver for day in self.days]
        solver = SolverReport(
            "optimal" if all(report.status == "optimal" for report in reports) else "feasible",
            max(report.gap for report in reports),
            round(sum(report.build_seconds for report in reports), 3),
            round(sum(report.solve_seconds for report in reports), 3),
        )
        totals = total(self.plant, steps, sum(day.totals.shortfall_kg for day in self.days))
        return Schedule(initial=self.initial, steps=steps, totals=totals, solver=solver)

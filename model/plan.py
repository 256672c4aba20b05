"""Schedules, and plans: the schedule of one delivery day with its origin. These fields are the published JSON."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from operator import attrgetter
from typing import Literal

from model.grid import best_net_export_mw
from model.plant import Plant
from model.problem import PlantState, Slot, State
from model.series import Series


@dataclass(frozen=True, slots=True)
class Step:
    """Powers are means over the step, masses are amounts in it, and `storage_kg` is the level at its end."""

    start: datetime
    end: datetime
    state: State
    cold_start: bool
    price_eur_mwh: float
    wind_mw: float
    curtailed_mw: float
    electrolyzer_mw: float
    compressor_mw: float
    export_mw: float
    import_mw: float
    hydrogen_kg: float
    realized_hydrogen_kg: float
    delivered_kg: float
    storage_in_kg: float
    storage_out_kg: float
    storage_kg: float
    storage_correction_kg: float = 0.0
    """By how much a measurement moved the tank level just before this step."""
    reason: str = ""

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    @property
    def net_export_mw(self) -> float:
        return self.export_mw - self.import_mw

    def apply_to(self, before: PlantState) -> PlantState:
        return before.after(self.state, 60 * self.hours, self.storage_kg, self.delivered_kg)


def edges_of(steps: Sequence[Step]) -> list[datetime]:
    return [*(step.start for step in steps), steps[-1].end]


def state_after(steps: Sequence[Step], state: PlantState) -> PlantState:
    for step in steps:
        state = step.apply_to(state)
    return state


@dataclass(frozen=True, slots=True)
class Decision:
    """What is chosen in a step; everything else follows from it."""

    state: State
    electrolyzer_mw: float
    storage_in_kg: float
    storage_out_kg: float


def carry_out(plant: Plant, slot: Slot, decision: Decision, before: PlantState, reason: str = "") -> Step:
    """The step that a decision leads to."""
    unit, state, load_mw, hours = plant.electrolyzer, decision.state, decision.electrolyzer_mw, slot.hours
    is_on = state is State.ON
    made_kg = unit.curve.at(load_mw) * hours if is_on else 0.0
    compressor_mw = plant.compressor.mwh_per_kg * decision.storage_in_kg / hours
    net_mw = best_net_export_mw(plant, slot, load_mw + compressor_mw, may_import=not is_on)
    stored_kg = decision.storage_in_kg - decision.storage_out_kg
    return Step(
        start=slot.start,
        end=slot.end,
        state=state,
        cold_start=before.state is State.OFF and state is not State.OFF,
        price_eur_mwh=slot.price_eur_mwh,
        wind_mw=slot.wind_mw,
        curtailed_mw=_tidy(slot.wind_mw - load_mw - compressor_mw - net_mw),
        electrolyzer_mw=_tidy(load_mw),
        compressor_mw=_tidy(compressor_mw),
        export_mw=_tidy(net_mw),
        import_mw=0.0 if is_on else _tidy(-net_mw),
        hydrogen_kg=_tidy(made_kg),
        realized_hydrogen_kg=_tidy(unit.true_curve.at(load_mw) * hours) if is_on else 0.0,
        delivered_kg=_tidy(made_kg - stored_kg),
        storage_in_kg=_tidy(decision.storage_in_kg),
        storage_out_kg=_tidy(decision.storage_out_kg),
        storage_kg=_tidy(before.storage_kg + stored_kg),
        reason=reason,
    )


def _tidy(amount: float) -> float:
    """An amount that cannot be negative, without the solver's noise."""
    return round(amount, 6) if amount > 1e-5 else 0.0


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
    tariff, hydrogen_price = plant.grid.import_tariff_eur_mwh, plant.hydrogen.price_eur_kg
    power_eur = sum(step.hours * (step.price_eur_mwh * step.net_export_mw - tariff * step.import_mw) for step in steps)
    made_kg, realized_kg = sum(step.hydrogen_kg for step in steps), sum(step.realized_hydrogen_kg for step in steps)
    delivered_kg, cold_starts = sum(step.delivered_kg for step in steps), sum(step.cold_start for step in steps)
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


@dataclass(frozen=True)
class SolverReport:
    status: Literal["optimal", "feasible"]
    """Optimal within the gap asked for, or the best found when time ran out."""
    gap: float
    build_seconds: float
    solve_seconds: float

    @property
    def seconds(self) -> float:
        return self.build_seconds + self.solve_seconds


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What the plant does in each step of a period, and what comes of it."""

    initial: PlantState
    steps: tuple[Step, ...]
    totals: Totals
    solver: SolverReport

    @property
    def start(self) -> datetime:
        return self.steps[0].start

    @property
    def end(self) -> datetime:
        return self.steps[-1].end

    def step_at(self, moment: datetime) -> Step | None:
        return next(iter(self.steps_between(moment, moment + timedelta.resolution)), None)

    def steps_between(self, start: datetime, end: datetime) -> tuple[Step, ...]:
        """The steps that overlap a period."""
        first = bisect_right(self.steps, start, key=attrgetter("end"))
        return self.steps[first : bisect_left(self.steps, end, key=attrgetter("start"))]

    def series(self, value: Callable[[Step], float]) -> Series:
        return Series.overlay([Series.of(step.start, step.end - step.start, [value(step)]) for step in self.steps])


@dataclass(frozen=True)
class Origin:
    """Which source gave an input, and when. The source of a guess is `estimate`."""

    source: str
    fetched_at: datetime


@dataclass(frozen=True)
class Inputs:
    prices: Origin
    wind: Origin


@dataclass(frozen=True)
class Revision:
    """Why a plan was made, and the point from which it is new. Earlier steps are those of the plan before it."""

    number: int
    trigger: str
    start: datetime
    initial: PlantState


@dataclass(frozen=True, kw_only=True)
class Plan(Schedule):
    schema_version: int = 1
    plan_id: str
    created_at: datetime
    delivery_day: date
    provisional: bool
    demo: bool = False
    demand_kg: float
    revision: Revision
    inputs: Inputs

    def state_at(self, edge: datetime) -> PlantState:
        """The state that the plan expects at a border between steps."""
        is_revised = edge >= self.revision.start
        state, since = (self.revision.initial, self.revision.start) if is_revised else (self.initial, self.start)
        return state_after(self.steps_between(since, edge), state)

    @property
    def handover(self) -> PlantState:
        """The state in which the next day begins."""
        return replace(self.state_at(self.end), delivered_today_kg=0.0)

"""The paper's experiment: variants of the electrolyzer's model over one period, each with perfect foresight."""

import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

import numpy as np

from adapters.solver import ChildSolver
from model.errors import InputError
from model.plant.electrolyzer import Variant
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.problem import Day, Problem
from model.schedule.schedule import Schedule
from model.series import Floats
from scheduler.analysis.period import Period

VARIANTS: dict[str, Variant] = {"OOS": "on-off-standby", "OS": "on-standby", "OO": "on-off"}
ON_OFF_GAP = 5e-4
"""Without standby every pause is a cold start, and the last hundredths of a percent take far longer to prove."""


@dataclass(frozen=True)
class Case:
    variant: str
    segments: int

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(OOS|OS|OO)-([0-9]{1,3})", text.strip().upper())
        if not found or not 1 <= int(found[2]) <= 200:
            raise InputError(
                f"--cases: {text!r} is not a case; write OOS, OS or OO and 1 to 200 segments, as in OOS-12"
            )
        return cls(found[1], int(found[2]))

    def __str__(self) -> str:
        return f"{self.variant}-{self.segments}"

    @property
    def usual_gap(self) -> float:
        return ON_OFF_GAP if self.variant == "OO" else 1e-4

    def applied_to(self, plant: Plant) -> Plant:
        unit = plant.electrolyzer.model_copy(update={"states": VARIANTS[self.variant], "segments": self.segments})
        return plant.model_copy(update={"electrolyzer": unit})


@dataclass(frozen=True)
class CaseResult:
    """One case's figures. These fields are the published JSON."""

    case: str
    estimated_profit_eur: float
    realized_profit_eur: float
    estimated_hydrogen_kg: float
    realized_hydrogen_kg: float
    shortfall_kg: float
    cold_starts: int
    status: str
    gap: float
    seconds: float


@dataclass(frozen=True)
class Study:
    plant: Plant
    period: Period
    schedules: dict[Case, Schedule]

    @property
    def results(self) -> list[CaseResult]:
        return [_result(case, schedule) for case, schedule in self.schedules.items()]

    @property
    def prices_eur_mwh(self) -> Floats:
        return np.array([step.price_eur_mwh for step in next(iter(self.schedules.values())).steps])

    @property
    def part_load_from_eur_mwh(self) -> float:
        """Where the last megawatt stops paying. That is below the paper's band, which goes by the mean efficiency."""
        return self.plant.electrolyzer.true_curve.slopes_kg_mwh[-1] * self.plant.hydrogen.price_eur_kg

    def share_in_band(self, from_eur_mwh: float | None = None) -> float:
        """The share of the time in which the price is within the paper's band, or within it from another price on."""
        (low, high) = self.plant.price_band_eur_mwh
        prices = self.prices_eur_mwh
        if from_eur_mwh is not None:
            low = from_eur_mwh
        return float(np.mean((low <= prices) & (prices <= high)))


def run_cases(
    plant: Plant,
    days: tuple[Day, ...],
    cases: Sequence[Case],
    gap: float | None,
    seconds: float,
    done: Callable[[], None],
) -> dict[Case, Schedule]:
    """Each case in a solver process of its own, as many at a time as there are cores."""

    def run(case: Case, solver: ChildSolver) -> Schedule:
        case_gap = case.usual_gap if gap is None else gap
        with solver:
            schedule = solver.solve(
                Problem(
                    plant=case.applied_to(plant),
                    initial=PlantState(),
                    days=days,
                    mip_gap=case_gap,
                    time_limit_seconds=seconds,
                )
            )
        done()
        return schedule

    # The solvers are closed before the pool waits for its threads, so an error or Ctrl-C ends the other cases too.
    with ThreadPoolExecutor(_cores()) as pool, ExitStack() as solvers:
        slowest_first = sorted(cases, key=lambda case: (case.variant != "OO", -case.segments))
        runs = {case: pool.submit(run, case, solvers.enter_context(ChildSolver())) for case in slowest_first}
        return {case: runs[case].result() for case in cases}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _result(case: Case, schedule: Schedule) -> CaseResult:
    totals = schedule.totals
    solver = schedule.solver
    return CaseResult(
        case=str(case),
        estimated_profit_eur=totals.profit_eur,
        realized_profit_eur=totals.realized_profit_eur,
        estimated_hydrogen_kg=totals.hydrogen_kg,
        realized_hydrogen_kg=totals.realized_hydrogen_kg,
        shortfall_kg=totals.shortfall_kg,
        cold_starts=totals.cold_starts,
        status=solver.status,
        gap=solver.gap,
        seconds=round(solver.seconds, 2),
    )

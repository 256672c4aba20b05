"""The optimiser's answer. These fields are the published JSON."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from operator import attrgetter
from typing import TYPE_CHECKING, Literal

from model.plant.state import PlantState
from model.schedule.step import Step
from model.schedule.totals import Totals
from model.series import Series

if TYPE_CHECKING:
    import pandas as pd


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
        steps = self.steps_between(moment, moment + timedelta.resolution)
        return steps[0] if steps else None

    def steps_between(self, start: datetime, end: datetime) -> tuple[Step, ...]:
        """The steps that overlap a period."""
        first = bisect_right(self.steps, start, key=attrgetter("end"))
        return self.steps[first : bisect_left(self.steps, end, key=attrgetter("start"))]

    def to_frame(self) -> "pd.DataFrame":
        """The steps, a row for each, by their start in UTC."""
        import pandas as pd  # It is slow to import, and the daemon has no use for it.

        frame = pd.DataFrame([asdict(step) | {"state": step.state.value} for step in self.steps])
        frame["start"] = pd.to_datetime(frame["start"], utc=True)
        frame["end"] = pd.to_datetime(frame["end"], utc=True)
        return frame.astype({"sold_mw": float, "hydrogen_value_eur_kg": float}).set_index("start")

    def series(self, value: Callable[[Step], float]) -> Series:
        return Series.overlay([Series.of(step.start, step.end - step.start, [value(step)]) for step in self.steps])

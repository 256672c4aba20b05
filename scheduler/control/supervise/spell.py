"""An unbroken time in one state."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from model.days import MINUTE
from model.operation.readings import ReportedState
from model.plant.state import State, nearest_state
from scheduler.config.schema import Config


@dataclass(frozen=True)
class Spell:
    state: State
    since: datetime | None = None
    """None: for longer than any minimum time."""
    previous: State | None = None
    is_measured: bool = False
    """The plant reports this state although it was asked for another."""

    def minutes_at(self, moment: datetime) -> float | None:
        return max(0.0, (moment - self.since) / MINUTE) if self.since else None

    def then(self, state: State, since: datetime) -> "Spell":
        return self if state is self.state else Spell(state, since, self.state)

    def corrected(self, config: Config, reported: ReportedState | None) -> "Spell":
        """This commanded spell, or the reported one if the plant has had its chance to follow and has not."""
        if reported is None:
            return self
        state = nearest_state(config.plant.electrolyzer, reported.value)
        if state is self.state:
            return self
        grace = timedelta(seconds=config.replan.state_seconds if state is self.previous else 0)
        is_following = self.since is not None and reported.time <= self.since + grace
        if is_following:
            return self
        return Spell(state, reported.since, is_measured=True)

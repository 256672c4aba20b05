"""The latest measurement of each quantity."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from model.plant.state import State

CLOCK_SKEW = timedelta(seconds=30)


@dataclass(frozen=True)
class Amount:
    value: float
    time: datetime


@dataclass(frozen=True)
class ReportedState:
    value: State
    time: datetime
    since: datetime
    """When this state was first reported."""


@dataclass(frozen=True)
class Readings:
    amounts: dict[str, Amount] = field(default_factory=dict)
    """With `remote`, as 1 or 0."""
    state: ReportedState | None = None

    def value(self, name: str) -> float | None:
        return self.amounts[name].value if name in self.amounts else None

    @property
    def times(self) -> dict[str, datetime]:
        times = {name: amount.time for name, amount in self.amounts.items()}
        if self.state is not None:
            times["state"] = self.state.time
        return times

    def updated(self, news: "Readings", now: datetime) -> "Readings":
        """These readings with those of `news` that are later. One from the future, left by a clock step, gives way."""
        latest = {name: time for name, time in self.times.items() if time <= now + CLOCK_SKEW}
        later = {name for name, time in news.times.items() if name not in latest or time >= latest[name]}
        state = news.state if "state" in later else self.state
        if state and self.state and state.value is self.state.value:
            state = replace(state, since=min(state.since, self.state.since))
        return Readings(self.amounts | {name: news.amounts[name] for name in later - {"state"}}, state)

    def between(self, earliest: datetime, latest: datetime) -> "Readings":
        amounts = {name: amount for name, amount in self.amounts.items() if earliest <= amount.time <= latest}
        is_within = self.state is not None and earliest <= self.state.time <= latest
        return Readings(amounts, self.state if is_within else None)

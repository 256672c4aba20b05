"""The latest measurement of each quantity."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from model.plant.state import Lineup, State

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
    stacks: dict[int, "Readings"] = field(default_factory=dict)
    """By id: each one's `state` and `electrolyzer_mw`."""

    def value(self, name: str) -> float | None:
        return self.amounts[name].value if name in self.amounts else None

    @property
    def times(self) -> dict[str, datetime]:
        times = {name: amount.time for name, amount in self.amounts.items()}
        if self.state is not None:
            times["state"] = self.state.time
        if self.stacks:
            times["stacks"] = max(time for stack in self.stacks.values() for time in stack.times.values())
        return times

    def updated(self, news: "Readings", now: datetime) -> "Readings":
        """These readings with those of `news` that are later. One from the future, left by a clock step, gives way."""
        latest = {name: time for name, time in self.times.items() if time <= now + CLOCK_SKEW}
        later = {name for name, time in news.times.items() if name not in latest or time >= latest[name]}
        state = news.state if "state" in later else self.state
        if state and self.state and state.value is self.state.value:
            state = replace(state, since=min(state.since, self.state.since))
        amounts = self.amounts | {name: news.amounts[name] for name in later & news.amounts.keys()}
        stacks = {number: self.stacks.get(number, Readings()).updated(own, now) for number, own in news.stacks.items()}
        return Readings(amounts, state, self.stacks | stacks)

    def between(self, earliest: datetime, latest: datetime) -> "Readings":
        amounts = {name: amount for name, amount in self.amounts.items() if earliest <= amount.time <= latest}
        is_within = self.state is not None and earliest <= self.state.time <= latest
        stacks = {number: stack.between(earliest, latest) for number, stack in self.stacks.items()}
        return Readings(
            amounts, self.state if is_within else None, {n: each for n, each in stacks.items() if each.times}
        )

    def with_totals(self, count: int) -> "Readings":
        """Of so many stacks. Where all report and the whole does not, it is what they add up to."""
        if not self.stacks:
            return self
        stacks = {number: stack for number, stack in self.stacks.items() if number <= count}
        loads = [stack.amounts["electrolyzer_mw"] for stack in stacks.values() if stack.amounts]
        reports = [stack.state for stack in stacks.values() if stack.state]
        amounts, state = self.amounts, self.state
        if len(loads) == count:
            total = Amount(sum(load.value for load in loads), max(load.time for load in loads))
            amounts = {"electrolyzer_mw": total} | amounts
        if len(reports) == count and state is None:
            whole = Lineup.of(report.value for report in reports).state
            since = [report.since for report in reports if report.value is whole]
            began = max(since) if whole is State.OFF else min(since)
            state = ReportedState(whole, time=max(report.time for report in reports), since=began)
        return Readings(amounts, state, stacks)

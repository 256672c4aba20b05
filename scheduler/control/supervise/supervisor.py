"""The electrolyzer's state machine. docs/supervision.md draws it.

`observe` moves it by what the plant reports and by its timeouts. `open_states` says what the plant may then be asked
for, and `asked_for` moves it by what was.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

from model.days import DAY, MINUTE
from model.operation.alarm import AlarmKind, Condition
from model.operation.readings import ReportedState
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.cause import Cause
from scheduler.control.supervise.spell import Spell

LAST_CHANCE = 5 * MINUTE
"""Some PLCs report off until they are asked for a load. So that is tried for this long before a start has failed."""


class Mode(StrEnum):
    OFF = "off"
    STARTING = "starting"
    STANDBY = "standby"
    ON = "on"
    TRIPPED = "tripped"
    LOCKED_OUT = "locked_out"


@dataclass(frozen=True)
class StartConditions:
    is_planned: bool
    """After a trip too, whether a cold start pays is for a plan to say."""
    is_warm_up_planned: bool
    has_power: bool
    has_room: bool
    """For what would be made."""


@dataclass(frozen=True)
class Supervisor:
    mode: Mode
    since: datetime | None = None
    """None: for longer than any minimum time."""
    warm_since: datetime | None = None
    """Since when it has been asked to produce or has reported being warm, so that going off would be a trip."""
    faults: tuple[datetime, ...] = ()
    """The trips and failed starts of the last 24 hours."""
    load_asked_at: datetime | None = None
    """When the start under way was first asked for a load."""
    needs_load_to_start: bool = False
    expired_at: datetime | None = None
    """When its setpoint expired, until it has shown that it did not go off for that."""

    @classmethod
    def assuming(cls, spell: Spell) -> Self:
        return cls(Mode(spell.state.value), spell.since)

    @property
    def is_warm(self) -> bool:
        return self.mode in (Mode.ON, Mode.STANDBY)

    def with_lock(self, is_locked: bool, now: datetime) -> "Supervisor":
        """The lock-out lasts exactly as long as its alarm is not acknowledged."""
        if is_locked and self.mode is not Mode.LOCKED_OUT:
            return self._entering(Mode.LOCKED_OUT, now)
        if not is_locked and self.mode is Mode.LOCKED_OUT:
            return replace(self, mode=Mode.OFF, faults=())
        return self

    def left_alone(self, at: datetime) -> "Supervisor":
        """A start under way is called off, and has not failed."""
        return replace(self._entering(Mode.OFF, at) if self.mode is Mode.STARTING else self, expired_at=at)

    def following(self, state: State, now: datetime) -> "Supervisor":
        """While the plant is run by hand, whatever it does is no fault. A lock-out waits for it to be handed back."""
        mode = Mode(state.value)
        return replace(self, warm_since=None) if self.mode in (mode, Mode.LOCKED_OUT) else self._entering(mode, now)

    def observe(
        self, config: Config, report: ReportedState | None, now: datetime, *, is_excused: bool
    ) -> tuple["Supervisor", list[Condition]]:
        """`is_excused`: the plant has a reason of its own to be off, such as a lull."""
        if self.mode is Mode.TRIPPED and self._has_lasted(config.supervision.restart_delay_minutes * MINUTE, now):
            return replace(self, mode=Mode.OFF), []
        if report is None:
            return self, []
        is_ready = _is_ready(report)
        grace = timedelta(seconds=config.replan.state_seconds)
        if self.expired_at is not None:
            if report.time < self.expired_at:
                return self, []
            if report.value is State.OFF and self.mode in (Mode.ON, Mode.STANDBY):
                return self._entering(Mode.OFF, report.since), []
            if report.time >= self.expired_at + grace:
                return replace(self, expired_at=None).observe(config, report, now, is_excused=is_excused)
        if self.mode is Mode.STARTING and not is_ready and self._has_timed_out(config, now):
            minutes = config.start_timeout / MINUTE
            text = f"the electrolyzer did not start within {minutes:g} minutes: it reported {report.value}"
            return self._after_a_fault(config, Condition(AlarmKind.FAILED_START, text), now)
        if self.is_warm and is_ready:
            return replace(self, warm_since=self.warm_since or report.time), []
        if self.is_warm and report.value is State.OFF and (self.since is None or report.time >= self.since):
            if is_excused or self.warm_since is None:
                return self._entering(Mode.OFF, report.since), []
            text = f"the electrolyzer has tripped: it reported off while it was asked for {self.mode}"
            return self._after_a_fault(config, Condition(AlarmKind.TRIP, text), report.since)
        if self.mode is Mode.OFF and is_ready and (self.since is None or report.time >= self.since + grace):
            return self._entering(Mode(report.value.value), report.since), []  # It was started at the plant.
        return self, []

    def open_states(
        self, config: Config, start: StartConditions, report: ReportedState | None, now: datetime
    ) -> tuple[Cause, set[State]]:
        """Why no other state is, and those that are. Off always is, even in a plant that has no such state."""
        if self.mode in (Mode.LOCKED_OUT, Mode.TRIPPED):
            return Cause.LOCKED_OUT if self.mode is Mode.LOCKED_OUT else Cause.PAUSING, {State.OFF}
        if self.mode is Mode.OFF:
            return self._open_when_off(config, start, now)
        if self.mode is Mode.STARTING:
            return self._open_while_starting(config, start, report, now)
        return Cause.ALREADY_WARM, set(State) - {State.STARTING}

    def asked_for(
        self, config: Config, state: State, report: ReportedState | None, *, since: datetime, now: datetime
    ) -> "Supervisor":
        """`state` is one of the open ones, and `since` is when a change to it counts from."""
        mode = Mode(state.value)
        if mode is self.mode or self.mode in (Mode.LOCKED_OUT, Mode.TRIPPED):
            return self
        if mode in (Mode.OFF, Mode.STARTING):
            return self._entering(mode, since)
        if self.is_warm:
            warm_since = self.warm_since or (since if mode is Mode.ON else None)
            return replace(self._entering(mode, since), warm_since=warm_since)
        starting = self if self.mode is Mode.STARTING else self._entering(Mode.STARTING, since)
        if not _is_ready(report):
            return replace(starting, load_asked_at=starting.load_asked_at or now)
        was_forced = starting.load_asked_at is not None and report is not None and starting._is_last_chance(config, now)
        needs_load = self.needs_load_to_start or was_forced
        return replace(self._entering(mode, since), warm_since=since, needs_load_to_start=needs_load)

    def _open_when_off(self, config: Config, start: StartConditions, now: datetime) -> tuple[Cause, set[State]]:
        unit = config.plant.electrolyzer
        obstacles = {
            Cause.MINIMUM_OFF_TIME: not self._has_lasted(unit.min_off_minutes * MINUTE, now),
            Cause.NO_START_PLANNED: not start.is_planned,
            Cause.TANK_FULL: not start.has_room,
            Cause.LULL: not start.has_power,
        }
        if unit.has_off and any(obstacles.values()):
            return next(cause for cause, stands in obstacles.items() if stands), {State.OFF}
        if unit.cold_start_minutes:
            return Cause.WARMING_UP, {State.OFF, State.STARTING}
        return Cause.NO_START_PLANNED, {State.OFF, State.ON} if unit.has_off else {State.OFF, State.ON, State.STANDBY}

    def _open_while_starting(
        self, config: Config, start: StartConditions, report: ReportedState | None, now: datetime
    ) -> tuple[Cause, set[State]]:
        unit = config.plant.electrolyzer
        warming = {State.OFF, State.STARTING}
        if start.is_warm_up_planned or not self._has_lasted(unit.cold_start_minutes * MINUTE, now):
            return Cause.WARMING_UP, warming
        if not (unit.has_standby or start.has_power or self._has_lasted(config.start_timeout, now)):
            return Cause.LULL, warming  # Going off now would waste the start.
        if _is_ready(report):
            return Cause.ALREADY_WARM, set(State) - {State.STARTING}
        is_silent = report is not None and report.value is State.OFF and unit.has_off and unit.cold_start_minutes > 0
        is_asked_for_a_load = not is_silent or self.needs_load_to_start or self._is_last_chance(config, now)
        return Cause.WARMING_UP, set(State) if is_asked_for_a_load else warming

    def _is_last_chance(self, config: Config, now: datetime) -> bool:
        return self._has_lasted(config.start_timeout - LAST_CHANCE, now)

    def _has_timed_out(self, config: Config, now: datetime) -> bool:
        """A start that has yet to be asked for a load gets that chance first, however seldom setpoints are made."""
        was_asked = self.load_asked_at is not None and self.load_asked_at < now
        return self._has_lasted(config.start_timeout if was_asked else config.start_timeout + LAST_CHANCE, now)

    def _after_a_fault(self, config: Config, fault: Condition, at: datetime) -> tuple["Supervisor", list[Condition]]:
        faults = (*(earlier for earlier in self.faults if abs(at - earlier) < DAY), at)
        if len(faults) <= config.supervision.max_restarts:
            return replace(self._entering(Mode.TRIPPED, at), faults=faults), [fault]
        text = f"the electrolyzer is locked out after {len(faults)} trips or failed starts; acknowledge to restart it"
        return replace(self._entering(Mode.LOCKED_OUT, at), faults=faults), [fault, Condition(AlarmKind.LOCK_OUT, text)]

    def _entering(self, mode: Mode, since: datetime) -> "Supervisor":
        return replace(self, mode=mode, since=since, warm_since=None, load_asked_at=None)

    def _has_lasted(self, span: timedelta, now: datetime) -> bool:
        """A clock that was stepped back ends the wait."""
        return self.since is None or not timedelta(0) <= now - self.since < span


def _is_ready(report: ReportedState | None) -> bool:
    """A plant that reports no state is taken to be."""
    return report is None or report.value in (State.ON, State.STANDBY)

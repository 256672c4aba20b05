"""The electrolyzer's state machine. docs/supervision.md draws it.

`observe` moves it by what the plant reports and by its timeouts, and `command` by what is wanted of the plant.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Self

from model.days import DAY, MINUTE
from model.operation.alarm import AlarmKind, Condition
from model.operation.readings import ReportedState
from model.physics.operating_point import OperatingPoint
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.reasons import WARMING_UP
from scheduler.config.schema import Config
from scheduler.control.dispatch.lull import WAITING_FOR_WIND
from scheduler.control.supervise.spell import Spell

STOPPED = "the plant is off; it waits for a planned start"
PAUSING = "pausing after a trip or a failed start"
LOCKED_OUT = "locked out until the alarm is acknowledged"
LAST_CHANCE = 5 * MINUTE
"""Some PLCs report off until they are asked for a load. So that is tried for this long before a start has failed."""
LATEST_TRIP = 20 * MINUTE
"""After a longer break in the setpoints, a plant that is off has only gone to its safe state."""


class Mode(StrEnum):
    OFF = "off"
    STARTING = "starting"
    STANDBY = "standby"
    ON = "on"
    TRIPPED = "tripped"
    LOCKED_OUT = "locked_out"


@dataclass(frozen=True)
class Wish:
    """What is wanted of the electrolyzer, and whether the wind allows it."""

    point: OperatingPoint
    is_stop: bool
    """It is to be off, even if the plant has no such state to be asked for."""
    may_start: bool
    has_wind: bool
    since: datetime
    """When a change counts from: the start of its step if it is a planned one, as in the plan, and else now."""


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

    def observe(
        self, config: Config, report: ReportedState | None, now: datetime, *, is_excused: bool
    ) -> tuple["Supervisor", list[Condition]]:
        """`is_excused`: the plant has a reason of its own to be off, such as a lull or expired setpoints."""
        if self.mode is Mode.TRIPPED and self._has_lasted(config.supervision.restart_delay_minutes * MINUTE, now):
            return replace(self, mode=Mode.OFF), []
        if report is None:
            return self, []
        is_ready = report.value in (State.ON, State.STANDBY)
        if self.mode is Mode.STARTING and not is_ready and self._has_timed_out(config, now):
            minutes = config.start_timeout / MINUTE
            text = f"the electrolyzer has not started within {minutes:g} minutes: it reports {report.value}"
            return self._after_a_fault(config, Condition(AlarmKind.FAILED_START, text), now)
        if self.is_warm and is_ready:
            return replace(self, warm_since=self.warm_since or report.time), []
        if self.is_warm and report.value is State.OFF and (self.since is None or report.time >= self.since):
            if is_excused or self.warm_since is None:
                return self._entering(Mode.OFF, report.since), []
            text = f"the electrolyzer has tripped: it reports off while it is asked for {self.mode}"
            return self._after_a_fault(config, Condition(AlarmKind.TRIP, text), report.since)
        grace = timedelta(seconds=config.replan.state_seconds)
        if self.mode is Mode.OFF and is_ready and (self.since is None or report.time >= self.since + grace):
            return self._entering(Mode(report.value.value), report.since), []  # It was started at the plant.
        return self, []

    def command(
        self, config: Config, wish: Wish, report: ReportedState | None, now: datetime
    ) -> tuple["Supervisor", OperatingPoint]:
        plant = config.plant
        point = wish.point
        if self.mode in (Mode.LOCKED_OUT, Mode.TRIPPED):
            return self, point.idle(plant, State.OFF, LOCKED_OUT if self.mode is Mode.LOCKED_OUT else PAUSING)
        if wish.is_stop:
            return self if self.mode is Mode.OFF else self._entering(Mode.OFF, wish.since), point
        if self.mode is Mode.OFF:
            obstacle = self._obstacle_to_a_start(plant, wish, now)
            if obstacle is not None:
                return self, point.idle(plant, State.OFF, obstacle)
            return self._entering(Mode.STARTING, wish.since)._warming_up(config, wish, report, now)
        if self.mode is Mode.STARTING:
            return self._warming_up(config, wish, report, now)
        return self._running(plant, point, wish.since)

    def _obstacle_to_a_start(self, plant: Plant, wish: Wish, now: datetime) -> str | None:
        if not plant.electrolyzer.has_off:
            return None
        if not wish.may_start:
            return STOPPED
        if not self._has_lasted(plant.electrolyzer.min_off_minutes * MINUTE, now):
            return "minimum off time"
        return None if wish.has_wind else WAITING_FOR_WIND

    def _warming_up(
        self, config: Config, wish: Wish, report: ReportedState | None, now: datetime
    ) -> tuple["Supervisor", OperatingPoint]:
        plant = config.plant
        unit = plant.electrolyzer
        warming = wish.point.idle(plant, State.STARTING, WARMING_UP)
        is_due = self._has_lasted(unit.cold_start_minutes * MINUTE, now)
        if not is_due or wish.point.state is State.STARTING:
            return self, warming
        if not (unit.has_standby or wish.has_wind or self._has_lasted(config.start_timeout, now)):
            return self, replace(warming, reason=WAITING_FOR_WIND)  # Going off now would waste the start.
        if report is None or report.value in (State.ON, State.STANDBY):
            was_forced = self.load_asked_at is not None and report is not None
            needs_load = self.needs_load_to_start or (
                was_forced and self._has_lasted(config.start_timeout - LAST_CHANCE, now)
            )
            return replace(self, needs_load_to_start=needs_load)._running(plant, wish.point, wish.since)

        is_last_chance = self._has_lasted(config.start_timeout - LAST_CHANCE, now)
        is_silent = report.value is State.OFF and unit.has_off and unit.cold_start_minutes > 0
        if is_silent and not (is_last_chance or self.needs_load_to_start):
            return self, warming
        point = wish.point if wish.point.state is not State.OFF else warming
        return replace(self, load_asked_at=self.load_asked_at or now), point

    def _running(self, plant: Plant, point: OperatingPoint, since: datetime) -> tuple["Supervisor", OperatingPoint]:
        if point.state is State.STARTING:
            point = point.idle(plant, State.STANDBY, "warm, and waiting for its planned hours")
        mode = Mode(point.state.value)
        if mode is self.mode:
            return self, point
        if mode is Mode.OFF:
            return self._entering(mode, since), point
        is_proven = mode is Mode.ON or self.mode is Mode.STARTING
        warm_since = self.warm_since or (since if is_proven else None)
        return replace(self._entering(mode, since), warm_since=warm_since), point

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

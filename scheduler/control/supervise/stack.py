"""All that belongs to one stack."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from model.operation.alarm import Condition
from model.physics.operating_point import OperatingPoint
from model.plant.state import State, nearest_state
from scheduler.config.schema import Config
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.supervise.following import Following
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import Mode, Supervisor


@dataclass(frozen=True)
class Stack:
    sensors: StackSensors
    supervisor: Supervisor
    commanded: Spell
    following: Following = field(default_factory=Following)

    @classmethod
    def assuming(cls, spell: Spell) -> Self:
        return cls(StackSensors(), Supervisor.assuming(spell), spell)

    def observed(
        self, config: Config, asked: OperatingPoint, now: datetime, *, is_locked_out: bool, is_excused: bool
    ) -> tuple["Stack", list[Condition]]:
        """What has come of the last setpoint, and any trip or failed start. `is_excused` is as for the supervisor."""
        unit = config.plant.electrolyzer
        supervisor = self.supervisor.with_lock(is_locked_out, now)
        if self.sensors.is_by_hand:
            state = self.sensors.carrying_out(unit, asked).state
            commanded = self.commanded.then(nearest_state(unit, state), now)
            return Stack(self.sensors, supervisor.following(state, now), commanded), []
        supervisor, faults = supervisor.observe(config, self.sensors.report, now, is_excused=is_excused)
        commanded = self.commanded
        if supervisor.mode is not self.supervisor.mode and supervisor.since is not None:
            state = State(supervisor.mode.value) if supervisor.is_warm else nearest_state(unit, State.OFF)
            commanded = commanded.then(state, supervisor.since)
        return Stack(self.sensors, supervisor, commanded, self.following).followed(config, asked, now), faults

    def followed(self, config: Config, asked: OperatingPoint, now: datetime) -> "Stack":
        """With how its load keeps up with what was asked for."""
        is_starting = asked.state is State.ON and not self.supervisor.is_warm  # A start has its own timeout.
        if is_starting or self.sensors.is_by_hand:
            return replace(self, following=Following())
        return replace(self, following=self.following.seen(config.plant.electrolyzer, asked, self.sensors, now))

    def left_alone(self, config: Config, at: datetime) -> "Stack":
        """Its setpoint has expired. Only its own report says that it has gone off, lest a running plant be stopped."""
        supervisor = self.supervisor.left_alone(at)
        stack = Stack(StackSensors(), supervisor, self.commanded)
        if supervisor.is_warm and config.plant.electrolyzer.has_standby:
            return stack.asked_for(config, State.STANDBY, since=at, now=at)
        return stack if supervisor.is_warm else stack.asked_for(config, State.OFF, since=at, now=at)

    def asked_for(self, config: Config, state: State, *, since: datetime, now: datetime) -> "Stack":
        """`state` may be one that the plant lacks, such as off in an outage of a plant that can only stand by."""
        if self.sensors.is_by_hand:
            return self
        return replace(
            self,
            supervisor=self.supervisor.asked_for(config, state, self.sensors.report, since=since, now=now),
            commanded=self.commanded.then(nearest_state(config.plant.electrolyzer, state), since),
        )

    def actual_spell(self, config: Config, *, is_following: bool) -> Spell:
        """The commanded spell, or the reported one if the plant has had its chance to follow and has not."""
        supervisor = self.supervisor
        if supervisor.mode is Mode.STARTING:
            return Spell(nearest_state(config.plant.electrolyzer, State.STARTING), supervisor.since)
        is_ramping = is_following and self.sensors.load_mw is not None
        if is_ramping or supervisor.mode in (Mode.TRIPPED, Mode.LOCKED_OUT):
            return self.commanded
        return self.commanded.corrected(config, self.sensors.report)

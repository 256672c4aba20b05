"""What the plant has done since the last setpoint: what it was asked for, unless it reports otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from model.days import HOUR, QUARTER_HOUR
from model.physics.operating_point import OperatingPoint
from model.plant.plant import Plant
from model.plant.state import State, idle_load_mw
from model.schedule.plan import Plan
from model.schedule.step import Step
from scheduler.control.generation import Generation


@dataclass(frozen=True)
class Command:
    """What the last setpoint asked for."""

    point: OperatingPoint
    limits: Generation
    holds_until: datetime
    """After this, the plant is taken to have followed its plans."""


@dataclass(frozen=True)
class Stretch:
    """A stretch of time, within one step, in which nothing changes."""

    start: datetime
    end: datetime
    step_start: datetime
    step_end: datetime
    planned: Step | None
    point: OperatingPoint
    made_kg_h: float

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    @property
    def stack_mw(self) -> float:
        return self.point.electrolyzer_mw if self.point.state is State.ON else 0.0

    @property
    def stored_kg_h(self) -> float:
        return self.point.stored_kg_h

    @property
    def delivered_kg_h(self) -> float:
        return self.made_kg_h - self.stored_kg_h


def stretches_between(
    plant: Plant,
    start: datetime,
    end: datetime,
    *,
    plans: Sequence[Plan],
    command: Command,
    load_mw: float | None,
    state: State | None,
) -> Iterator[Stretch]:
    """`load_mw` and `state` are the plant's reports, if it makes any. Without a plan, the steps are quarter-hours."""
    while start < end:
        plan = plan_at(plans, start)
        planned = plan.step_at(start) if plan else None
        step_start = planned.start if planned else start - (start - _A_QUARTER_HOUR) % QUARTER_HOUR
        step_end = planned.end if planned else step_start + QUARTER_HOUR
        until = min(end, step_end)
        asked = command.point
        if start < command.holds_until:
            until = min(until, command.holds_until)
        elif planned is not None:
            asked = planned.operating_point
        point, made_kg_h = as_carried_out(plant, asked, load_mw, state)
        yield Stretch(
            start=start,
            end=until,
            step_start=step_start,
            step_end=step_end,
            planned=planned,
            point=point,
            made_kg_h=made_kg_h,
        )
        start = until


_A_QUARTER_HOUR = datetime(2000, 1, 1, tzinfo=UTC)


def plan_at(plans: Sequence[Plan], moment: datetime) -> Plan | None:
    return next((plan for plan in reversed(plans) if plan.start <= moment < plan.end), None)


def as_carried_out(
    plant: Plant, asked: OperatingPoint, load_mw: float | None, state: State | None
) -> tuple[OperatingPoint, float]:
    """The point that the plant is really at, and the hydrogen that it makes there in kg/h."""
    unit = plant.electrolyzer
    if state is None:
        is_loaded = load_mw is not None and load_mw > (unit.standby_mw + unit.min_load_mw) / 2
        state = State.ON if is_loaded else asked.state
    if state is State.OFF and asked.state is State.STARTING:
        state = State.STARTING
    if load_mw is None and state is asked.state:
        load_mw = asked.electrolyzer_mw
    if load_mw is None:
        load_mw = unit.min_load_mw if state is State.ON else idle_load_mw(unit, state)

    made_kg_h = 0.0
    if state is State.ON:
        # On the way up to minimum load, production rises from nothing at the standby load.
        share = (load_mw - unit.standby_mw) / (unit.min_load_mw - unit.standby_mw)
        made_kg_h = unit.curve.at(load_mw) * min(max(share, 0.0), 1.0)
    stored_kg_h = min(asked.storage_in_kg_h, made_kg_h)
    return replace(asked, state=state, electrolyzer_mw=load_mw, storage_in_kg_h=stored_kg_h), made_kg_h

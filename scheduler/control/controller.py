"""One tick of control: estimate and record, supervise, dispatch. A pure function of the last tick and the inputs."""

from dataclasses import replace
from datetime import datetime, timedelta

from model.operation.alarm import Condition
from model.operation.readings import CLOCK_SKEW
from model.plant.state import Starts
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.dispatch.brim import is_brimful
from scheduler.control.dispatch.decide import Decision, decide
from scheduler.control.dispatch.moment import Moment, slot_now
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory, Surprise
from scheduler.control.state import ControlState
from scheduler.control.supervise.demand_watch import demand_at_risk
from scheduler.control.tracking import track


def advance(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> ControlState:
    if last is not None and timedelta(0) < last.time - now <= CLOCK_SKEW:
        now = last.time  # Time stands still until the clock has caught up.
    plan = inputs.plan_at(now)
    memory, results = track(config, last, inputs, now)
    memory, faults = _supervised(config, _under_plan(memory, plan), inputs)
    not_followed = memory.stack.following.condition(memory.command.point, memory.stack.sensors, now)
    conditions = [
        not_followed,
        demand_at_risk(config.plant, plan, memory.estimate) if plan else None,
        *memory.estimate.doubts(config),
    ]
    moment = _moment(config, memory, inputs, plan, last_at=min(last.time, now) if last else now)
    decision = decide(moment)
    memory = _with_decision(memory, moment, decision)
    return ControlState(
        memory=memory,
        plan=plan,
        step=moment.step,
        slot=moment.slot,
        flows=decision.flows,
        actual=memory.stack.actual_spell(config, is_following=not_followed is None),
        results=tuple(results),
        events=tuple(faults),
        conditions=tuple(condition for condition in conditions if condition is not None),
    )


def _under_plan(memory: Memory, plan: Plan | None) -> Memory:
    """A new plan has taken in all surprises. A first one also says what to assume of the day's earlier deliveries."""
    if plan is None:
        return memory
    if plan.plan_id != memory.surprise.plan_id:
        is_revised_today = plan.revision.start > plan.start or memory.surprise.plan_id is None
        kept_kg = 0.0 if is_revised_today else memory.surprise.stored_kg
        memory = replace(memory, surprise=Surprise(plan.plan_id, stored_kg=kept_kg))
    if memory.estimate.meter.delivered_kg is None:
        meter = replace(memory.estimate.meter, delivered_kg=Inventory.planned(plan, memory.time).delivered_today_kg)
        memory = replace(memory, estimate=replace(memory.estimate, meter=meter))
    return memory


def _supervised(config: Config, memory: Memory, inputs: ControlInputs) -> tuple[Memory, list[Condition]]:
    plant = config.plant
    now = memory.time
    measured = memory.estimate.measured_generators(config)
    supply_mw = plant.supply_mw(memory.estimate.available(config, Generation(), now).total_mw)
    is_lull = bool(measured) and supply_mw < config.steady_supply_mw
    stack, faults = memory.stack.observed(
        config,
        memory.command.point,
        now,
        is_locked_out=inputs.is_locked_out,
        is_excused=is_lull and not plant.electrolyzer.has_standby,
    )
    at_the_plant = Starts.between(memory.stack.commanded.state, stack.commanded.state)
    return replace(memory, stack=stack, books=memory.books.with_starts(at_the_plant)), faults


def _moment(config: Config, memory: Memory, inputs: ControlInputs, plan: Plan | None, last_at: datetime) -> Moment:
    return Moment(
        config=config,
        inputs=inputs,
        plan=plan,
        slot=slot_now(config, inputs, memory.estimate, plan),
        estimate=memory.estimate,
        stack=memory.stack,
        balance=memory.books.balance,
        is_brimful=is_brimful(config, memory.estimate, memory.is_brimful),
        earlier_lull=memory.lull,
        last=memory.command,
        last_at=last_at,
    )


def _with_decision(memory: Memory, moment: Moment, decision: Decision) -> Memory:
    return replace(
        memory,
        stack=decision.stack,
        command=decision.command,
        lull=decision.lull,
        is_brimful=moment.is_brimful,
        books=memory.books.with_starts(Starts.between(memory.stack.commanded.state, decision.stack.commanded.state)),
    )

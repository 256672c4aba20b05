"""One tick of control: estimate and record, supervise, dispatch. A pure function of the last tick and the inputs."""

from dataclasses import replace
from datetime import datetime, timedelta

from model.operation.alarm import Condition, silent_stack, stack_subject, subjects_of
from model.operation.readings import CLOCK_SKEW
from model.operation.stack_record import StackRecord, added
from model.plant.state import Lineup
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.dispatch.activation import following_the_order
from scheduler.control.dispatch.brim import is_brimful
from scheduler.control.dispatch.decide import Decision, decide
from scheduler.control.dispatch.moment import Moment, slot_now
from scheduler.control.dispatch.sequencing import decide_for_stacks
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.wear import Wear
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory, Surprise
from scheduler.control.running import as_running, hours_since, metered_wear, starts_of_each, use_of_each
from scheduler.control.state import ControlState
from scheduler.control.supervise.demand_watch import demand_at_risk
from scheduler.control.supervise.several import each_observed, resized, summed_up
from scheduler.control.supervise.spell import Spell
from scheduler.control.tracking import track


def advance(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> ControlState:
    if last is not None and timedelta(0) < last.time - now <= CLOCK_SKEW:
        now = last.time  # Time stands still until the clock has caught up.
    plan = inputs.plan_at(now)
    unit = config.plant.electrolyzer
    wear = (last.wear if last else Wear()).revised(unit, inputs.stack_records)
    config = config.with_plant(config.plant.worn(wear.efficiency))
    running = as_running(config, last, inputs.fresh(config, now))
    hours = hours_since(config, last, now)

    tracked, results = track(running, last, inputs, now)
    tracked = replace(tracked, wear=wear, stacks=resized(tracked.stacks, tracked.stack, unit.stacks))
    tracked = replace(tracked, wear=metered_wear(config, running, tracked, inputs.stack_records, hours))
    supervised, faults = _supervised(config, running, _under_plan(tracked, plan), inputs)
    not_followed = _not_followed(config, supervised)
    conditions = [
        *not_followed,
        demand_at_risk(config.plant, plan, supervised.estimate) if plan else None,
        *supervised.estimate.doubts(running),
        *map(silent_stack, inputs.silent_stacks(config, now) if unit.stacks > 1 else ()),
    ]
    moment = _moment(config, supervised, inputs, plan, last_at=min(last.time, now) if last else now)
    decision = following_the_order(moment, decide if unit.stacks == 1 else decide_for_stacks)
    memory = _with_decision(supervised, moment, decision)

    use = use_of_each(config, supervised, hours)
    for number, starts in (*starts_of_each(tracked, supervised).items(), *starts_of_each(supervised, memory).items()):
        use = added(use, {number: StackRecord(0.0, starts.cold, starts.warm)})
        memory = replace(memory, books=memory.books.with_starts(starts))
    actual, *actual_stacks = _actual_spells(config, memory, not_followed)
    return ControlState(
        memory=memory,
        plan=plan,
        step=moment.step,
        slot=moment.slot,
        flows=decision.flows,
        actual=actual,
        results=tuple(results),
        events=tuple(faults),
        conditions=tuple(condition for condition in conditions if condition is not None),
        actual_stacks=tuple(actual_stacks),
        use=use,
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


def _supervised(
    config: Config, running: Config, memory: Memory, inputs: ControlInputs
) -> tuple[Memory, list[Condition]]:
    plant = config.plant
    now = memory.time
    asked = memory.command.point
    measured = memory.estimate.measured_generators(config)
    supply_mw = plant.supply_mw(memory.estimate.available(config, Generation(), now).total_mw)
    is_excused = bool(measured) and supply_mw < config.steady_supply_mw and not plant.electrolyzer.has_standby
    if not memory.stacks:
        is_locked_out = not inputs.locked_out.isdisjoint(subjects_of(1))
        stack, faults = memory.stack.observed(config, asked, now, is_locked_out=is_locked_out, is_excused=is_excused)
        return replace(memory, stack=stack), faults
    stacks, faults = each_observed(
        config.for_one_stack,
        memory.stacks,
        memory.asked_of_each(config),
        inputs.fresh(config, now),
        now,
        locked_out=inputs.locked_out,
        is_excused=is_excused,
    )
    whole = summed_up(memory.stack, stacks, now).followed(running, asked, now)
    return replace(memory, stack=whole, stacks=stacks), faults


def _not_followed(config: Config, memory: Memory) -> list[Condition]:
    """Stacks that report are judged each by itself, and then the whole is not."""
    now = memory.time
    if not any(stack.sensors.load for stack in memory.stacks):
        whole = memory.stack
        return list(filter(None, [whole.following.condition(memory.command.point, whole.sensors, now)]))
    each = enumerate(zip(memory.stacks, memory.asked_of_each(config), strict=True), 1)
    conditions = ((number, stack.following.condition(asked, stack.sensors, now)) for number, (stack, asked) in each)
    return [condition.of_stack(number) for number, condition in conditions if condition]


def _actual_spells(config: Config, memory: Memory, not_followed: list[Condition]) -> list[Spell]:
    """That of the whole, then those of its stacks."""
    if not memory.stacks:
        return [memory.stack.actual_spell(config, is_following=not not_followed)]
    astray = {condition.subject for condition in not_followed}
    spells = [
        stack.actual_spell(config, is_following=stack_subject(number) not in astray)
        for number, stack in enumerate(memory.stacks, 1)
    ]
    whole = memory.stack.commanded.then(Lineup.of(spell.state for spell in spells).state, memory.time)
    return [replace(whole, is_measured=any(spell.is_measured for spell in spells)), *spells]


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
        stacks=memory.stacks,
    )


def _with_decision(memory: Memory, moment: Moment, decision: Decision) -> Memory:
    return replace(
        memory,
        stack=decision.stack,
        command=decision.command,
        lull=decision.lull,
        is_brimful=moment.is_brimful,
        stacks=decision.stacks,
    )

"""One tick of control: estimate, supervise, dispatch. A pure function of the last tick, what is known, and the time."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from model.days import HOUR
from model.operation.alarm import Condition
from model.operation.result import Result
from model.operation.setpoint import Setpoint
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State, nearest_state
from model.schedule.plan import Plan
from model.schedule.reasons import with_curtailment
from model.schedule.step import Step
from scheduler.config.schema import Config
from scheduler.control.dispatch.decide import NOISE_KG, Dispatch
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stretch import plan_at
from scheduler.control.generation import Generation
from scheduler.control.memory import ControlInputs, Memory, Surprise
from scheduler.control.supervise.demand_watch import demand_at_risk
from scheduler.control.supervise.following import Following
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import LATEST_TRIP, Mode
from scheduler.control.tracking import track


@dataclass(frozen=True)
class ControlState:
    """One moment of the plant: what is known of it, and what it is asked to do."""

    memory: Memory
    plan: Plan | None
    step: Step | None
    slot: Slot
    actual: Spell
    """The commanded spell, or the reported one if the plant has had its chance to follow and has not."""
    results: tuple[Result, ...]
    """The steps whose results this tick has changed."""
    events: tuple[Condition, ...]
    """What has just happened..."""
    conditions: tuple[Condition, ...]
    """...and what is wrong now."""

    @property
    def time(self) -> datetime:
        return self.memory.time

    @property
    def estimate(self) -> Estimate:
        return self.memory.estimate

    @property
    def inventory(self) -> Inventory:
        return self.memory.estimate.inventory

    @property
    def point(self) -> OperatingPoint:
        return self.memory.command.point

    @property
    def generated(self) -> Generation:
        """What the generators are expected to give under the setpoint."""
        return Generation.of(self.slot).within(self.memory.command.limits)

    @property
    def surplus_mw(self) -> float:
        """How fast the RFNBO balance rises."""
        return self.generated.total_mw - (self.point.electrolyzer_mw if self.point.state is State.ON else 0.0)

    @property
    def is_locked_out(self) -> bool:
        return self.memory.supervisor.mode is Mode.LOCKED_OUT

    def at_step_end(self, plant: Plant) -> PlantState:
        """The state in which the next step will begin. It is exactly the plan's if nothing has departed from that."""
        assert self.plan and self.step
        planned = self.plan.state_at(self.step.end)
        hours = (self.step.end - self.time) / HOUR
        inventory = self.inventory.plus(plant, self.point.stored_kg_h * hours, self.point.delivered_kg_h(plant) * hours)
        ahead = replace(inventory, time=self.step.end).with_spell(self.actual)
        return replace(
            ahead,
            storage_kg=_unless_noise(ahead.storage_kg, planned.storage_kg),
            delivered_today_kg=_unless_noise(ahead.delivered_today_kg, planned.delivered_today_kg),
        )

    def setpoint(self, config: Config, heartbeat: int, demo: bool) -> Setpoint:
        plant = config.plant
        point = self.point
        issued_at = self.time.replace(microsecond=0)
        limits = self.memory.command.limits
        generated = self.generated
        flows = operate(plant, self.slot, replace(point, generated_mw=generated.total_mw))
        reason = with_curtailment(point.reason, plant, self.slot, flows)
        return Setpoint(
            state=point.state,
            electrolyzer_mw=round(point.electrolyzer_mw, 6),
            compressor_mw=round(point.compressor_mw(plant), 6),
            wind_mw=round(generated.wind_mw, 6),
            wind_limit_mw=round(limits.wind_mw, 6),
            solar_mw=round(generated.solar_mw, 6),
            solar_limit_mw=round(limits.solar_mw, 6),
            storage_in_kg_h=round(point.storage_in_kg_h, 3),
            storage_out_kg_h=round(point.storage_out_kg_h, 3),
            reason=reason,
            plan_id=self.plan.plan_id if self.plan else None,
            provisional=self.plan is not None and self.plan.provisional,
            fallback=self.plan is None,
            demo=demo,
            heartbeat=heartbeat,
            issued_at=issued_at,
            valid_until=issued_at + timedelta(seconds=config.setpoint.validity_seconds),
        )


def advance(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> ControlState:
    plan = plan_at([stored.plan for stored in inputs.plans], now)
    tracked = track(config, last, inputs, now)
    memory = _under_plan(tracked.memory, plan)
    memory, faults = _supervised(config, memory, inputs, last)
    # The plant can only have followed what was asked of it before now.
    following = memory.following.seen(config.plant, memory.command.point, memory.estimate)
    if not memory.supervisor.is_warm and memory.command.point.state is State.ON:
        following = Following()  # It is still starting, which has its own timeout.
    not_followed = following.condition(memory.command.point, memory.estimate)
    conditions = [
        not_followed,
        demand_at_risk(config.plant, plan, memory.estimate) if plan else None,
        *memory.estimate.doubts(config),
    ]
    dispatch = Dispatch(config, replace(memory, following=following), inputs, plan, last_at=last.time if last else now)
    memory = dispatch.decide()
    return ControlState(
        memory=memory,
        plan=plan,
        step=dispatch.step,
        slot=dispatch.slot,
        actual=_actual_spell(config, memory, is_following=not_followed is None),
        results=tracked.results,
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


def _supervised(
    config: Config, memory: Memory, inputs: ControlInputs, last: Memory | None
) -> tuple[Memory, list[Condition]]:
    plant = config.plant
    now = memory.time
    longest_pause = max(LATEST_TRIP, timedelta(seconds=config.setpoint.validity_seconds))
    was_left_alone = last is None or abs(now - last.time) > longest_pause
    measured = memory.estimate.measured_generators(config).values()
    supply_mw = plant.supply_mw(sum(generator.believed_mw for generator in measured))
    is_lull = bool(measured) and supply_mw < plant.electrolyzer.min_load_mw + config.wind_margin_mw
    supervisor, faults = memory.supervisor.with_lock(inputs.is_locked_out, now).observe(
        config,
        memory.estimate.report,
        now,
        is_excused=was_left_alone or (is_lull and not plant.electrolyzer.has_standby),
    )
    commanded = memory.commanded
    if supervisor.mode is not memory.supervisor.mode and supervisor.since is not None:
        state = State(supervisor.mode.value) if supervisor.is_warm else nearest_state(plant.electrolyzer, State.OFF)
        commanded = commanded.then(state, supervisor.since)
    return replace(memory, supervisor=supervisor, commanded=commanded), faults


def _actual_spell(config: Config, memory: Memory, *, is_following: bool) -> Spell:
    supervisor = memory.supervisor
    if supervisor.mode is Mode.STARTING:
        return Spell(nearest_state(config.plant.electrolyzer, State.STARTING), supervisor.since)
    is_ramping = is_following and memory.estimate.load_mw is not None
    if is_ramping or supervisor.mode in (Mode.TRIPPED, Mode.LOCKED_OUT):
        return memory.commanded
    return memory.commanded.corrected(config, memory.estimate.report)


def _unless_noise(amount_kg: float, planned_kg: float) -> float:
    return planned_kg if abs(amount_kg - planned_kg) < NOISE_KG else round(amount_kg, 3)

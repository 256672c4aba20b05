"""The setpoint for now: the plan's step, bent to the operator's word, the measured wind and the plant's real state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from adapters.store.entries import StoredPlan
from model.days import HOUR
from model.operation.setpoint import Setpoint
from model.operation.telemetry import Readings
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.operating_point import OperatingPoint
from model.schedule.overrides import Override, apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.problem import Slot
from model.schedule.reasons import DERATED, HELD, OUTAGE, TOO_LITTLE_WIND
from model.schedule.step import Step
from scheduler.config.schema import Config
from scheduler.control.inventory import Inventory, Spell, resume
from scheduler.control.limits import follow, reachable, within_wind

NO_PLAN = "no plan covers now: safe state"
STOPPED = "the plant is off; it waits for a planned start"
WAITING_FOR_WIND = "waiting for the wind to steady"
BREAK = HOUR
"""After so long without a setpoint, what was last commanded says nothing of the plant."""
NOISE_KG = 0.05


@dataclass(frozen=True)
class ControlState:
    """One moment of the plant: what it is asked to do, and what is known of it. Each moment follows from the last."""

    inventory: Inventory
    commanded: Spell
    actual: Spell
    point: OperatingPoint
    plan: Plan | None
    step: Step | None
    readings: Readings
    measured_wind_mw: float | None
    wind_mw: float
    """What the farm can give: measured, else as planned."""
    lull_at: datetime | None
    """When the wind was last too low, while production waits for it."""

    @property
    def time(self) -> datetime:
        return self.inventory.time

    def at_step_end(self, config: Config) -> PlantState:
        """The state in which the next step will begin. It is exactly the plan's if nothing has departed from that."""
        assert self.plan and self.step
        edge = self.step.end
        planned = self.plan.state_at(self.step.end)
        inventory = self.inventory.after(config, self.point, (edge - self.time) / HOUR)
        ahead = replace(inventory, time=edge).with_spell(self.actual)
        return replace(
            ahead,
            storage_kg=_unless_noise(ahead.storage_kg, planned.storage_kg),
            delivered_today_kg=_unless_noise(ahead.delivered_today_kg, planned.delivered_today_kg),
        )

    def setpoint(self, config: Config, heartbeat: int, demo: bool) -> Setpoint:
        point = self.point
        issued_at = self.time.replace(microsecond=0)
        compressor_mw = point.compressor_mw(config)
        limit_mw = _wind_limit_mw(config, self.step, point, point.electrolyzer_mw + compressor_mw)
        return Setpoint(
            state=point.state,
            electrolyzer_mw=round(point.electrolyzer_mw, 6),
            compressor_mw=round(compressor_mw, 6),
            wind_mw=round(min(self.wind_mw, limit_mw), 6),
            wind_limit_mw=round(limit_mw, 6),
            storage_in_kg_h=round(point.storage_in_kg_h, 3),
            storage_out_kg_h=round(point.storage_out_kg_h, 3),
            reason=point.reason,
            plan_id=self.plan.plan_id if self.plan else None,
            provisional=bool(self.plan and self.plan.provisional),
            fallback=self.plan is None,
            demo=demo,
            heartbeat=heartbeat,
            issued_at=issued_at,
            valid_until=issued_at + timedelta(seconds=config.setpoint.validity_seconds),
        )


def advance(
    config: Config,
    last: ControlState | None,
    stored: Sequence[StoredPlan],
    overrides: Sequence[Override],
    readings: Readings,
    now: datetime,
) -> ControlState:
    """The moment `now`, from the one before it."""
    plan = next((each.plan for each in reversed(stored) if each.plan.step_at(now)), None)
    step = plan.step_at(now) if plan else None
    inventory, commanded = _carry_on(config, last, stored, readings=readings, now=now)
    fresh = readings.between(now - config.telemetry.max_age, now)
    measured_mw = fresh.amounts["wind_mw"].value if "wind_mw" in fresh.amounts else None
    wind_mw = measured_mw if measured_mw is not None else step.wind_mw if step else 0.0
    slot = apply_overrides(config, Slot(now, now + timedelta.resolution, 0.0, wind_mw), overrides)
    before = inventory.with_spell(commanded.corrected(config, fresh.state))

    if plan and step:
        point = _obey(plant=config, point=_as_planned(config, step, before), slot=slot, step=step, before=before)
        point, lull_at = _wait_for_wind(config, point, measured_mw, lull_at=last.lull_at if last else None, now=now)
        if not _is_on_plan(plant=config, plan=plan, step=step, point=point, slot=slot, before=before):
            # The rest of the step, within the real wind and tank, making up for any hydrogen that is missing.
            due_kg = demand_kg(config, plan.delivery_day, overrides)
            hours_left = (plan.end - step.end) / HOUR
            rest = replace(slot, end=max(step.end, now + timedelta(seconds=1)))
            point = follow(config, point, rest, before, demand_kg=due_kg, hours_left=hours_left).operating_point
    else:
        safe = OperatingPoint(
            state=State.OFF, electrolyzer_mw=0.0, storage_in_kg_h=0.0, storage_out_kg_h=0.0, reason=NO_PLAN
        ).idle(config, config.safe_state, NO_PLAN)
        point = reachable(config, _obey(plant=config, point=safe, slot=slot, step=None, before=before), before)
        lull_at = None

    # A planned change counts from the start of its step, as it does in the plan, and not from this tick.
    is_planned_change = step is not None and _begins_as_planned(step, point, last)
    commanded = commanded.then(point.state, step.start if step is not None and is_planned_change else now)
    actual = commanded.corrected(config, fresh.state)
    return ControlState(
        inventory=inventory,
        commanded=commanded,
        actual=actual,
        point=point,
        plan=plan,
        step=step,
        readings=readings,
        measured_wind_mw=measured_mw,
        wind_mw=slot.wind_mw,
        lull_at=lull_at,
    )


def _begins_as_planned(step: Step, point: OperatingPoint, last: ControlState | None) -> bool:
    """Whether this is the step's first tick, and the plant is asked for the step's state."""
    return last is not None and last.time <= step.start and point.state is step.state


def _carry_on(
    config: Config, last: ControlState | None, stored: Sequence[StoredPlan], readings: Readings, now: datetime
) -> tuple[Inventory, Spell]:
    if last is None or not timedelta(0) <= now - last.time <= BREAK:
        return resume(config, stored, readings, now)
    if last.step is None:
        return resume(config, stored, readings, now)[0], last.commanded
    plans = [each.plan for each in stored]
    # The last order held to the end of its step at most; from there on, the plans say what happened.
    until = min(now, last.step.end - timedelta.resolution)
    inventory = last.inventory.after(config, last.point, (until - last.time) / HOUR)
    inventory = replace(inventory, time=until).moved_to(config, plans, now)
    news = {name: amount for name, amount in readings.amounts.items() if amount != last.readings.amounts.get(name)}
    return inventory.corrected(config, plans, Readings(news).until(now)), last.commanded


def _as_planned(plant: Plant, step: Step, before: PlantState) -> OperatingPoint:
    """After a trip, whether a cold start pays is for the next plan to say."""
    if before.state is State.OFF and step.state in (State.ON, State.STANDBY) and not step.cold_start:
        return step.operating_point.idle(plant, State.OFF, STOPPED)
    return step.operating_point


def _obey(plant: Plant, point: OperatingPoint, slot: Slot, step: Step | None, before: PlantState) -> OperatingPoint:
    """Outages and holds take effect at once, without waiting for the next step's plan."""
    unit = plant.electrolyzer
    held = slot.hold_state
    if slot.available_mw == 0 or held is State.OFF:
        return point.idle(plant, State.OFF, HELD if slot.available_mw != 0 else OUTAGE)
    # A cold stack reaches a held state by the plan's cold start.
    if before.state in (State.ON, State.STANDBY) and not (step and step.cold_start and held is State.STANDBY):
        if held is State.STANDBY:
            point = point.idle(plant, held, HELD)
        elif held is State.ON and step:
            load_mw = slot.hold_mw or max(point.electrolyzer_mw, unit.min_load_mw)
            point = point.at_load(plant, load_mw, HELD)
    if point.state is not State.ON:
        return point
    top_mw = min(unit.capacity_mw, slot.available_mw or unit.capacity_mw)
    if top_mw < unit.min_load_mw:
        return point.idle(plant, State.STANDBY, DERATED)
    if point.electrolyzer_mw > top_mw + 1e-5:
        return point.at_load(plant, top_mw, DERATED)
    if point.electrolyzer_mw < unit.min_load_mw - 1e-5:  # A reload has raised the minimum load.
        return point.at_load(plant, unit.min_load_mw, point.reason)
    return point


def _wait_for_wind(
    config: Config, point: OperatingPoint, measured_mw: float | None, lull_at: datetime | None, now: datetime
) -> tuple[OperatingPoint, datetime | None]:
    """Stop at once below minimum load, and resume only when the wind has stayed clear of it for a while."""
    if measured_mw is None or point.state is not State.ON:
        return point, None
    min_mw = config.electrolyzer.min_load_mw
    settings = config.setpoint
    if measured_mw < min_mw + (settings.wind_margin_mw if lull_at else 0.0):
        return point.idle(config, State.STANDBY, TOO_LITTLE_WIND if measured_mw < min_mw else WAITING_FOR_WIND), now
    if lull_at and timedelta(0) <= now - lull_at < timedelta(seconds=settings.wind_wait_seconds):
        return point.idle(config, State.STANDBY, WAITING_FOR_WIND), lull_at
    return point, None


def _is_on_plan(plant: Plant, plan: Plan, step: Step, point: OperatingPoint, slot: Slot, before: PlantState) -> bool:
    planned = Inventory.planned(plan, slot.start)
    return (
        point == step.operating_point == reachable(plant, within_wind(plant, point, slot.wind_mw), before)
        and abs(before.storage_kg - planned.storage_kg) < NOISE_KG
        and abs(before.delivered_today_kg - (planned.delivered_today_kg or 0.0)) < NOISE_KG
    )


def _wind_limit_mw(plant: Plant, step: Step | None, point: OperatingPoint, load_mw: float) -> float:
    """The farm is held back where the plan curtails, at a negative price, and at the export limit."""
    limits_mw = [plant.wind.capacity_mw]
    if plant.wind.curtailment and plant.grid.export_limit_mw is not None:
        limits_mw.append(load_mw + plant.grid.export_limit_mw)
    if plant.wind.curtailment and step and (step.curtailed_mw > 0 or step.price_eur_mwh < 0):
        limits_mw.append(max(0.0, load_mw + (step.export_mw if point.state is State.ON else step.net_export_mw)))
    return min(limits_mw)


def _unless_noise(amount_kg: float, planned_kg: float) -> float:
    return planned_kg if abs(amount_kg - planned_kg) < NOISE_KG else round(amount_kg, 3)

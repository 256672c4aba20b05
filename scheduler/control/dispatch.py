"""The operating point for now: the plan's step, bent to the operator's word, the wind, the stack and the tank."""

from dataclasses import replace
from datetime import datetime, timedelta

from model.days import HOUR, day_of
from model.plant.state import PlantState, State
from model.schedule.operating_point import OperatingPoint
from model.schedule.overrides import apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.problem import Slot, can_wait_kg
from model.schedule.reasons import LIMITED_BY_WIND, TOO_LITTLE_WIND
from scheduler.config.schema import Config
from scheduler.control.brim import RESUME_BELOW, highest_kg, is_brimful
from scheduler.control.curtailment import wind_limit_mw
from scheduler.control.flows import Command
from scheduler.control.inventory import Inventory
from scheduler.control.limits import TANK_FULL, Room, obeying, within_room, within_wind
from scheduler.control.lull import WAITING_FOR_WIND
from scheduler.control.memory import Known, Memory
from scheduler.control.sensors.customer import WILLING_SHARE
from scheduler.control.steering import steered
from scheduler.control.supervisor import Mode, Wish
from scheduler.control.tracking import BREAK

NO_PLAN = "no plan covers now: safe state"
NOISE_KG = 0.05
SHORTEST_HOURS = 1 / 60
"""A flow is worked out for the rest of the step, but at least for this long, so that it does not jump at the end."""


class Dispatch:
    def __init__(self, config: Config, memory: Memory, known: Known, plan: Plan | None, last_at: datetime) -> None:
        self._config = config
        self._memory = memory
        self._known = known
        self._plan = plan
        self._last_at = last_at
        self._now = memory.time
        self.step = plan.step_at(self._now) if plan else None
        self.slot = self._slot()
        self._before = memory.estimate.inventory.with_spell(memory.commanded)

    def decide(self) -> Memory:
        """The memory with the new command in it."""
        config = self._config
        memory = self._memory
        estimate = memory.estimate
        is_full = is_brimful(config, estimate, memory.is_brimful)
        wanted = self._wanted()
        point = wanted.idle(config, State.STANDBY, TANK_FULL) if is_full and wanted.state is State.ON else wanted
        is_stop = self.slot.available_mw == 0 or self.slot.hold_state is State.OFF or point.state is State.OFF

        lull = memory.lull.seen(config, self._certain_wind_mw(), self._now)
        if memory.supervisor.is_warm or memory.supervisor.mode is Mode.STARTING:
            measured_mw = self.slot.wind_mw if self._is_wind_measured() else None
            lull, point = lull.applied_to(config, point, measured_mw, self._now)
        point = self._within_limits(point)
        wish = Wish(
            point=point,
            is_stop=is_stop or (point.state is State.OFF and memory.supervisor.is_warm),
            may_start=self._is_start_planned() and not is_full,
            has_wind=lull.supports_a_start(config, self._now) and point.state is not State.OFF,
            since=self._change_counts_from(point),
        )
        supervisor, allowed = memory.supervisor.command(config, wish, estimate.report, self._now)
        if allowed != point:
            point = self._within_limits(allowed)

        is_start = memory.supervisor.mode is Mode.OFF and supervisor.mode is not Mode.OFF
        wants_more = point.reason in (LIMITED_BY_WIND, TOO_LITTLE_WIND, WAITING_FOR_WIND) and wanted.state in (
            State.ON,
            State.STARTING,
        )
        limit_mw = wind_limit_mw(
            config,
            self.slot if self.step else None,
            point,
            estimate,
            wants_more=wants_more,
            is_astray=memory.following.has_stalled(self._now),
        )
        return replace(
            memory,
            supervisor=supervisor,
            commanded=memory.commanded.then(point.state, self._change_counts_from(point)),
            command=Command(point, limit_mw, self._holds_until(point)),
            lull=lull,
            is_brimful=is_full,
            is_start_unrecorded=memory.is_start_unrecorded or (is_start and config.electrolyzer.has_off),
        )

    def _slot(self) -> Slot:
        """The conditions now."""
        step = self.step
        expected_mw = step.wind_mw if step else 0.0
        if self._memory.estimate.wind.is_at_limit and self._known.forecast_mw is not None:
            # The plan may have been made in a lull that our own limit now hides the end of.
            expected_mw = max(expected_mw, self._known.forecast_mw.at(self._now) or 0.0)
        slot = Slot(
            start=self._now,
            end=self._now + timedelta.resolution,
            price_eur_mwh=step.price_eur_mwh if step else 0.0,
            wind_mw=self._memory.estimate.wind.available_mw(expected_mw, self._now, self._config.telemetry.max_age),
            committed_export_mw=self._plan.position_mw(step) if self._plan and step else None,
        )
        return apply_overrides(self._config, slot, self._known.overrides)

    def _wanted(self) -> OperatingPoint:
        config = self._config
        is_warm = self._memory.supervisor.is_warm
        if self.step is None:
            safe = OperatingPoint(State.OFF, 0.0).idle(config, config.safe_state, NO_PLAN)
            return obeying(config, safe, self.slot, is_warm=is_warm, may_run=False)
        point = self.step.operating_point
        if self._is_wind_measured() and self.slot.hold_state is None:
            wind = self._memory.estimate.wind
            mean_mw = self.slot.wind_mw if wind.is_at_limit else wind.mean_mw
            may_give_back = self._before.storage_kg >= self._open_demand_kg()
            # Standing by for a lull is no choice of state, so it is no reason to go on standing by.
            before = PlantState(state=State.ON) if self._memory.lull.is_stopped else self._before
            point = steered(config, self.step, self.slot, before, mean_wind_mw=mean_mw, may_give_back=may_give_back)
        return obeying(config, point, self.slot, is_warm=is_warm, may_run=True)

    def _within_limits(self, point: OperatingPoint) -> OperatingPoint:
        if self.step is None:
            return point
        point = within_wind(self._config, point, self.slot.wind_mw)
        if self._is_on_plan(point):
            return point
        return within_wind(self._config, within_room(self._config, point, self._room()), self.slot.wind_mw)

    def _room(self) -> Room:
        assert self._plan and self.step
        config = self._config
        estimate = self._memory.estimate
        hours_left = (self._plan.end - self.step.end) / HOUR
        rate_kg_h = min(config.storage.max_outflow_kg_h, config.max_delivery_kg_h)
        waiting_kg = rate_kg_h * hours_left
        is_metered = estimate.meter.trust(config, self._now) == "measured"
        if is_metered:
            waiting_kg = can_wait_kg(rate_kg_h, hours_left)
            if estimate.customer.has_taken_less(self._now):
                pace_kg_h = self._demand_kg() / estimate.customer.pace_hours(self._now)
                waiting_kg = can_wait_kg(min(pace_kg_h, rate_kg_h), hours_left)
        highest = highest_kg(config, estimate.tank)
        if self._memory.is_brimful:
            highest = min(highest, config.storage.capacity_kg - 2 * RESUME_BELOW * config.tank_scale_kg)
        return Room(
            hours=max((self.step.end - self._now) / HOUR, SHORTEST_HOURS),
            level_kg=estimate.tank.level_kg,
            highest_kg=max(highest, 0.0),
            due_kg=max(self._open_demand_kg() - waiting_kg, 0.0),
            doubt=1 - WILLING_SHARE if is_metered else 0.0,
        )

    def _is_on_plan(self, point: OperatingPoint) -> bool:
        if self._plan is None or self.step is None or point != self.step.operating_point:
            return False
        planned = Inventory.planned(self._plan, self._now)
        return (
            abs(self._before.storage_kg - planned.storage_kg) < NOISE_KG
            and abs(self._before.delivered_today_kg - (planned.delivered_today_kg or 0.0)) < NOISE_KG
        )

    def _is_start_planned(self) -> bool:
        """After a trip, whether a cold start pays is for the next plan to say."""
        return self.step is not None and (self.step.cold_start or self.step.state is State.STARTING)

    def _is_wind_measured(self) -> bool:
        return self._memory.estimate.wind.measured_mw(self._now, self._config.telemetry.max_age) is not None

    def _certain_wind_mw(self) -> float | None:
        """A reading at our own limit is the least that there is. If the export limit keeps it low, it says nothing."""
        wind = self._memory.estimate.wind
        limit_mw = self._config.grid.export_limit_mw
        enough_mw = self._config.electrolyzer.min_load_mw + self._config.wind_margin_mw
        if wind.is_at_limit and limit_mw is not None and limit_mw < enough_mw:
            return None
        return wind.measured_mw(self._now, self._config.telemetry.max_age)

    def _demand_kg(self) -> float:
        return demand_kg(self._config, day_of(self._now, self._config.site.zone), self._known.overrides)

    def _open_demand_kg(self) -> float:
        return max(self._demand_kg() - self._before.delivered_today_kg, 0.0)

    def _change_counts_from(self, point: OperatingPoint) -> datetime:
        """A planned change counts from the start of its step, as it does in the plan, and not from this tick."""
        step = self.step
        if step is not None and self._last_at <= step.start and point.state is step.state:
            return step.start
        return self._now

    def _holds_until(self, point: OperatingPoint) -> datetime:
        valid_until = self._now + timedelta(seconds=self._config.setpoint.validity_seconds)
        if self.step is None:
            return self._now + BREAK
        is_reporting = self._memory.estimate.report is not None or self._memory.estimate.load_mw is not None
        if self._is_on_plan(point) and not is_reporting:
            return self.step.end
        return max(valid_until, self.step.end)

"""The operating point for now: the plan's step, bent to the operator's word, the wind, the stack and the tank."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal

from model.days import HOUR, day_of, hour_of
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.state import PlantState, State
from model.schedule.overrides import apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.reasons import limited_by, too_little
from scheduler.config.schema import Config
from scheduler.control.dispatch.brim import is_brimful
from scheduler.control.dispatch.curtailment import generation_limits
from scheduler.control.dispatch.limits import TANK_FULL, obeying, within_room, within_supply
from scheduler.control.dispatch.lull import WAITING_FOR_WIND
from scheduler.control.dispatch.matching import most_stack_mw, within_matching
from scheduler.control.dispatch.room import room_for
from scheduler.control.dispatch.steering import steered
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stretch import Command
from scheduler.control.generation import Generation
from scheduler.control.memory import ControlInputs, Memory
from scheduler.control.supervise.supervisor import Mode, Supervisor, Wish
from scheduler.control.tracking import LONGEST_BREAK

NO_PLAN = "no plan covers now: safe state"
NOISE_KG = 0.05
SHORTEST_HOURS = 1 / 60
"""A flow is worked out for the rest of the step, but at least for this long, so that it does not jump at the end."""


class Dispatch:
    def __init__(
        self, config: Config, memory: Memory, inputs: ControlInputs, plan: Plan | None, last_at: datetime
    ) -> None:
        self._config = config
        self._memory = memory
        self._inputs = inputs
        self._plan = plan
        self._last_at = last_at
        self._now = memory.time
        self.step = plan.step_at(self._now) if plan else None
        self.slot = self._slot()
        self._measured = memory.estimate.measured_generators(config)
        self._before = memory.estimate.inventory.with_spell(memory.commanded)

    def decide(self) -> Memory:
        """The memory with the new command in it."""
        config = self._config
        memory = self._memory
        is_full = is_brimful(config, memory.estimate, memory.is_brimful)
        wanted = self._wanted()
        point = wanted.idle(config.plant, State.STANDBY, TANK_FULL) if is_full and wanted.state is State.ON else wanted
        is_stop = self.slot.available_mw == 0 or self.slot.hold_state is State.OFF or point.state is State.OFF

        lull = memory.lull.seen(config, self._certain_supply_mw(), self._now)
        if memory.supervisor.is_warm or memory.supervisor.mode is Mode.STARTING:
            lull, point = lull.applied_to(config, point, self._usable_mw() if self._measured else None, self._now)
        point = self._within_limits(point)
        wish = Wish(
            point=point,
            is_stop=is_stop or (point.state is State.OFF and memory.supervisor.is_warm),
            may_start=self._is_start_planned() and not is_full,
            has_wind=lull.supports_a_start(config, self._now) and point.state is not State.OFF,
            since=self._change_counts_from(point),
        )
        supervisor, allowed = memory.supervisor.command(config, wish, memory.estimate.report, self._now)
        if allowed != point:
            point = self._within_limits(allowed)
        return replace(
            memory,
            supervisor=supervisor,
            commanded=memory.commanded.then(point.state, self._change_counts_from(point)),
            command=Command(point, self._generation_limits(point, wanted), self._holds_until(point)),
            lull=lull,
            is_brimful=is_full,
            unrecorded_start=self._start_made(supervisor) or memory.unrecorded_start,
        )

    def _start_made(self, supervisor: Supervisor) -> Literal["cold", "warm"] | None:
        before = self._memory.supervisor.mode
        if before is Mode.OFF and supervisor.mode is not Mode.OFF and self._config.plant.electrolyzer.has_off:
            return "cold"
        return "warm" if (before, supervisor.mode) == (Mode.STANDBY, Mode.ON) else None

    def _generation_limits(self, point: OperatingPoint, wanted: OperatingPoint) -> Generation:
        config = self._config
        plant = config.plant
        lacks_power = point.reason in (limited_by(plant), too_little(plant), WAITING_FOR_WIND)
        least_mw = 0.0
        if plant.is_matching and self.step is not None:
            # What the plan generates for the sake of the balance, and what the stack may not take from the grid.
            least_mw = self.step.generation_mw - self.step.curtailed_mw if self.step.credit_eur_mwh else 0.0
            if point.state is State.ON and self._departs_from_the_plan(point):
                least_mw = max(least_mw, point.electrolyzer_mw - self._most_stack_mw() + self.slot.generation_mw)
        return generation_limits(
            config,
            self.slot,
            point,
            self._memory.estimate,
            is_planned=self.step is not None,
            wants_more=lacks_power and wanted.state in (State.ON, State.STARTING),
            is_astray=self._memory.following.has_stalled(self._now),
            least_mw=least_mw,
        )

    def _slot(self) -> Slot:
        """The conditions now."""
        step = self.step
        estimate = self._memory.estimate
        expected = Generation.of(step)
        if estimate.wind.is_at_limit:
            # The plan may have been made in a lull that our own limit now hides the end of.
            expected = replace(
                expected, wind_mw=max(expected.wind_mw, self._inputs.forecast_at("wind", self._now) or 0.0)
            )
        available = estimate.available(self._config, expected, self._now)
        slot = Slot(
            start=self._now,
            end=self._now + timedelta.resolution,
            price_eur_mwh=step.price_eur_mwh if step else 0.0,
            wind_mw=available.wind_mw,
            solar_mw=available.solar_mw,
            committed_export_mw=self._plan.position_mw(step) if self._plan and step else None,
            credit_eur_mwh=step.credit_eur_mwh if step else 0.0,
        )
        return apply_overrides(self._config.plant, slot, self._inputs.overrides)

    def _wanted(self) -> OperatingPoint:
        config = self._config
        plant = config.plant
        is_warm = self._memory.supervisor.is_warm
        if self.step is None:
            safe = OperatingPoint(State.OFF, 0.0).idle(plant, config.safe_state, NO_PLAN)
            return obeying(plant, safe, self.slot, is_warm=is_warm, may_run=False)
        point = self.step.operating_point
        if self._measured and self.slot.hold_state is None:
            gusts_mw = sum(each.believed_mw - each.mean_mw for each in self._measured.values() if not each.is_at_limit)
            mean_mw = max(self.slot.generation_mw - gusts_mw, 0.0)
            may_give_back = self._before.storage_kg >= self._open_demand_kg()
            # Standing by for a lull is no choice of state, so it is no reason to go on standing by.
            before = PlantState(state=State.ON) if self._memory.lull.is_stopped else self._before
            point = steered(plant, self.step, self.slot, before, mean_mw=mean_mw, may_give_back=may_give_back)
        return obeying(plant, point, self.slot, is_warm=is_warm, may_run=True)

    def _within_limits(self, point: OperatingPoint) -> OperatingPoint:
        if self._plan is None or self.step is None:
            return point
        config = self._config
        plant = config.plant
        supply_mw = plant.supply_mw(self.slot.generation_mw)
        point = within_supply(plant, point, supply_mw)
        if plant.is_matching and self._departs_from_the_plan(point):
            point = within_matching(plant, point, self._most_stack_mw())
        if self._is_on_plan(point):
            return point
        room = room_for(
            config,
            self._memory,
            hours=self._hours(),
            step_end=self.step.end,
            day_end=self._plan.end,
            demand_kg=self._demand_kg(),
        )
        return within_supply(plant, within_room(plant, point, room), supply_mw)

    def _departs_from_the_plan(self, point: OperatingPoint) -> bool:
        """Where power is concerned. While it does not, the plan has seen to the matching."""
        assert self.step
        return (
            abs(self.slot.generation_mw - self.step.generation_mw) > 1e-4
            or point.electrolyzer_mw > self.step.electrolyzer_mw + 1e-4
        )

    def _most_stack_mw(self) -> float:
        plant = self._config.plant
        hour = hour_of(self._now)
        prices = self._inputs.prices_eur_mwh
        is_cheap = prices is not None and plant.rfnbo.is_cheap(float(prices.means([hour, hour + HOUR])[0]))
        generation_mw = self.slot.generation_mw
        if plant.grid.connection == "ppa" and plant.grid.export_limit_mw is not None:
            generation_mw = min(generation_mw, plant.grid.export_limit_mw)
        return most_stack_mw(
            plant,
            self._memory.balance,
            self._now,
            generation_mw=generation_mw,
            hours=self._hours(),
            is_cheap=is_cheap,
        )

    def _usable_mw(self) -> float:
        """The power that the stack may use."""
        supply_mw = self._config.plant.supply_mw(self.slot.generation_mw)
        if (
            self._config.plant.is_matching
            and self.step is not None
            and self._departs_from_the_plan(self.step.operating_point)
        ):
            return min(supply_mw, self._most_stack_mw())
        return supply_mw

    def _hours(self) -> float:
        return SHORTEST_HOURS if self.step is None else max((self.step.end - self._now) / HOUR, SHORTEST_HOURS)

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

    def _certain_supply_mw(self) -> float | None:
        """A reading at our own limit is the least that there is. If the export limit keeps it low, it says nothing."""
        config = self._config
        plant = config.plant
        if not self._measured:
            return None
        at_limit = [name for name, generator in self._measured.items() if generator.is_at_limit]
        limit_mw = plant.grid.export_limit_mw
        if at_limit and limit_mw is not None and limit_mw < plant.electrolyzer.min_load_mw + config.wind_margin_mw:
            return None
        unseen_mw = sum(
            max(Generation.of(self.slot).mw(name) - self._measured[name].believed_mw, 0.0) for name in at_limit
        )
        return min(plant.supply_mw(self.slot.generation_mw - unseen_mw), self._usable_mw())

    def _demand_kg(self) -> float:
        return demand_kg(self._config.plant, day_of(self._now, self._config.plant.site.zone), self._inputs.overrides)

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
            return self._now + LONGEST_BREAK
        is_reporting = self._memory.estimate.report is not None or self._memory.estimate.load_mw is not None
        if self._is_on_plan(point) and not is_reporting:
            return self.step.end
        return max(valid_until, self.step.end)

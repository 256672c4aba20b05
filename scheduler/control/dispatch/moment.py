"""All that one decision rests on."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from model.days import HOUR, MINUTE, day_bounds, day_of, hour_of
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import GeneratorName, Plant
from model.plant.state import Lineup, State
from model.schedule.overrides import apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.step import Step
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.roster import Roster
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.generator import Generator
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.record.balance import Balance
from scheduler.control.supervise.stack import Stack
from scheduler.control.supervise.supervisor import StartConditions

SHORTEST_CATCH_UP = MINUTE
"""What is behind is made good over the rest of the step, but not faster than this, so that no flow jumps at its end."""


class Call(NamedTuple):
    """An activation."""

    load_mw: float
    uncalled: OperatingPoint
    """What would have been decided without it."""


@dataclass(frozen=True, kw_only=True)
class Moment:
    config: Config
    inputs: ControlInputs
    plan: Plan | None
    slot: Slot
    """The conditions now, with the power that is measured."""
    estimate: Estimate
    stack: Stack
    balance: Balance
    is_brimful: bool
    earlier_lull: Lull
    last: Command
    last_at: datetime
    stacks: tuple[Stack, ...] = ()
    roster: Roster | None = None
    """Of several stacks, once they have been picked. `config` then has them as one electrolyzer."""
    call: Call | None = None

    @property
    def plant(self) -> Plant:
        return self.config.plant

    @property
    def now(self) -> datetime:
        return self.slot.start

    # The plan

    @cached_property
    def step(self) -> Step | None:
        return self.plan.step_at(self.now) if self.plan else None

    @cached_property
    def planned(self) -> OperatingPoint:
        """Without a plan, the safe state."""
        return self.step.operating_point if self.step else self.config.safe_point(self.now)

    @cached_property
    def planned_lineup(self) -> Lineup:
        """Of several stacks. A plan that was made for another number of them counts by its shares."""
        if self.step is None:
            warm = sum(stack.supervisor.is_warm for stack in self.stacks)
            return Lineup(standby=warm if self.config.safe_state is State.STANDBY else 0)
        step = self.step
        counts = (step.stacks_on, step.stacks_standby, step.stacks_starting)
        return Lineup(*(math.ceil(count * len(self.stacks) / step.stacks) for count in counts))

    @property
    def start_conditions(self) -> StartConditions:
        is_warm_up_planned = self.step is not None and self.step.stacks_starting > 0
        return StartConditions(
            is_planned=is_warm_up_planned or (self.step is not None and self.step.cold_start),
            is_warm_up_planned=is_warm_up_planned,
            has_power=self.lull.supports_a_start(self.config, self.now),
            has_room=not self.is_brimful,
        )

    @property
    def value_eur_kg(self) -> float:
        """What the plan would give for one more kilogram made now."""
        value_eur_kg = self.step.hydrogen_value_eur_kg if self.step else None
        return self.plant.hydrogen.price_eur_kg if value_eur_kg is None else value_eur_kg

    @property
    def step_end(self) -> datetime:
        return self.step.end if self.step else self.now + self.config.setpoint.validity

    @property
    def hours_left(self) -> float:
        """In the step."""
        return (self.step_end - self.now) / HOUR

    @property
    def catch_up_hours(self) -> float:
        return max(self.hours_left, SHORTEST_CATCH_UP / HOUR)

    # Power

    @cached_property
    def measured_generators(self) -> dict[GeneratorName, Generator]:
        return self.estimate.measured_generators(self.config)

    @property
    def is_power_as_planned(self) -> bool:
        return self.step is not None and abs(self.slot.generation_mw - self.step.generation_mw) < TOLERANCE_MW

    @cached_property
    def matched_mw(self) -> float:
        """The most that the RFNBO rules let the stack use."""
        plant = self.plant
        if not plant.is_matching:
            return math.inf
        hour = hour_of(self.now)
        prices = self.inputs.prices_eur_mwh
        is_cheap = prices is not None and plant.rfnbo.is_cheap(float(prices.means([hour, hour + HOUR])[0]))
        generation_mw = self.slot.generation_mw
        if plant.grid.connection == "ppa":
            generation_mw = min(generation_mw, self.slot.most_export_mw(plant))
        most_mw = generation_mw + self.balance.spare_mwh(plant, self.now, is_cheap=is_cheap) / self.catch_up_hours
        # On the power that it expected, the plan has seen to the matching, and may have borrowed for that.
        return max(most_mw, self.step.stack_mw) if self.step and self.is_power_as_planned else most_mw

    @property
    def usable_mw(self) -> float:
        supply_mw = self.plant.supply_mw(self.slot.generation_mw)
        return supply_mw if self.slot.hold_state is State.ON else min(supply_mw, self.matched_mw)

    @cached_property
    def lull(self) -> Lull:
        """With the present reading. One at our own limit is only the least that there is."""
        at_limit = {name: each for name, each in self.measured_generators.items() if each.is_at_limit}
        if at_limit and self.slot.most_export_mw(self.plant) < self.config.steady_supply_mw:
            return self.earlier_lull  # Only asking for a load can show more, which is tried after each wait.
        if not self.measured_generators:
            return self.earlier_lull.seen(self.config, None, self.now)
        unseen_mw = sum(max(Generation.of(self.slot).mw(name) - each.believed_mw, 0) for name, each in at_limit.items())
        certain_mw = min(self.plant.supply_mw(self.slot.generation_mw - unseen_mw), self.usable_mw)
        return self.earlier_lull.seen(self.config, certain_mw, self.now)

    # Hydrogen

    @property
    def usable_kg(self) -> float:
        """In the tank."""
        return self.plant.storage.usable_kg(self.estimate.tank.level_kg)

    @property
    def delivered_kg(self) -> float:
        """So far today."""
        return self.estimate.meter.delivered_kg or 0.0

    @cached_property
    def open_demand_kg(self) -> float:
        today = day_of(self.now, self.plant.site.zone)
        return max(demand_kg(self.plant, today, self.inputs.overrides) - self.delivered_kg, 0.0)

    @property
    def planned_shortfall_kg(self) -> float:
        """What the plan does not expect to deliver of the day's demand."""
        if self.plan is None:
            return 0.0
        return max(self.plan.demand_kg - self.plan.state_at(self.plan.end).delivered_today_kg, 0.0)

    @cached_property
    def steady_flow_kg_h(self) -> float:
        """Without a plan, that of the safe state."""
        return self.plant.delivery_range_kg_h(self.now)[0] if self.step else self.planned.storage_out_kg_h

    @cached_property
    def later_delivery_hours(self) -> float:
        """Today, after this step."""
        zone = self.plant.site.zone
        return self.plant.delivery_hours_between(self.step_end, day_bounds(day_of(self.now, zone), zone)[1])


def slot_now(config: Config, inputs: ControlInputs, estimate: Estimate, plan: Plan | None) -> Slot:
    now = estimate.time
    step = plan.step_at(now) if plan else None
    expected = Generation.of(step)
    if estimate.wind.is_at_limit:
        # The plan may have been made in a lull that our own limit now hides the end of.
        expected = replace(expected, wind_mw=max(expected.wind_mw, inputs.forecast_at("wind", now) or 0.0))
    available = estimate.available(config, expected, now)
    slot = Slot(
        start=now,
        end=now + timedelta.resolution,
        price_eur_mwh=step.price_eur_mwh if step else 0.0,
        wind_mw=available.wind_mw,
        solar_mw=available.solar_mw,
        committed_export_mw=plan.position_mw(step) if plan and step else None,
        credit_eur_mwh=step.credit_eur_mwh if step else 0.0,
        export_cap_mw=inputs.fresh(config, now).value("export_cap_mw"),
    )
    return apply_overrides(config.plant, inputs.reserves.held_in(slot), inputs.overrides)

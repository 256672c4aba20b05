"""What the plant does in one step. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from model.physics.flows import Flows
from model.physics.operating_point import OperatingPoint
from model.physics.room import missing_room
from model.physics.slot import Slot
from model.plant.lined_up import as_one
from model.plant.plant import Plant
from model.plant.state import Lineup, PlantState, Starts, State, lined_up, starts_towards
from model.schedule.values import Values


@dataclass(frozen=True, slots=True)
class Step:
    """Powers are means over the step, masses are amounts in it, and `storage_kg` is the level at its end."""

    start: datetime
    end: datetime
    state: State
    cold_start: bool
    price_eur_mwh: float
    wind_mw: float
    curtailed_mw: float
    electrolyzer_mw: float
    compressor_mw: float
    export_mw: float
    import_mw: float
    hydrogen_kg: float
    realized_hydrogen_kg: float
    delivered_kg: float
    storage_in_kg: float
    storage_out_kg: float
    storage_kg: float
    storage_correction_kg: float = 0.0
    """By how much a measurement moved the tank level just before this step."""
    reason: str = ""
    hydrogen_value_eur_kg: float | None = None
    """What one more kilogram made in this step would be worth."""
    sold_mw: float | None = None
    """The position: the net export that was sold for this step, if any was before the plan was made."""
    solar_mw: float = 0.0
    warm_start: bool = False
    credit_eur_mwh: float = 0.0
    """What one more MWh in the month's RFNBO balance would be worth."""
    stacks_on: int = 0
    stacks_standby: int = 0
    stacks_starting: int = 0
    stacks_off: int = 0
    cold_starts: int = 0
    warm_starts: int = 0
    idle_mw: float = 0.0
    """The part of `electrolyzer_mw` that idle stacks take while others are on."""
    reserve_up_mw: float = 0.0
    reserve_down_mw: float = 0.0
    """The room that is to be held: what is awarded, or while that is not known, all that was offered."""
    missing_up_mw: float = 0.0
    missing_down_mw: float = 0.0
    """What there is no room for, of those."""
    activation_mw: float = 0.0
    """What is called; positive is up. A plan counts on none."""

    def __post_init__(self) -> None:
        """The counts of one stack follow from its state."""
        if self.stacks <= 1:
            counts = {f"stacks_{state}": state == self.state for state in State}
            for name, count in (counts | {"cold_starts": self.cold_start, "warm_starts": self.warm_start}).items():
                object.__setattr__(self, name, int(count))

    @property
    def stacks(self) -> int:
        return self.stacks_on + self.stacks_standby + self.stacks_starting + self.stacks_off

    @property
    def lineup(self) -> Lineup:
        return Lineup(self.stacks_on, self.stacks_standby, self.stacks_starting)

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    @property
    def net_export_mw(self) -> float:
        return self.export_mw - self.import_mw

    @property
    def generation_mw(self) -> float:
        """Before any curtailment."""
        return self.wind_mw + self.solar_mw

    @property
    def stack_mw(self) -> float:
        """The load that makes hydrogen."""
        return self.electrolyzer_mw - self.idle_mw if self.state is State.ON else 0.0

    @property
    def surplus_mwh(self) -> float:
        """What it adds to the month's RFNBO balance."""
        return (self.generation_mw - self.curtailed_mw - self.stack_mw) * self.hours

    @property
    def slot(self) -> Slot:
        """Its conditions, but for any outage or hold of the electrolyzer."""
        return Slot(
            start=self.start,
            end=self.end,
            price_eur_mwh=self.price_eur_mwh,
            wind_mw=self.wind_mw,
            solar_mw=self.solar_mw,
            committed_export_mw=self.sold_mw,
            credit_eur_mwh=self.credit_eur_mwh,
            reserve_up_mw=self.reserve_up_mw,
            reserve_down_mw=self.reserve_down_mw,
        )

    @property
    def operating_point(self) -> OperatingPoint:
        return OperatingPoint(
            state=self.state,
            electrolyzer_mw=self.electrolyzer_mw,
            storage_in_kg_h=self.storage_in_kg / self.hours,
            storage_out_kg_h=self.storage_out_kg / self.hours,
            lineup=self.lineup if self.stacks > 1 else None,
        )

    def as_sold(self) -> "Step":
        """For a step that was planned with no position to keep to, and so becomes the position."""
        return replace(self, sold_mw=self.net_export_mw) if self.sold_mw is None else self

    def apply_to(self, before: PlantState) -> PlantState:
        minutes = 60 * self.hours
        stacks = (
            lined_up(before.each_of(self.stacks), self.lineup, self.cold_starts, minutes) if self.stacks > 1 else ()
        )
        return before.after(self.state, minutes, self.storage_kg, self.delivered_kg, stacks)


def edges_of(steps: Sequence[Step]) -> list[datetime]:
    return [*(step.start for step in steps), steps[-1].end]


def state_after(steps: Sequence[Step], state: PlantState) -> PlantState:
    for step in steps:
        state = step.apply_to(state)
    return state


def step_of(
    plant: Plant, slot: Slot, flows: Flows, before: PlantState, *, reason: str = "", values: Values | None = None
) -> Step:
    """The published form of flows that last through a slot."""
    hours = slot.hours
    unit = running = plant.electrolyzer
    lineup = flows.lineup or Lineup.of([flows.state])
    starts = Starts.between(before.state, flows.state)
    if flows.lineup is not None:
        starts = starts_towards(unit, before.each_of(unit.stacks), lineup)
        running = as_one(unit, lineup, lineup)
    is_on = flows.state is State.ON
    realized_kg_h = running.true_curve.at(flows.electrolyzer_mw) if is_on else 0.0
    missing = missing_room(plant, slot, flows)
    return Step(
        start=slot.start,
        end=slot.end,
        state=flows.state,
        cold_start=bool(starts.cold),
        warm_start=bool(starts.warm),
        price_eur_mwh=slot.price_eur_mwh,
        wind_mw=slot.wind_mw,
        solar_mw=slot.solar_mw,
        sold_mw=slot.committed_export_mw,
        curtailed_mw=tidy(flows.curtailed_mw),
        electrolyzer_mw=tidy(flows.electrolyzer_mw),
        compressor_mw=tidy(flows.compressor_mw),
        export_mw=tidy(flows.export_mw),
        import_mw=tidy(flows.import_mw),
        hydrogen_kg=tidy(flows.made_kg_h * hours),
        realized_hydrogen_kg=tidy(realized_kg_h * hours),
        delivered_kg=tidy(flows.delivered_kg_h * hours),
        storage_in_kg=tidy(flows.storage_in_kg_h * hours),
        storage_out_kg=tidy(flows.storage_out_kg_h * hours),
        storage_kg=tidy(before.storage_kg + flows.stored_kg_h * hours),
        reason=reason,
        hydrogen_value_eur_kg=values.hydrogen_eur_kg if values else None,
        credit_eur_mwh=values.credit_eur_mwh if values else 0.0,
        stacks_on=lineup.on,
        stacks_standby=lineup.standby,
        stacks_starting=lineup.starting,
        stacks_off=unit.stacks - lineup.warm,
        cold_starts=starts.cold,
        warm_starts=starts.warm,
        idle_mw=tidy(running.idle_mw) if is_on else 0.0,
        reserve_up_mw=slot.reserve_up_mw,
        reserve_down_mw=slot.reserve_down_mw,
        missing_up_mw=missing.up_mw,
        missing_down_mw=missing.down_mw,
    )


def tidy(amount: float) -> float:
    """An amount that cannot be negative, without the solver's noise."""
    return round(amount, 6) if amount > 1e-5 else 0.0

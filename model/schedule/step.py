"""What the plant does in one step. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.exchange import best_net_export_mw
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Slot
from model.schedule.reasons import own_reason, with_curtailment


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
        return self.electrolyzer_mw if self.state is State.ON else 0.0

    @property
    def surplus_mwh(self) -> float:
        """What it adds to the month's RFNBO balance."""
        return (self.generation_mw - self.curtailed_mw - self.stack_mw) * self.hours

    @property
    def operating_point(self) -> OperatingPoint:
        return OperatingPoint(
            state=self.state,
            electrolyzer_mw=self.electrolyzer_mw,
            storage_in_kg_h=self.storage_in_kg / self.hours,
            storage_out_kg_h=self.storage_out_kg / self.hours,
            reason=own_reason(self.reason),
            hydrogen_value_eur_kg=self.hydrogen_value_eur_kg,
        )

    def apply_to(self, before: PlantState) -> PlantState:
        return before.after(self.state, 60 * self.hours, self.storage_kg, self.delivered_kg)


def edges_of(steps: Sequence[Step]) -> list[datetime]:
    return [*(step.start for step in steps), steps[-1].end]


def state_after(steps: Sequence[Step], state: PlantState) -> PlantState:
    for step in steps:
        state = step.apply_to(state)
    return state


def carry_out(plant: Plant, slot: Slot, point: OperatingPoint, before: PlantState) -> Step:
    """The step in which the plant keeps to an operating point."""
    hours = slot.hours
    is_on = point.state is State.ON
    made_kg = point.made_kg_h(plant) * hours
    realized_kg = plant.electrolyzer.true_curve.at(point.electrolyzer_mw) * hours if is_on else 0.0
    stored_kg = point.stored_kg_h * hours
    compressor_mw = point.compressor_mw(plant)
    load_mw = point.electrolyzer_mw + compressor_mw
    if point.generated_mw is None:
        net_export_mw = best_net_export_mw(plant, slot, load_mw, may_import=not is_on)
    else:
        net_export_mw = point.generated_mw - load_mw
    export_mw, import_mw = plant.grid.flows_mw(net_export_mw, load_mw)
    is_on_own_power = is_on and plant.grid.import_limit_mw is None
    curtailed_mw = tidy(slot.generation_mw - load_mw - net_export_mw)
    return Step(
        start=slot.start,
        end=slot.end,
        state=point.state,
        cold_start=before.state is State.OFF and point.state is not State.OFF,
        price_eur_mwh=slot.price_eur_mwh,
        wind_mw=slot.wind_mw,
        curtailed_mw=curtailed_mw,
        electrolyzer_mw=tidy(point.electrolyzer_mw),
        compressor_mw=tidy(compressor_mw),
        export_mw=tidy(export_mw),
        import_mw=0.0 if is_on_own_power else tidy(import_mw),
        hydrogen_kg=tidy(made_kg),
        realized_hydrogen_kg=tidy(realized_kg),
        delivered_kg=tidy(made_kg - stored_kg),
        storage_in_kg=tidy(point.storage_in_kg_h * hours),
        storage_out_kg=tidy(point.storage_out_kg_h * hours),
        storage_kg=tidy(before.storage_kg + stored_kg),
        reason=with_curtailment(point.reason, plant, slot, export_mw=export_mw, curtailed_mw=curtailed_mw),
        hydrogen_value_eur_kg=point.hydrogen_value_eur_kg,
        sold_mw=slot.committed_export_mw,
        solar_mw=slot.solar_mw,
        warm_start=before.state is State.STANDBY and is_on,
        credit_eur_mwh=point.credit_eur_mwh,
    )


def tidy(amount: float) -> float:
    """An amount that cannot be negative, without the solver's noise."""
    return round(amount, 6) if amount > 1e-5 else 0.0

"""What the plant does in one step. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.exchange import best_net_export_mw
from model.schedule.problem import Slot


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

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    @property
    def net_export_mw(self) -> float:
        return self.export_mw - self.import_mw

    def apply_to(self, before: PlantState) -> PlantState:
        return before.after(self.state, 60 * self.hours, self.storage_kg, self.delivered_kg)


def edges_of(steps: Sequence[Step]) -> list[datetime]:
    return [*(step.start for step in steps), steps[-1].end]


def state_after(steps: Sequence[Step], state: PlantState) -> PlantState:
    for step in steps:
        state = step.apply_to(state)
    return state


@dataclass(frozen=True, slots=True)
class Decision:
    """What is chosen in a step; everything else follows from it."""

    state: State
    electrolyzer_mw: float
    storage_in_kg: float
    storage_out_kg: float


def carry_out(plant: Plant, slot: Slot, decision: Decision, before: PlantState, reason: str = "") -> Step:
    """The step that a decision leads to."""
    unit, state, load_mw, hours = plant.electrolyzer, decision.state, decision.electrolyzer_mw, slot.hours
    is_on = state is State.ON
    made_kg = unit.curve.at(load_mw) * hours if is_on else 0.0
    compressor_mw = plant.compressor.mwh_per_kg * decision.storage_in_kg / hours
    net_mw = best_net_export_mw(plant, slot, load_mw + compressor_mw, may_import=not is_on)
    stored_kg = decision.storage_in_kg - decision.storage_out_kg
    return Step(
        start=slot.start,
        end=slot.end,
        state=state,
        cold_start=before.state is State.OFF and state is not State.OFF,
        price_eur_mwh=slot.price_eur_mwh,
        wind_mw=slot.wind_mw,
        curtailed_mw=_tidy(slot.wind_mw - load_mw - compressor_mw - net_mw),
        electrolyzer_mw=_tidy(load_mw),
        compressor_mw=_tidy(compressor_mw),
        export_mw=_tidy(net_mw),
        import_mw=0.0 if is_on else _tidy(-net_mw),
        hydrogen_kg=_tidy(made_kg),
        realized_hydrogen_kg=_tidy(unit.true_curve.at(load_mw) * hours) if is_on else 0.0,
        delivered_kg=_tidy(made_kg - stored_kg),
        storage_in_kg=_tidy(decision.storage_in_kg),
        storage_out_kg=_tidy(decision.storage_out_kg),
        storage_kg=_tidy(before.storage_kg + stored_kg),
        reason=reason,
    )


def _tidy(amount: float) -> float:
    """An amount that cannot be negative, without the solver's noise."""
    return round(amount, 6) if amount > 1e-5 else 0.0

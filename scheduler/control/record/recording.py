"""Adding up what the plant does into the result of one step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from model.operation.reserve_result import ReserveResult
from model.operation.result import Basis, Result
from model.physics.cash import hydrogen_eur, starts_eur
from model.plant.plant import Plant
from model.plant.state import Starts, State
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stretch import Stretch

STEP_MEASURED_SHARE = 0.9
"""A quantity counts as measured in a step if it is for so much of the step's time."""


@dataclass(frozen=True)
class Recording:
    """The step under way, as sums over the time that has been recorded."""

    start: datetime
    end: datetime
    price_eur_mwh: float | None = None
    sold_mw: float | None = None
    hours_in: dict[State, float] = field(default_factory=dict)
    hours_measured: dict[str, float] = field(default_factory=dict)
    energy_mwh: dict[str, float] = field(default_factory=dict)
    """By the name of each power in a result, and of `stacks_on`."""
    made_kg: float = 0.0
    delivered_kg: float = 0.0
    hydrogen_eur: float = 0.0
    costs_eur: float = 0.0
    starts: Starts = field(default_factory=Starts)
    unmetered_kg: float = 0.0
    """The part of the deliveries that the customer's meter has yet to confirm."""
    storage_kg: float = 0.0
    delivered_today_kg: float | None = None
    reserves: ReserveResult | None = None

    def plus(self, stretch: Stretch, measured: Mapping[str, bool], price_eur_mwh: float | None) -> "Recording":
        slot = stretch.slot
        hours = slot.hours
        flows = stretch.flows
        metered = stretch.at_the_meter
        powers_mw = {
            "wind_mw": slot.wind_mw,
            "solar_mw": slot.solar_mw,
            "curtailed_mw": flows.curtailed_mw,
            "electrolyzer_mw": flows.electrolyzer_mw,
            "stack_mw": flows.stack_mw,
            "compressor_mw": flows.compressor_mw,
            "export_mw": metered.export_mw,
            "import_mw": metered.import_mw,
            "direct_mw": max(min(flows.stack_mw, flows.generated_mw), 0.0),
            "stacks_on": stretch.stacks_on,
        }
        return replace(
            self,
            price_eur_mwh=price_eur_mwh,
            sold_mw=slot.committed_export_mw,
            hours_in=self.hours_in | {flows.state: self.hours_in.get(flows.state, 0.0) + hours},
            hours_measured=_added(self.hours_measured, measured, hours),
            energy_mwh=_added(self.energy_mwh, powers_mw, hours),
            made_kg=self.made_kg + flows.made_kg_h * hours,
            delivered_kg=self.delivered_kg + flows.delivered_kg_h * hours,
            unmetered_kg=self.unmetered_kg + flows.delivered_kg_h * hours,
            hydrogen_eur=self.hydrogen_eur + metered.cash_eur_h.hydrogen * hours,
            costs_eur=self.costs_eur + metered.cash_eur_h.costs * hours,
            reserves=self._reserves_with(stretch),
        )

    def _reserves_with(self, stretch: Stretch) -> ReserveResult | None:
        if stretch.reserves is None:
            return self.reserves
        share = stretch.slot.hours / (sum(self.hours_in.values()) + stretch.slot.hours)
        return (self.reserves or ReserveResult(0.0)).followed_by(stretch.reserves, share)

    def with_starts(self, plant: Plant, starts: Starts) -> "Recording":
        return replace(self, starts=self.starts + starts, costs_eur=self.costs_eur + starts_eur(plant, starts))

    def corrected_by(self, plant: Plant, delivered_kg: float) -> "Recording":
        """With what the customer's meter shows beyond the calculation."""
        return replace(
            self,
            delivered_kg=self.delivered_kg + delivered_kg,
            hydrogen_eur=self.hydrogen_eur + hydrogen_eur(plant, delivered_kg),
        )

    def with_inventory(self, inventory: Inventory) -> "Recording":
        return replace(self, storage_kg=inventory.storage_kg, delivered_today_kg=inventory.delivered_today_kg)

    def with_more_delivered_today(self, kg: float) -> "Recording":
        so_far_kg = self.delivered_today_kg
        return self if so_far_kg is None else replace(self, delivered_today_kg=max(so_far_kg + kg, 0.0))

    def result(self, plant: Plant, demand_kg: float) -> Result:
        """The published form."""
        hours = sum(self.hours_in.values())
        amounts: dict[str, Any] = {
            **{name: mwh / hours for name, mwh in self.energy_mwh.items()},
            "hours": hours,
            "price_eur_mwh": self.price_eur_mwh,
            "sold_mw": self.sold_mw,
            "hydrogen_kg": self.made_kg,
            "delivered_kg": self.delivered_kg,
            "storage_kg": self.storage_kg,
            "delivered_today_kg": self.delivered_today_kg,
            "demand_kg": demand_kg,
            "hydrogen_eur": self.hydrogen_eur,
            "costs_eur": self.costs_eur,
        }
        basis: dict[str, Basis] = {"hydrogen_kg": "calculated", "profit_eur": "calculated"}
        for name, measured in self.hours_measured.items():
            basis[name] = "measured" if measured >= STEP_MEASURED_SHARE * hours else "calculated"
        return Result(
            start=self.start,
            end=self.end,
            state=max(self.hours_in, key=lambda state: self.hours_in[state]),
            cold_starts=self.starts.cold,
            warm_starts=self.starts.warm,
            rfnbo=plant.ledger_rules_at(self.start),
            basis=basis,
            reserves=self.reserves,
            **amounts,
        ).rounded()


def _added(sums: Mapping[str, float], rates: Mapping[str, float], hours: float) -> dict[str, float]:
    return {name: sums.get(name, 0.0) + rate * hours for name, rate in rates.items()}

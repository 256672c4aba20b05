"""What each flow earns or costs (eq. 6). A new cost is a term here, and a `program.pay` in the MILP."""

from typing import NamedTuple

from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import Starts


class Cash(NamedTuple):
    """In EUR/h."""

    day_ahead: float
    """The net export at the day-ahead price."""
    hydrogen: float
    costs: float
    """Tariffs, losses and running costs."""

    @property
    def profit(self) -> float:
        return self.day_ahead + self.hydrogen - self.costs


def cash_of(
    plant: Plant, slot: Slot, *, export_mw: float, import_mw: float, stack_mw: float, delivered_kg_h: float
) -> Cash:
    return Cash(
        day_ahead=slot.price_eur_mwh * (export_mw - import_mw),
        hydrogen=hydrogen_eur(plant, delivered_kg_h),
        costs=fees_eur_h(plant, slot, export_mw=export_mw, import_mw=import_mw) + running_eur_h(plant, stack_mw),
    )


def fees_eur_h(plant: Plant, slot: Slot, *, export_mw: float, import_mw: float) -> float:
    """The grid's tariffs and losses."""
    import_fees = import_mw * plant.import_fee_eur_mwh(slot.start, slot.price_eur_mwh, slot.end) if import_mw else 0.0
    return import_fees + export_mw * plant.grid.export_tariff_eur_mwh


def running_eur_h(plant: Plant, stack_mw: float) -> float:
    return plant.electrolyzer.running_cost_eur_mwh * stack_mw


def hydrogen_eur(plant: Plant, delivered_kg: float) -> float:
    return plant.hydrogen.price_eur_kg * delivered_kg


def starts_eur(plant: Plant, starts: Starts) -> float:
    unit = plant.electrolyzer
    return (unit.cold_start_cost_eur * starts.cold + unit.warm_start_cost_eur * starts.warm) / unit.stacks


def spread_eur_h(plant: Plant, slot: Slot, net_export_mw: float) -> float:
    """What decisions count for departing from the position. It stands for a risk, and is no cash."""
    if slot.committed_export_mw is None:
        return 0.0
    return plant.grid.imbalance_spread_eur_mwh * abs(net_export_mw - slot.committed_export_mw)

"""From a plant, a slot and an operating point to flows and cash. All but the MILP and the verifier go by this."""

from typing import NamedTuple

from model.physics.cash import Cash, cash_of, spread_eur_h
from model.physics.exchange import best_net_export_mw
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import Lineup, State


class Flows(NamedTuple):
    state: State
    generated_mw: float
    """After curtailment."""
    curtailed_mw: float
    electrolyzer_mw: float
    stack_mw: float
    """The part of that which makes hydrogen."""
    compressor_mw: float
    export_mw: float
    import_mw: float
    made_kg_h: float
    storage_in_kg_h: float
    storage_out_kg_h: float
    delivered_kg_h: float
    cash_eur_h: Cash
    lineup: Lineup | None = None

    @property
    def consumption_mw(self) -> float:
        return self.electrolyzer_mw + self.compressor_mw

    @property
    def net_export_mw(self) -> float:
        return self.export_mw - self.import_mw

    @property
    def surplus_mw(self) -> float:
        """How fast the RFNBO balance rises."""
        return self.generated_mw - self.stack_mw

    @property
    def stored_kg_h(self) -> float:
        """How fast the tank's level rises."""
        return self.storage_in_kg_h - self.storage_out_kg_h


def operate(plant: Plant, slot: Slot, point: OperatingPoint) -> Flows:
    """What comes of keeping to a point, whether or not the plant's limits allow it."""
    is_on = point.state is State.ON
    stack_mw = max(point.electrolyzer_mw - point.unit(plant).idle_mw, 0.0) if is_on else 0.0
    made_kg_h = point.made_kg_h(plant)
    storage_in_kg_h = min(point.storage_in_kg_h, made_kg_h)  # eq. 19
    delivered_kg_h = made_kg_h - storage_in_kg_h + point.storage_out_kg_h  # eq. 20

    compressor_mw = plant.compressor.power_mw(storage_in_kg_h)  # eq. 22
    consumption_mw = point.electrolyzer_mw + compressor_mw
    if point.generated_mw is None:
        net_export_mw = best_net_export_mw(plant, slot, consumption_mw, may_import=not is_on)
    else:
        net_export_mw = point.generated_mw - consumption_mw  # eq. 7
    generated_mw = net_export_mw + consumption_mw
    export_mw, import_mw = plant.grid.flows_mw(net_export_mw, consumption_mw)
    return Flows(
        state=point.state,
        generated_mw=generated_mw,
        curtailed_mw=slot.generation_mw - generated_mw,
        electrolyzer_mw=point.electrolyzer_mw,
        stack_mw=stack_mw,
        compressor_mw=compressor_mw,
        export_mw=export_mw,
        import_mw=import_mw,
        made_kg_h=made_kg_h,
        storage_in_kg_h=storage_in_kg_h,
        storage_out_kg_h=point.storage_out_kg_h,
        delivered_kg_h=delivered_kg_h,
        cash_eur_h=cash_of(
            plant, slot, export_mw=export_mw, import_mw=import_mw, stack_mw=stack_mw, delivered_kg_h=delivered_kg_h
        ),
        lineup=point.lineup,
    )


def power_worth_eur_h(plant: Plant, slot: Slot, flows: Flows) -> float:
    """What a decision counts of flows, hydrogen aside: their cash, the spread, and the RFNBO balance's credit."""
    cash = flows.cash_eur_h
    credit_eur_h = slot.credit_eur_mwh * flows.surplus_mw
    return cash.day_ahead - cash.costs - spread_eur_h(plant, slot, flows.net_export_mw) + credit_eur_h


def level_after_kg(plant: Plant, level_kg: float, stored_kg: float) -> float:
    """Eq. 24, in a tank that gives no more than it holds, and takes no more once it is full."""
    return min(max(level_kg + stored_kg, 0.0), max(level_kg, plant.storage.capacity_kg))

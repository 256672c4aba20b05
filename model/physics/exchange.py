"""The plant's exchange with the grid at a given load of its own: sold, bought or curtailed (eq. 7 and 8)."""

from model.physics.cash import fees_eur_h, spread_eur_h
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant


def net_export_choices_mw(plant: Plant, slot: Slot, load_mw: float, may_import: bool) -> list[float]:
    """The net exports that can be the best at some price, from the highest down.

    `may_import`: the load only keeps the stack warm, which grid power may always do.
    """
    grid = plant.grid
    highest = _highest_net_export_mw(plant, slot, load_mw)
    if not plant.wind.curtailment:
        return [highest]
    lowest = min(highest, -load_mw if may_import else 0.0 - min(load_mw, grid.most_import_mw))
    if slot.holds_reserves and grid.connection == "direct" and not may_import:
        # The connection must be able to carry an activation too.
        highest = max(min(highest, slot.most_export_mw(plant) - slot.reserve_up_mw), lowest)
        lowest = min(max(lowest, slot.reserve_down_mw - grid.most_import_mw), highest)
    # The earnings are piecewise linear, so the best lies at an end or a bend.
    bends = (highest, slot.committed_export_mw or 0.0, 0.0, lowest)
    return sorted({min(max(net_mw, lowest), highest) for net_mw in bends}, reverse=True)


def _highest_net_export_mw(plant: Plant, slot: Slot, load_mw: float) -> float:
    spare_mw = slot.generation_mw - load_mw
    if not plant.wind.curtailment and slot.export_cap_mw is None:
        return spare_mw
    limit_mw = slot.most_export_mw(plant)
    return min(spare_mw, limit_mw - load_mw if plant.grid.connection == "ppa" else limit_mw)


def best_net_export_mw(plant: Plant, slot: Slot, load_mw: float, may_import: bool) -> float:
    """The most profitable export less import. Of equals, the one that curtails least."""
    is_free = slot.committed_export_mw is None and not slot.reserve_up_mw
    if is_free and slot.price_eur_mwh >= plant.grid.export_tariff_eur_mwh:
        return _highest_net_export_mw(plant, slot, load_mw)
    choices_mw = net_export_choices_mw(plant, slot, load_mw, may_import)
    return max(choices_mw, key=lambda net_mw: earnings_eur_h(plant, slot, net_mw, load_mw))


def earnings_eur_h(plant: Plant, slot: Slot, net_export_mw: float, load_mw: float) -> float:
    """What the grid pays, less its fees and the spread on departures, with the credit for what is generated."""
    export_mw, import_mw = plant.grid.flows_mw(net_export_mw, load_mw)
    earnings = slot.price_eur_mwh * net_export_mw - fees_eur_h(plant, slot, export_mw=export_mw, import_mw=import_mw)
    return earnings - spread_eur_h(plant, slot, net_export_mw) + slot.credit_eur_mwh * (net_export_mw + load_mw)


def best_earnings_eur_h(plant: Plant, slot: Slot, load_mw: float, may_import: bool = False) -> float:
    return earnings_eur_h(plant, slot, best_net_export_mw(plant, slot, load_mw, may_import), load_mw)


def bends_mw(plant: Plant, slot: Slot) -> list[float]:
    """The loads at which the cost of power can change: where the exchange meets a limit, zero or the position."""
    grid = plant.grid
    generation_mw = slot.generation_mw
    sold_mw = slot.committed_export_mw
    limit_mw = slot.most_export_mw(plant)
    loads_mw = {generation_mw - mw for mw in (limit_mw, sold_mw) if mw is not None}
    if grid.import_limit_mw is not None:
        loads_mw |= {generation_mw, grid.import_limit_mw}
    if grid.import_limit_mw is not None and sold_mw is not None:
        loads_mw |= {-sold_mw, limit_mw - sold_mw}
    return sorted(mw for mw in loads_mw if TOLERANCE_MW < mw < plant.supply_mw(generation_mw) - TOLERANCE_MW)

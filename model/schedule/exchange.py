"""The power that the plant does not use: sold, curtailed, or bought to keep the stack warm (eq. 7 and 8)."""

from dataclasses import dataclass
from itertools import pairwise

from model.plant.plant import Plant
from model.schedule.problem import Slot


def net_export_choices_mw(plant: Plant, slot: Slot, load_mw: float, may_import: bool) -> list[float]:
    """The net exports that can be the best at some price, given the plant's own load, from the highest down."""
    highest = slot.wind_mw - load_mw
    if not plant.wind.curtailment:
        return [highest]
    if plant.grid.export_limit_mw is not None:
        highest = min(highest, plant.grid.export_limit_mw)
    lowest = min(highest, -load_mw if may_import else 0.0)
    # The earnings are piecewise linear, so the best lies at an end or a bend.
    bends = (highest, slot.committed_export_mw or 0.0, 0.0, lowest)
    return sorted({min(max(net_mw, lowest), highest) for net_mw in bends}, reverse=True)


def best_net_export_mw(plant: Plant, slot: Slot, load_mw: float, may_import: bool) -> float:
    """The most profitable export less import. Of equals, the one that curtails least."""
    choices_mw = net_export_choices_mw(plant, slot, load_mw, may_import)
    if slot.price_eur_mwh >= 0 and slot.committed_export_mw is None:
        return choices_mw[0]
    return max(choices_mw, key=lambda net_mw: earnings_eur_h(plant, slot, net_mw))


def earnings_eur_h(plant: Plant, slot: Slot, net_export_mw: float) -> float:
    """What the grid pays for a net export, less the tariff on imports and the spread on departures."""
    earnings = slot.price_eur_mwh * net_export_mw + plant.grid.import_tariff_eur_mwh * min(net_export_mw, 0.0)
    if slot.committed_export_mw is not None:
        earnings -= plant.grid.imbalance_spread_eur_mwh * abs(net_export_mw - slot.committed_export_mw)
    return earnings


def best_earnings_eur_h(plant: Plant, slot: Slot, load_mw: float, may_import: bool = False) -> float:
    return earnings_eur_h(plant, slot, best_net_export_mw(plant, slot, load_mw, may_import))


@dataclass(frozen=True, slots=True)
class PowerCost:
    """What the plant forgoes for each MWh that it uses itself, from this load on."""

    from_mw: float
    eur_mwh: float


def power_costs(plant: Plant, slot: Slot) -> list[PowerCost]:
    """The cost of using the slot's wind, from the first megawatt up. It never falls."""
    # The cost changes where the export comes down to its limit, or to what was committed.
    exports_mw = [mw for mw in (plant.grid.export_limit_mw, slot.committed_export_mw) if mw is not None]
    bends_mw = sorted({slot.wind_mw - mw for mw in exports_mw if 1e-4 < mw < slot.wind_mw - 1e-4})
    costs: list[PowerCost] = []
    for low_mw, high_mw in pairwise([0.0, *bends_mw, slot.wind_mw]):
        forgone_eur_h = best_earnings_eur_h(plant, slot, low_mw) - best_earnings_eur_h(plant, slot, high_mw)
        eur_mwh = forgone_eur_h / (high_mw - low_mw)
        if not costs or eur_mwh > costs[-1].eur_mwh + 1e-6:
            costs.append(PowerCost(low_mw, eur_mwh))
    return costs

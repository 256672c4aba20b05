"""What each megawatt that the plant uses costs it, read off the physics so that the grid needs no variables."""

from dataclasses import dataclass
from itertools import pairwise

from model.physics.exchange import bends_mw, best_earnings_eur_h
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant


@dataclass(frozen=True, slots=True)
class PowerCost:
    """What the plant pays or forgoes for each MWh that it uses itself, from this load on."""

    from_mw: float
    eur_mwh: float


def power_costs(plant: Plant, slot: Slot) -> list[PowerCost]:
    """From the first megawatt up. It falls only where losses make an import cheaper than an export is worth."""
    loads_mw = [0.0, *bends_mw(plant, slot), plant.supply_mw(slot.generation_mw)]
    if slot.committed_export_mw is not None and slot.price_eur_mwh * plant.grid.import_loss_fraction < 0:
        loads_mw += [mw for low_mw, high_mw in pairwise(loads_mw) for mw in _switches_mw(plant, slot, low_mw, high_mw)]
        loads_mw.sort()
    earnings = [best_earnings_eur_h(plant, slot, mw) for mw in loads_mw]
    costs: list[PowerCost] = []
    for (low_mw, at_low), (high_mw, at_high) in pairwise(zip(loads_mw, earnings, strict=True)):
        eur_mwh = (at_low - at_high) / (high_mw - low_mw)
        if not costs or abs(eur_mwh - costs[-1].eur_mwh) > 1e-6:
            costs.append(PowerCost(low_mw, eur_mwh))
    return costs


def _switches_mw(plant: Plant, slot: Slot, low_mw: float, high_mw: float) -> list[float]:
    """The loads between two bends at which an import that is paid for its losses comes to beat the position.

    The earnings there are the highest of a few straight lines, so the lines at the two ends meet at or below a switch.
    """
    if high_mw - low_mw < 4 * TOLERANCE_MW:
        return []
    at_low, past_low, near_high, at_high = (
        best_earnings_eur_h(plant, slot, mw) for mw in (low_mw, low_mw + TOLERANCE_MW, high_mw - TOLERANCE_MW, high_mw)
    )
    first_slope = (past_low - at_low) / TOLERANCE_MW
    last_slope = (at_high - near_high) / TOLERANCE_MW
    if last_slope - first_slope < 1e-3:
        return []
    meeting_mw = low_mw + (at_low - at_high + last_slope * (high_mw - low_mw)) / (last_slope - first_slope)
    if not low_mw + TOLERANCE_MW < meeting_mw < high_mw - TOLERANCE_MW:
        return []
    return [*_switches_mw(plant, slot, low_mw, meeting_mw), meeting_mw, *_switches_mw(plant, slot, meeting_mw, high_mw)]

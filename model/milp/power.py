"""The power balance and what the grid pays (eq. 7, 8 and 22, and the first and third terms of eq. 6).

The grid has no variables, because its best use follows from the plant's own load: see `model.schedule.exchange`. So a
step earns what all of its wind would, and pays for each megawatt that the plant keeps for itself.
"""

from itertools import pairwise

from model.milp.expression import Expression
from model.milp.program import Program
from model.milp.variables import StateVariables
from model.plant.plant import Plant
from model.schedule.exchange import PowerCost, best_earnings_eur_h
from model.schedule.problem import Slot

THRIFT_EUR_MWH = 1e-4
"""Added to the cost of power, so that free power is not wasted."""


def sell_the_wind(program: Program, plant: Plant, slot: Slot, state: StateVariables) -> None:
    """All of it is sold, less what keeps the stack warm. Only that may also come from the grid (eq. 8)."""
    unloaded_eur_h = best_earnings_eur_h(plant, slot, 0.0)
    kept_warm_eur_h = best_earnings_eur_h(plant, slot, plant.electrolyzer.standby_mw, may_import=True)
    program.constant += unloaded_eur_h * slot.hours
    program.pay(state.standby + state.starting, (unloaded_eur_h - kept_warm_eur_h) * slot.hours)


def power_used_mw(plant: Plant, slot: Slot, load_mw: Expression, stored_kg: Expression) -> Expression:
    compressor_mw = stored_kg * (plant.compressor.mwh_per_kg / slot.hours)  # eq. 22
    return load_mw + compressor_mw


def use_only_wind(program: Program, plant: Plant, slot: Slot, *, on: Expression, used_mw: Expression) -> None:
    """Eq. 7, with an export that cannot be negative."""
    if slot.wind_mw < plant.max_consumption_mw:
        program.require(used_mw <= slot.wind_mw * on)


def pay_for_power(
    program: Program, index: int, slot: Slot, costs: list[PowerCost], *, on: Expression, used_mw: Expression
) -> None:
    """Every megawatt costs what the first does, and those beyond each rise in the cost pay that rise as well."""
    program.pay(used_mw, (costs[0].eur_mwh + THRIFT_EUR_MWH) * slot.hours)
    for cheaper, dearer in pairwise(costs):
        beyond_mw = program.variable(index)
        program.require(used_mw <= dearer.from_mw * on + beyond_mw)
        program.pay(beyond_mw, (dearer.eur_mwh - cheaper.eur_mwh) * slot.hours)

"""The power balance and what the grid pays (eq. 7, 8 and 22, and the first and third terms of eq. 6).

The grid needs no variables while its best use follows from the plant's own load: see `power_costs`. Then a
step earns what all of its generation would, and pays for each megawatt that the plant uses. Under strict RFNBO rules
what is generated counts beyond its own step, of several stacks some idle while others run, and a reserve needs room in
the connection. There `balance_the_power` writes eq. 7 out.
"""

from itertools import pairwise

from model.milp.expression import Expression
from model.milp.power_costs import PowerCost
from model.milp.program import Program
from model.milp.variables import StateVariables
from model.physics.exchange import best_earnings_eur_h
from model.physics.slot import Slot
from model.plant.plant import Plant

THRIFT_EUR_MWH = 1e-4
"""Added to the cost of power, so that free power is not wasted."""


def sell_the_generation(program: Program, plant: Plant, slot: Slot, state: StateVariables) -> None:
    """All of it is sold, less what keeps the stack warm, which may also come from the grid (eq. 8)."""
    unloaded_eur_h = best_earnings_eur_h(plant, slot, 0.0)
    kept_warm_eur_h = best_earnings_eur_h(plant, slot, plant.electrolyzer.standby_mw, may_import=True)
    program.constant += unloaded_eur_h * slot.hours
    program.pay(state.standby + state.starting, (unloaded_eur_h - kept_warm_eur_h) * slot.hours)


def power_used_mw(plant: Plant, slot: Slot, load_mw: Expression, stored_kg: Expression) -> Expression:
    compressor_mw = stored_kg * (plant.compressor.mwh_per_kg / slot.hours)  # eq. 22
    return load_mw + compressor_mw


def idle_load_mw(plant: Plant, state: StateVariables) -> Expression:
    return plant.electrolyzer.standby_mw * (state.standby + state.starting)


def keep_within_the_supply(program: Program, plant: Plant, slot: Slot, *, on: Expression, used_mw: Expression) -> None:
    """Eq. 7, with an import that cannot pass its limit, which in the paper is zero."""
    supply_mw = plant.supply_mw(slot.generation_mw)
    if supply_mw < plant.max_consumption_mw:
        program.require(used_mw <= supply_mw * on)


def pay_for_power(
    program: Program,
    index: int,
    slot: Slot,
    costs: list[PowerCost],
    *,
    on: Expression,
    used_mw: Expression,
    most_mw: float,
) -> None:
    """Every megawatt costs what the first does, and those beyond each change in the cost pay that change as well."""
    program.pay(used_mw, (costs[0].eur_mwh + THRIFT_EUR_MWH) * slot.hours)
    for earlier, later in pairwise(costs):
        beyond_mw = program.variable(index)
        program.pay(beyond_mw, (later.eur_mwh - earlier.eur_mwh) * slot.hours)
        if later.eur_mwh > earlier.eur_mwh:
            program.require(used_mw <= later.from_mw * on + beyond_mw)
        else:
            is_beyond = program.binary(index)
            program.require(beyond_mw <= used_mw - later.from_mw * is_beyond)
            program.require(beyond_mw <= max(most_mw - later.from_mw, 0.0) * is_beyond)


def balance_the_power(
    program: Program, index: int, plant: Plant, slot: Slot, *, state: StateVariables, used_mw: Expression
) -> Expression:
    """Eq. 7 with a variable for each flow. Returns what is generated, in MW."""
    grid = plant.grid
    load_mw = used_mw + idle_load_mw(plant, state)
    most_import_mw = grid.import_limit_mw or plant.electrolyzer.standby_mw
    most_exported_mw = min(slot.generation_mw, grid.most_export_mw)
    generated_mw = program.variable(
        index, lower=0 if plant.wind.curtailment else slot.generation_mw, upper=slot.generation_mw
    )
    export_mw = program.variable(index, upper=most_exported_mw)
    import_mw = program.variable(index, upper=most_import_mw)
    program.require(generated_mw + import_mw == load_mw + export_mw)

    export_eur_mwh = slot.price_eur_mwh - grid.export_tariff_eur_mwh
    import_eur_mwh = slot.price_eur_mwh + plant.import_fee_eur_mwh(slot.start, slot.price_eur_mwh, slot.end)
    program.earn(export_mw, export_eur_mwh * slot.hours)
    program.pay(import_mw, (import_eur_mwh + THRIFT_EUR_MWH) * slot.hours)
    program.pay(used_mw, THRIFT_EUR_MWH * slot.hours)
    if grid.connection == "ppa":
        program.require(import_mw == load_mw)
    elif import_eur_mwh < export_eur_mwh:
        is_exporting = program.binary(index)
        program.require(export_mw <= most_exported_mw * is_exporting)
        program.require(import_mw + most_import_mw * is_exporting <= most_import_mw)
    if grid.import_limit_mw is None:
        program.require(import_mw <= idle_load_mw(plant, state))  # eq. 8
        has_a_use = import_eur_mwh < 0 or (slot.committed_export_mw or 0.0) < 0
        if state.on.has_variables and (has_a_use or slot.generation_mw < plant.max_consumption_mw):
            _import_only_while_none_is_on(program, index, plant, slot, state.on, load_mw=load_mw, import_mw=import_mw)
    if slot.committed_export_mw is not None:
        long_mw = program.variable(index)
        short_mw = program.variable(index)
        program.require(export_mw - import_mw == long_mw - short_mw + slot.committed_export_mw)
        program.pay(long_mw + short_mw, grid.imbalance_spread_eur_mwh * slot.hours)
    return generated_mw


def _import_only_while_none_is_on(
    program: Program,
    index: int,
    plant: Plant,
    slot: Slot,
    on: Expression,
    *,
    load_mw: Expression,
    import_mw: Expression,
) -> None:
    """The last constraint follows from the others, and keeps the relaxation tight."""
    standby_mw = plant.electrolyzer.standby_mw
    any_on = program.binary(index, relaxed=not program.is_rounded(on))
    program.require(on <= any_on)
    program.require(import_mw + standby_mw * any_on <= standby_mw)
    program.require(load_mw <= (slot.generation_mw - standby_mw) * any_on + standby_mw)

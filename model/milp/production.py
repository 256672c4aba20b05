"""The electrolyzer's load and the hydrogen that it makes (eq. 10, 11 and 15 to 18).

The paper picks one segment of the curve with a binary for each. Here the operating point is a mix of the breakpoints.
That is the same thing wherever the solver has no reason to waste power, and needs no binaries.
"""

from functools import lru_cache

from model.milp.expression import ZERO, Expression, sum_of, weighted_sum
from model.milp.program import Program
from model.physics.slot import Slot
from model.plant.curve import Curve
from model.plant.plant import Plant


def follow_the_curve(
    program: Program, index: int, slot: Slot, curve: Curve, *, on: Expression, loads_mw: list[float], exact: bool
) -> tuple[Expression, Expression]:
    """The load in MW and the hydrogen in kg. `loads_mw` are the breakpoints, the outer two being eq. 10 and 11."""
    if len(loads_mw) == 1:
        weights = [on]
    else:
        weights = [program.variable(index, upper=1) for _ in loads_mw]
        program.require(sum_of(weights) == on)  # eq. 17
    if exact:
        _keep_to_one_segment(program, index, weights, on)
    hours = slot.hours
    load_mw = weighted_sum(zip(loads_mw, weights, strict=True))  # eq. 18
    made_kg = weighted_sum(zip([curve.at(mw) * hours for mw in loads_mw], weights, strict=True))  # eq. 15
    return load_mw, made_kg


def _keep_to_one_segment(program: Program, index: int, weights: list[Expression], on: Expression) -> None:
    """Eq. 16: only two neighbouring breakpoints have weight."""
    is_one_stack = list(on.coefficients.values()) == [1]
    for bend in range(1, len(weights) - 1):
        # Past the bend, no weight lies before it. Otherwise none lies after it.
        is_past = program.binary(index)
        program.require(sum_of(weights[bend + 1 :]) <= is_past)
        program.require(sum_of(weights[bend:]) >= is_past + (ZERO if is_one_stack else on - 1))


def keep_within_deratings(
    program: Program, plant: Plant, slot: Slot, *, on: Expression, load_mw: Expression, idle_mw: Expression
) -> None:
    """Of several stacks. Those that can take most are on first."""
    unit = plant.electrolyzer
    if slot.available_mw is not None:
        program.require(load_mw + idle_mw <= max(slot.available_mw, unit.standby_mw))
    limits_mw = slot.usable_limits_mw(plant)
    for before, limit_mw in enumerate(limits_mw):
        if limit_mw < unit.capacity_mw / unit.stacks:
            program.require(load_mw <= (on * unit.stacks - before) * limit_mw + sum(limits_mw[:before]))


def useful_loads_mw(plant: Plant, slot: Slot, curve: Curve, dearest_eur_mwh: float) -> list[float]:
    """The breakpoints that an optimum can use: none above the supply, and none below a load that surely pays."""
    lowest_mw = curve.power_mw[0]
    top_mw = slot.top_load_mw(plant)
    if plant.electrolyzer.stacks > 1:
        is_short = plant.supply_mw(slot.generation_mw) < plant.max_consumption_mw
        if is_short or top_mw < curve.power_mw[-1] or slot.hold_mw is not None:
            return list(curve.power_mw)  # A few stacks may have any load.
    if slot.hold_mw is not None:
        return [max(min(slot.hold_mw, top_mw), lowest_mw)]
    if plant.hydrogen.is_limited or plant.is_matching or slot.deals_in_reserves:
        return curve.corners(lowest_mw, top_mw)  # More may not be taken, matched or allowed, so no load surely pays.

    # More load pays while its hydrogen, sold at once, earns more than its power.
    paying_mw = lowest_mw
    for end_mw, slope_kg_mwh in zip(curve.power_mw[1:], curve.slopes_kg_mwh, strict=True):
        if slope_kg_mwh * plant.hydrogen.price_eur_kg <= dearest_eur_mwh:
            break
        paying_mw = end_mw
    # But the compressor must be left enough power to store everything.
    storable_mw = curve.power_for(
        _with_compression(curve, plant.compressor.mwh_per_kg).at(plant.supply_mw(slot.generation_mw))
    )
    return curve.corners(min(paying_mw, top_mw, storable_mw), top_mw)


def fewer_loads_mw(curve: Curve, loads_mw: list[float]) -> list[float]:
    """For a long step of the look-ahead: the lowest, the highest, and every other one from the most efficient on."""
    efficient_mw = [mw for mw in loads_mw if mw >= curve.most_efficient_mw]
    return sorted({loads_mw[0], *efficient_mw[::2], loads_mw[-1]})


@lru_cache(maxsize=32)
def _with_compression(curve: Curve, mwh_per_kg: float) -> Curve:
    """Hydrogen against the power that it takes to make it and to compress all of it."""
    points = zip(curve.power_mw, curve.hydrogen_kg_h, strict=True)
    return Curve(tuple(mw + mwh_per_kg * kg_h for mw, kg_h in points), curve.hydrogen_kg_h)

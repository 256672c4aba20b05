"""Several stacks in a given lineup behave as one electrolyzer, with a curve of its own.

So the physics, the bids' options and the setpoint's rules are written once, for one stack, and are handed this.
"""

from functools import lru_cache

from model.plant.curve import Curve
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import Lineup


class LinedUp(Electrolyzer):
    """Its loads include those of the idle stacks. `capacity_mw` stays that of the whole, as the scale of errors."""

    whole: Electrolyzer
    fewest: Lineup
    most: Lineup
    """Between the two, as many stacks are on as suits the load."""

    @property
    def min_load_mw(self) -> float:
        return self.curve.power_mw[0]

    @property
    def top_mw(self) -> float:
        return self.curve.power_mw[-1]

    @property
    def standby_mw(self) -> float:
        resting = self.most.warm if self.has_standby else self.most.starting
        return self.whole.standby_mw * resting / self.whole.stacks

    @property
    def running_stacks(self) -> int:
        return max(self.most.on, 1)

    @property
    def idle_mw(self) -> float:
        return _idle_mw(self.whole, self.most)

    @property
    def full_load_kg_h(self) -> float:
        return self.whole.full_load_kg_h

    @property
    def true_curve(self) -> Curve:
        return _curve(self.whole, self.fewest, self.most, is_true=True)

    @property
    def curve(self) -> Curve:
        return _curve(self.whole, self.fewest, self.most, is_true=False)


def whole_of(unit: Electrolyzer) -> Electrolyzer:
    return unit.whole if type(unit) is LinedUp else unit  # `isinstance` is slow on a pydantic class.


def as_one(unit: Electrolyzer, fewest: Lineup, most: Lineup) -> LinedUp:
    whole = whole_of(unit)
    return LinedUp.model_construct(**vars(whole) | _of_one_stack(whole), whole=whole, fewest=fewest, most=most)


def one_stack_of(unit: Electrolyzer) -> Electrolyzer:
    points = unit.production_curve and tuple((mw / unit.stacks, kg / unit.stacks) for mw, kg in unit.production_curve)
    sizes = {"capacity_mw": unit.capacity_mw / unit.stacks, "production_curve": points}
    return unit.model_copy(update=sizes | _of_one_stack(unit))


def _of_one_stack(unit: Electrolyzer) -> dict[str, float]:
    return {
        "stacks": 1,
        "cold_start_cost_eur": unit.cold_start_cost_eur / unit.stacks,
        "warm_start_cost_eur": unit.warm_start_cost_eur / unit.stacks,
    }


def _idle_mw(whole: Electrolyzer, lineup: Lineup) -> float:
    """While it is on, which takes at least one stack."""
    idle = lineup.idle if lineup.on else max(lineup.idle - 1, 0)
    return whole.standby_mw * idle / whole.stacks


@lru_cache(maxsize=1024)
def _curve(whole: Electrolyzer, fewest: Lineup, most: Lineup, *, is_true: bool) -> Curve:
    """Up to their most efficient load the fewest stacks run, and from there on, more and more at that load."""
    curve = whole.true_curve if is_true else whole.curve
    peak = curve.power_mw.index(curve.most_efficient_mw)
    low, high = (curve.scaled(max(each.on, 1) / whole.stacks, _idle_mw(whole, each)) for each in (fewest, most))
    if max(fewest.on, 1) == max(most.on, 1):
        return high
    return Curve(
        low.power_mw[: peak + 1] + high.power_mw[peak:], low.hydrogen_kg_h[: peak + 1] + high.hydrogen_kg_h[peak:]
    )

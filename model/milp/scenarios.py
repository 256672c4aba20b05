"""A bid's plan, solved again for whole days that turn out otherwise than estimated.

Prices err together: a step that clears high tells of a dear day, on which hydrogen is scarce. So each scenario is the
estimate with the errors of one past day, and across them the value of hydrogen is fitted to each step's own price.
Two more days, as dear and as cheap as can be, bound what each step makes. These need no history.

The program is loaded once, and only what is paid for power and hydrogen changes from one solve to the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from model.days import HOUR, MARKET_TIME, day_bounds, hour_of
from model.milp.cbc import Cbc
from model.milp.formulation import Formulation
from model.milp.repricing import UNBOUNDED
from model.milp.values import marginal_values
from model.physics.tolerances import TOLERANCE_KG
from model.schedule.leeway import Leeway, ValueAtPrice
from model.schedule.step import Step
from model.schedule.values import SAME_VALUE_SHARE
from model.series import Floats

LEAST_SCENARIOS = 5
STEEPEST_SHARE = 0.9
"""Hydrogen's value may follow the price by this share of what its power costs. Beyond all of it, a curve would fall."""
URGENT_SHARE = 0.5
"""Of the shortfall penalty, on top of hydrogen's price: more than the tank's stock is worth, and less than a need."""


def leeways(formulation: Formulation, cbc: Cbc, steps: Sequence[Step]) -> tuple[Leeway, ...]:
    """`steps` are the plan on the estimate. Each leeway has room for it."""
    days = _Days(formulation, cbc)
    values = days.values_by_price(steps)
    planned_kg = np.array([step.hydrogen_kg for step in steps])
    least_kg, _ = days.extreme(planned_kg, is_cheap=False)
    most_kg, surplus_mw = days.extreme(planned_kg, is_cheap=True)
    return tuple(
        Leeway(
            least_kg_h=round(float(least_kg[at]) / step.hours, 6),
            most_kg_h=round(float(most_kg[at]) / step.hours, 6),
            values=values[at],
            least_surplus_mw=min(surplus_mw[at], step.surplus_mwh / step.hours) if surplus_mw else -math.inf,
        )
        for at, step in enumerate(steps)
    )


class _Days:
    def __init__(self, formulation: Formulation, cbc: Cbc) -> None:
        self._formulation = formulation
        self._cbc = cbc
        self._problem = formulation.problem
        self._plant = self._problem.plant
        self._slots = self._problem.slots
        self._scheduled = formulation.flows[: len(self._problem.scheduled_slots)]
        self._made_kg = [each.made_kg for each in formulation.amounts[: len(self._scheduled)]]
        day = self._problem.bid_day
        whole = (self._problem.start, self._problem.scheduled_slots[-1].end)
        self._start, self._end = whole if day is None else day_bounds(day, MARKET_TIME)

    def values_by_price(self, steps: Sequence[Step]) -> list[tuple[ValueAtPrice, ...]]:
        errors = self._errors_by_slot()
        if len(errors) < LEAST_SCENARIOS:
            return [(_as_planned(step),) for step in steps]
        errors = errors[np.argsort(errors[:, : len(steps)].sum(axis=1))]
        cheapest, dearest = self._values_with(errors[0]), self._values_with(errors[-1])
        # Where the cheapest day and the dearest agree, so will those between.
        is_flat = np.allclose(cheapest, dearest, rtol=SAME_VALUE_SHARE)
        values = np.array([cheapest, *(() if is_flat else map(self._values_with, errors[1:-1])), dearest])
        self._pay_more(np.zeros(len(self._slots)))
        if is_flat:
            return [(_as_planned(step),) for step in steps]
        steepest = STEEPEST_SHARE / max(self._plant.electrolyzer.curve.best_kg_mwh, 1e-9)
        return [_fitted(step, errors[:, at], values[:, at], steepest) for at, step in enumerate(steps)]

    def extreme(self, planned_kg: Floats, *, is_cheap: bool) -> tuple[Floats, list[float]]:
        """What each step makes on such a day, and under strict rules its surplus. No step crosses the plan."""
        customer = self._plant.hydrogen
        urgent_eur_kg = customer.price_eur_kg + URGENT_SHARE * customer.shortfall_penalty_eur_kg
        for slot, variable, kg in zip(self._slots, self._made_kg, planned_kg.tolist(), strict=False):
            if slot.start >= self._end:
                break  # A later bid is for these.
            is_sold = slot.start < self._start
            self._cbc.set_gain(variable, urgent_eur_kg if is_cheap else -urgent_eur_kg)
            lowest_kg = kg - TOLERANCE_KG if is_cheap or is_sold else -UNBOUNDED
            highest_kg = kg + TOLERANCE_KG if is_sold or not is_cheap else UNBOUNDED
            self._cbc.set_range(variable, lowest_kg, highest_kg)
        for hour, unmatched_mwh in self._formulation.unmatched_mwh:
            if self._start <= hour < self._end:
                self._cbc.set_range(unmatched_mwh, 0.0, UNBOUNDED if is_cheap else 0.0)
        if is_cheap and self._plant.is_matching:
            # On a cheap day the generators are curtailed too, as far as the balance allows.
            highest = max(slot.price_eur_mwh + self._plant.import_fee_eur_mwh(slot.start, 0.0) for slot in self._slots)
            self._pay_more(np.array([(-highest - 1) * (self._start <= slot.start < self._end) for slot in self._slots]))
        solution = self._cbc.dive(tolerance=0.2 * urgent_eur_kg * self._plant.electrolyzer.full_load_kg_h)
        if solution is None:
            return planned_kg, [math.inf] * len(planned_kg) * self._plant.is_matching
        made_kg = np.array([variable.value(solution.values) for variable in self._made_kg])
        surplus_mw = [
            (flow.generated_mw - flow.load_mw).value(solution.values)
            for flow in self._scheduled
            if flow.generated_mw is not None and self._plant.is_matching
        ]
        return np.where(np.abs(made_kg - planned_kg) < 2 * TOLERANCE_KG, planned_kg, made_kg.clip(min=0)), surplus_mw

    def _errors_by_slot(self) -> Floats:
        by_hour = np.array(self._problem.price_errors_eur_mwh or [[0.0]])
        middles = [slot.start + (slot.end - slot.start) / 2 for slot in self._slots]
        hours = [(middle - hour_of(self._problem.start)) // HOUR for middle in middles]
        return by_hour[:, np.minimum(hours, by_hour.shape[1] - 1)]

    def _values_with(self, errors_eur_mwh: Floats) -> list[float]:
        self._pay_more(errors_eur_mwh)
        self._cbc.first_relaxation()
        return [each.hydrogen_eur_kg for each in marginal_values(self._formulation, self._cbc)]

    def _pay_more(self, eur_mwh: Floats) -> None:
        for amounts, more in zip(self._formulation.amounts, eur_mwh.tolist(), strict=True):
            self._cbc.set_gain(amounts.bought_mwh, -more)


def _as_planned(step: Step) -> ValueAtPrice:
    return ValueAtPrice(step.price_eur_mwh, step.hydrogen_value_eur_kg or 0.0)


def _fitted(step: Step, errors: Floats, values: Floats, steepest: float) -> tuple[ValueAtPrice, ...]:
    """A straight line with the scenarios' slope, through the plan's own value, and as far as any of them goes."""
    planned = _as_planned(step)
    slope = min(float(errors @ (values - values.mean())) / max(float(errors @ errors), 1e-9), steepest)
    if slope < 1e-6:
        return (planned,)
    ends = (min(float(values.min()), planned.value_eur_kg), max(float(values.max()), planned.value_eur_kg))
    return tuple(
        ValueAtPrice(round(planned.price_eur_mwh + (value - planned.value_eur_kg) / slope, 2), value) for value in ends
    )

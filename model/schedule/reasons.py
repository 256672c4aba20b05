"""Why the plant does what it does in a step, in an operator's words."""

from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Day, Problem, Slot

LIMITED_BY_WIND = "limited by wind"
TOO_LITTLE_WIND = "wind below minimum load"
OUTAGE = "electrolyzer outage"
DERATED = "electrolyzer derated"
HELD = "held by the operator"
WARMING_UP = "warming up after a cold start"
_CURTAILED = "; curtailed "


def with_curtailment(reason: str, plant: Plant, slot: Slot, *, net_export_mw: float, curtailed_mw: float) -> str:
    """The electrolyzer's reason, followed by the generators' if they are held back."""
    if curtailed_mw < 1e-3:
        return reason
    limit_mw = plant.grid.export_limit_mw
    if limit_mw is not None and net_export_mw > limit_mw - 1e-3:
        cause = "at the export limit"
    elif slot.price_eur_mwh < 0:
        cause = "at a negative price"
    else:
        cause = "since more than was sold would cost the spread"
    return f"{own_reason(reason)}{_CURTAILED}{cause}"


def own_reason(reason: str) -> str:
    """The electrolyzer's part of a reason."""
    return reason.partition(_CURTAILED)[0]


class Explainer:
    """Names the limit or the motive that decided each step of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._plant = problem.plant
        self._unit = problem.plant.electrolyzer
        self._full_load_price, self._break_even_price = problem.plant.price_band_eur_mwh
        self._is_calm_ahead = any(self._is_calm(day) for day in problem.days[1:])

    def explain(self, slot: Slot, point: OperatingPoint, before: PlantState) -> str:
        if slot.available_mw == 0:
            return OUTAGE
        if slot.hold_state is point.state:
            return HELD
        if point.state is State.STARTING:
            return WARMING_UP
        must_stay = self._is_within_a_minimum_time(point.state, before)
        if point.state is State.ON:
            return self._why_on(slot, point, must_stay)
        return self._why_idle(slot, point.state, must_stay)

    def _is_within_a_minimum_time(self, state: State, before: PlantState) -> bool:
        minimum_minutes = {State.ON: self._unit.min_on_minutes, State.OFF: self._unit.min_off_minutes}
        return state is before.state and before.minutes_left_of(minimum_minutes.get(state, 0)) > 0

    def _why_on(self, slot: Slot, point: OperatingPoint, must_stay: bool) -> str:
        load_mw = point.electrolyzer_mw
        if slot.price_eur_mwh > self._break_even_price:
            return self._why_on_at_a_loss(slot, point, must_stay)
        if load_mw > self._unit.capacity_mw - 1e-3:
            return "price below break-even: full load"
        if point.consumption_mw(self._plant) > slot.wind_mw - 1e-3:
            return LIMITED_BY_WIND
        if slot.available_mw is not None and load_mw > slot.available_mw - 1e-3:
            return DERATED
        if self._unit.curve.at(load_mw) > self._plant.max_delivery_kg_h - 1e-2 or slot.price_eur_mwh <= 0:
            return "limited by the delivery rate and the tank"
        return "price near break-even: part load is more efficient"

    def _why_on_at_a_loss(self, slot: Slot, point: OperatingPoint, must_stay: bool) -> str:
        limit_mw = self._plant.grid.export_limit_mw
        if limit_mw is not None and slot.wind_mw - point.electrolyzer_mw > limit_mw - 1e-3:
            return "using wind above the export limit"
        if point.stored_kg_h * slot.hours > 1e-3:
            days = "calm days" if self._is_calm_ahead else "days"
            return f"filling the tank for the {days} ahead"
        if must_stay:
            return "minimum on time"
        standby_saved_mw = self._unit.standby_mw if self._unit.has_standby else 0.0
        earned_eur_h = self._plant.hydrogen.price_eur_kg * self._unit.curve.at(point.electrolyzer_mw)
        if earned_eur_h >= slot.price_eur_mwh * (point.electrolyzer_mw - standby_saved_mw):
            return "cheaper than standby"
        if not self._unit.has_standby and point.electrolyzer_mw < self._unit.curve.most_efficient_mw:
            return "cheaper than a cold start"
        return "making the day's demand in its cheapest hours"

    def _why_idle(self, slot: Slot, state: State, must_stay: bool) -> str:
        if slot.wind_mw < self._unit.min_load_mw:
            return TOO_LITTLE_WIND
        if slot.top_load_mw(self._unit) < self._unit.min_load_mw:
            return DERATED
        if must_stay:
            return "minimum off time"
        if slot.price_eur_mwh > self._break_even_price:
            return "price above break-even"
        if state is State.OFF:
            return "a cold start would cost more than it earns"
        if slot.price_eur_mwh > self._full_load_price or slot.wind_mw < self._unit.curve.most_efficient_mw:
            return "price above break-even at the load that the wind allows"
        if self._plant.hydrogen.max_delivery_kg_h:
            return "limited by the delivery rate and the tank"
        return "too short a spell to run" if self._unit.min_on_minutes else "keeping to the published export"

    def _is_calm(self, day: Day) -> bool:
        """Whether the day's wind cannot make its demand."""
        loads = ((slot.top_load_mw(self._unit), slot.hours) for slot in day.slots)
        most_kg = sum(self._unit.curve.at(mw) * hours for mw, hours in loads if mw >= self._unit.min_load_mw)
        return most_kg < day.demand_kg

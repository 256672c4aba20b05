"""Taking up or giving back the difference between the real wind and the planned, where that pays.

A departure from the position is only ever counted as a cost, so this never bets on the imbalance price.
"""

from dataclasses import replace

from model.days import HOUR, MINUTE
from model.physics.exchange import bends_mw, best_earnings_eur_h
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.reasons import limited_by
from model.schedule.step import Step

TAKING_UP = "taking up power above the plan"
GIVING_BACK = "giving way to keep to the position"
SAME_WIND = 0.001
"""Of the electrolyzer's capacity."""
SWITCH_EUR_MWH = 0.25
"""What a change between on and standby must gain, for each MW of the electrolyzer's capacity."""
DWELL = 10 * MINUTE


def steered(
    plant: Plant, step: Step, slot: Slot, before: PlantState, *, mean_mw: float, may_give_back: bool
) -> OperatingPoint:
    """The step's point for the real wind of `slot`. The state goes by the mean wind, and the load by the gusts."""
    planned = step.operating_point
    is_warm = {step.state, before.state} <= {State.ON, State.STANDBY}
    if not is_warm or abs(slot.generation_mw - step.generation_mw) < SAME_WIND * plant.electrolyzer.capacity_mw:
        return planned
    if slot.generation_mw < step.generation_mw and not may_give_back:
        return planned
    choice = _Choice(plant, step, slot)
    if (
        _best_state(plant, step, _Choice(plant, step, replace(slot, wind_mw=mean_mw, solar_mw=0.0)), before)
        is State.STANDBY
    ):
        return planned if step.state is State.STANDBY else choice.point(State.STANDBY, plant.electrolyzer.standby_mw)
    return choice.point(State.ON, choice.best_load_mw())


def _best_state(plant: Plant, step: Step, choice: "_Choice", before: PlantState) -> State:
    unit = plant.electrolyzer
    if not unit.has_standby or unit.min_on_minutes or not choice.may_switch():
        return step.state
    # A state that was chosen within this step is kept for a while, and is left only for a clear gain.
    minutes_in_step = (choice.slot.start - step.start) / MINUTE
    is_steered = before.state is not step.state and minutes_in_step > 0
    has_just_changed = before.minutes_left_of(min(DWELL / MINUTE, minutes_in_step)) > 0
    usual = before.state if is_steered else step.state
    if has_just_changed:
        return usual
    gain_eur_h = choice.earnings_eur_h(choice.best_load_mw()) - choice.standby_earnings_eur_h()
    threshold_eur_h = SWITCH_EUR_MWH * unit.capacity_mw + unit.warm_start_cost_eur / choice.hours_left
    if usual is State.ON:
        return State.STANDBY if gain_eur_h < -threshold_eur_h else State.ON
    return State.ON if gain_eur_h > threshold_eur_h else State.STANDBY


class _Choice:
    """The loads between the planned one and the one that absorbs the whole difference in the wind."""

    def __init__(self, plant: Plant, step: Step, slot: Slot) -> None:
        self._plant = plant
        self._step = step
        self.slot = slot
        self.hours_left = max(step.end - slot.start, DWELL) / HOUR
        self._absorbing_mw = step.electrolyzer_mw + slot.generation_mw - step.generation_mw
        if slot.committed_export_mw is not None and slot.generation_mw > step.generation_mw:
            # What the plan had to leave unsold, as a wind below minimum load, may be of use now too.
            self._absorbing_mw = max(
                self._absorbing_mw, slot.generation_mw - slot.committed_export_mw - step.compressor_mw
            )
        price_eur_kg = plant.hydrogen.price_eur_kg
        self._value_eur_kg = price_eur_kg if step.hydrogen_value_eur_kg is None else step.hydrogen_value_eur_kg

    def may_switch(self) -> bool:
        min_mw = self._plant.electrolyzer.min_load_mw
        if self._step.state is State.ON:
            return self._absorbing_mw < min_mw
        return self._absorbing_mw > self._step.electrolyzer_mw and self.slot.top_load_mw(self._plant) >= min_mw

    def best_load_mw(self) -> float:
        unit = self._plant.electrolyzer
        top_mw = max(self.slot.top_load_mw(self._plant), unit.min_load_mw)
        ends_mw = sorted(
            min(max(mw, unit.min_load_mw), top_mw) for mw in (self._step.electrolyzer_mw, self._absorbing_mw)
        )
        loads_mw = unit.curve.corners(ends_mw[0], ends_mw[1])
        loads_mw += [
            mw for mw in bends_mw(self._plant, self.slot) if ends_mw[0] < mw < ends_mw[1] - self._step.compressor_mw
        ]
        # Of equals, the one nearest to the plan.
        loads_mw.sort(key=lambda mw: abs(mw - self._step.electrolyzer_mw))
        return max(loads_mw, key=lambda mw: round(self.earnings_eur_h(mw), 4))

    def earnings_eur_h(self, load_mw: float) -> float:
        used_mw = min(load_mw + self._step.compressor_mw, self._plant.supply_mw(self.slot.generation_mw))
        made_kg_h = self._plant.electrolyzer.curve.at(load_mw)
        stack_eur_mwh = self._plant.electrolyzer.running_cost_eur_mwh + self.slot.credit_eur_mwh
        return (
            best_earnings_eur_h(self._plant, self.slot, used_mw)
            + self._value_eur_kg * made_kg_h
            - stack_eur_mwh * load_mw
        )

    def standby_earnings_eur_h(self) -> float:
        return best_earnings_eur_h(self._plant, self.slot, self._plant.electrolyzer.standby_mw, may_import=True)

    def point(self, state: State, load_mw: float) -> OperatingPoint:
        """Hydrogen that is worth more than its price is the tank's gain or loss. Else it is the customer's."""
        planned = self._step.operating_point
        if state is planned.state and abs(load_mw - planned.electrolyzer_mw) < 1e-5:
            return planned
        reason = TAKING_UP if load_mw > planned.electrolyzer_mw else GIVING_BACK
        if (
            state is State.ON
            and load_mw < planned.electrolyzer_mw
            and load_mw >= self._plant.supply_mw(self.slot.generation_mw) - 1e-5
        ):
            reason = limited_by(self._plant)
        point = replace(planned, state=state, electrolyzer_mw=load_mw, reason=reason)
        made_kg_h = point.made_kg_h(self._plant)
        stored_kg_h = planned.stored_kg_h
        if self._value_eur_kg > self._plant.hydrogen.price_eur_kg + 1e-3:
            stored_kg_h += made_kg_h - planned.made_kg_h(self._plant)
        stored_kg_h = min(stored_kg_h, made_kg_h)
        return replace(point, storage_in_kg_h=max(0.0, stored_kg_h), storage_out_kg_h=max(0.0, -stored_kg_h))

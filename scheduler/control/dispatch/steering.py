"""Taking up or giving back the difference between the real power and the planned, where that pays.

A departure from the position is only ever counted as a cost, so this never bets on the imbalance price.
"""

from dataclasses import replace

from model.days import HOUR, MINUTE
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.state import State
from model.schedule.step import Step
from scheduler.control.dispatch.best_point import most_worth, worth_of
from scheduler.control.dispatch.envelope import Range
from scheduler.control.dispatch.moment import Moment
from scheduler.control.supervise.spell import Spell

SAME_POWER_SHARE = 0.001
"""Of the electrolyzer's capacity."""
SWITCH_EUR_MWH = 0.25
"""What a change between on and standby must gain, for each MW of the electrolyzer's capacity."""
SHORTEST_SPELL = 10 * MINUTE


def wanted_state(moment: Moment) -> State:
    """The operator's or the plan's, unless the mean power makes the other of on and standby clearly better."""
    unit = moment.plant.electrolyzer
    if moment.stack.sensors.is_by_hand:
        return moment.stack.sensors.carrying_out(unit, moment.last.point).state
    held = moment.slot.hold_state
    if held is not None and (moment.step is not None or held is not State.ON):
        return held
    step = _steered_step(moment)
    if step is None or not unit.has_standby or unit.min_on_minutes:
        return moment.planned.state
    slot = _without_gusts(moment)
    absorbing_mw = _absorbing_mw(moment, step, slot)
    if step.state is State.ON:
        may_switch = absorbing_mw < unit.min_load_mw
    else:
        may_switch = absorbing_mw > step.electrolyzer_mw and slot.top_load_mw(moment.plant) >= unit.min_load_mw
    return _better_state(moment, step, slot) if may_switch else step.state


def steered_loads_mw(moment: Moment) -> Range:
    """From the planned load to the one that absorbs the whole difference, gusts included."""
    step = _steered_step(moment)
    planned_mw = moment.planned.electrolyzer_mw
    return Range(planned_mw, planned_mw) if step is None else _loads_mw(moment, step, moment.slot)


def _steered_step(moment: Moment) -> Step | None:
    """The plan's step, if there is a difference that may be steered."""
    step = moment.step
    is_informed = moment.measured_generators or moment.slot.export_cap_mw is not None
    if step is None or not is_informed or moment.slot.hold_state is not None:
        return None
    more_mw = _more_mw(moment, step, moment.slot)
    is_warm = {step.state, _chosen_spell(moment).state} <= {State.ON, State.STANDBY}
    may_give_back = moment.usable_kg >= moment.open_demand_kg
    is_different = abs(more_mw) >= SAME_POWER_SHARE * moment.plant.electrolyzer.capacity_mw
    return step if is_warm and is_different and (more_mw > 0 or may_give_back) else None


def _chosen_spell(moment: Moment) -> Spell:
    """Standing by for a lull is no choice of state, so it is no reason to go on standing by."""
    return Spell(State.ON) if moment.lull.is_stopped else moment.stack.commanded


def _without_gusts(moment: Moment) -> Slot:
    measured = moment.measured_generators.values()
    gusts_mw = sum(each.believed_mw - each.mean_mw for each in measured if not each.is_at_limit)
    return replace(moment.slot, wind_mw=max(moment.slot.generation_mw - gusts_mw, 0.0), solar_mw=0.0)


def _more_mw(moment: Moment, step: Step, slot: Slot) -> float:
    """The power beyond the plan's, or else beyond what the planned load and a grid operator's cap can take."""
    more_mw = slot.generation_mw - step.generation_mw
    if slot.export_cap_mw is None or moment.plant.grid.connection == "ppa":
        return more_mw
    return max(more_mw, slot.generation_mw - step.electrolyzer_mw - step.compressor_mw - slot.export_cap_mw)


def _absorbing_mw(moment: Moment, step: Step, slot: Slot) -> float:
    more_mw = _more_mw(moment, step, slot)
    if slot.committed_export_mw is None or more_mw <= 0:
        return step.electrolyzer_mw + more_mw
    # What the plan had to leave unsold, as a wind below minimum load, may be of use now too.
    return max(step.electrolyzer_mw + more_mw, slot.generation_mw - slot.committed_export_mw - step.compressor_mw)


def _loads_mw(moment: Moment, step: Step, slot: Slot) -> Range:
    low_mw, high_mw = sorted((step.electrolyzer_mw, _absorbing_mw(moment, step, slot)))
    return Range(low_mw, high_mw)


def _better_state(moment: Moment, step: Step, slot: Slot) -> State:
    """A state that was chosen within this step is kept for a while, and is left only for a clear gain."""
    unit = moment.plant.electrolyzer
    spell = _chosen_spell(moment)
    usual = spell.state if moment.now > step.start else step.state
    if spell.since is not None and max(step.start, moment.now - SHORTEST_SPELL) < spell.since:
        return usual
    standby = OperatingPoint.idle(moment.plant, State.STANDBY)
    gain_eur_h = worth_of(moment, slot, _best_while_on(moment, step, slot)) - worth_of(moment, slot, standby)
    hours = max(moment.hours_left, SHORTEST_SPELL / HOUR)
    threshold_eur_h = SWITCH_EUR_MWH * unit.capacity_mw + unit.warm_start_cost_eur / hours
    if usual is State.ON:
        return State.STANDBY if gain_eur_h < -threshold_eur_h else State.ON
    return State.ON if gain_eur_h > threshold_eur_h else State.STANDBY


def _best_while_on(moment: Moment, step: Step, slot: Slot) -> OperatingPoint:
    """Compression is left out: the value of hydrogen is net of it."""
    unit = moment.plant.electrolyzer
    steered_mw = _loads_mw(moment, step, slot)
    loads_mw = Range(unit.min_load_mw, unit.top_mw).narrowed(high=slot.top_load_mw(moment.plant))
    return most_worth(
        moment,
        slot,
        loads_mw.narrowed(steered_mw.low, steered_mw.high),
        point_at=lambda mw: OperatingPoint(State.ON, mw),
        load_using=lambda mw: mw,
    )

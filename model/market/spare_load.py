"""How much of the electrolyzer's load the customer can do without, in every hour of a day."""

from collections.abc import Sequence
from typing import NamedTuple

from model.physics.slot import Slot
from model.plant.plant import Plant
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule

HALVINGS = 12
SAME_KG = 1.0


class _Demand(NamedTuple):
    slots: Sequence[Slot]
    kg: float


def spare_load_mw(problem: Problem, schedule: Schedule, hours: Sequence[Slot], storage_kg: float) -> float:
    """With that much less than the most that it could run on, no more is short than in the schedule.

    The tank holds `storage_kg` when the hours begin.
    """
    plant = problem.plant.at_its_best()
    starts = {slot.start for slot in hours}
    delivered_kg = {step.start: step.delivered_kg for step in schedule.steps}
    demands = []
    for day in problem.scheduled_days:
        within = [slot for slot in day.slots if slot.start in starts]
        elsewhere_kg = sum(delivered_kg[slot.start] for slot in day.slots if slot.start not in starts)
        demands.append(_Demand(within, problem.open_demand_kg(day) - elsewhere_kg))
    short_anyway_kg = _short_kg(plant, demands, storage_kg, less_mw=0.0)
    low_mw, high_mw = 0.0, 2 * plant.electrolyzer.capacity_mw
    for _ in range(HALVINGS):
        less_mw = (low_mw + high_mw) / 2
        if _short_kg(plant, demands, storage_kg, less_mw=less_mw) < short_anyway_kg + SAME_KG:
            low_mw = less_mw
        else:
            high_mw = less_mw
    return low_mw


def _short_kg(plant: Plant, demands: Sequence[_Demand], storage_kg: float, *, less_mw: float) -> float:
    """The steady flow comes first, and the day's demand as early as the customer takes it."""
    short_kg = 0.0
    for slots, demand_kg in demands:
        open_kg = demand_kg
        owed_later_kg = sum(plant.delivery_range_kg_h(slot.start)[0] * slot.hours for slot in slots)
        for slot in slots:
            owed_kg, taken_kg = (kg_h * slot.hours for kg_h in plant.delivery_range_kg_h(slot.start))
            owed_later_kg -= owed_kg
            made_kg = _made_kg_h(plant, slot, less_mw) * slot.hours
            drawn_kg = min(plant.storage.usable_kg(storage_kg), plant.storage.most_drawn_kg_h * slot.hours)
            given_kg = min(max(owed_kg, open_kg - owed_later_kg), taken_kg, made_kg + drawn_kg)
            short_kg += max(owed_kg - given_kg, 0.0)
            storage_kg = min(storage_kg + made_kg - given_kg, plant.storage.capacity_kg)
            open_kg -= given_kg
        short_kg += max(open_kg, 0.0)
    return short_kg


def _made_kg_h(plant: Plant, slot: Slot, less_mw: float) -> float:
    """As in plans, each MW less costs the most hydrogen that one can. None takes the load below its minimum."""
    unit = plant.electrolyzer
    top_mw = slot.top_load_mw(plant)
    if top_mw < unit.min_load_mw:
        return 0.0
    return max(unit.curve.at(top_mw) - less_mw * max(unit.curve.slopes_kg_mwh), unit.curve.at(unit.min_load_mw))

"""How far the plant could move its load on an order, which is what a reserve is made of.

Up means that the load falls, and down that it rises. The generators give what they gave, so the grid sees all of it.
"""

import math
from typing import NamedTuple

from model.physics.flows import Flows
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.electrolyzer import Electrolyzer
from model.plant.lined_up import LinedUp, as_one, whole_of
from model.plant.plant import Plant
from model.plant.state import Lineup, State

NOTICEABLE_MW = 10 * TOLERANCE_MW


class Room(NamedTuple):
    up_mw: float = 0.0
    down_mw: float = 0.0


def room_of(plant: Plant, slot: Slot, flows: Flows) -> Room:
    """There is none unless it is on: between standby and minimum load, no order could be followed."""
    if flows.state is not State.ON:
        return Room()
    lowest_mw, highest_mw = reach_mw(plant, slot, flows.lineup)
    up_mw = flows.electrolyzer_mw - lowest_mw
    if plant.grid.connection == "direct":
        up_mw = min(up_mw, slot.most_export_mw(plant) - flows.net_export_mw)
    down_mw = min(highest_mw - flows.electrolyzer_mw, plant.supply_mw(flows.generated_mw) - flows.consumption_mw)
    return Room(max(up_mw, 0.0), max(down_mw, 0.0))


def missing_room(plant: Plant, slot: Slot, flows: Flows) -> Room:
    """What is lacking of the reserves that the slot is to hold."""
    if not slot.holds_reserves:
        return Room()
    room = room_of(plant, slot, flows)
    lacking_mw = (slot.reserve_up_mw - room.up_mw, slot.reserve_down_mw - room.down_mw)
    return Room(*(round(mw, 6) if mw > NOTICEABLE_MW else 0.0 for mw in lacking_mw))


def reach_mw(plant: Plant, slot: Slot, lineup: Lineup | None = None) -> tuple[float, float]:
    """The lowest and the highest load that an order can take the electrolyzer to, whatever power there is."""
    if slot.hold_mw is not None:
        return math.inf, 0.0  # The operator outranks any order.
    unit = plant.electrolyzer
    whole = whole_of(unit)
    fewest = most = lineup or Lineup(on=1)
    if lineup is None and isinstance(unit, LinedUp):
        fewest, most = unit.fewest, unit.most
    if switches_freely(whole):
        fewest, most = Lineup(1, most.ready - 1, most.starting), Lineup(most.ready, 0, most.starting)
    one_idle_mw = whole.standby_mw / whole.stacks
    lowest_mw = fewest.on * whole.least_load_mw + fewest.idle * one_idle_mw
    highest_mw = sum(slot.usable_limits_mw(plant)[: most.on]) + most.idle * one_idle_mw
    if slot.available_mw is not None:
        highest_mw = min(highest_mw, slot.available_mw)
    needed_mw, taken_mw = customers_loads_mw(plant, slot)
    return max(lowest_mw, needed_mw), min(highest_mw, taken_mw)


def switches_freely(whole: Electrolyzer) -> bool:
    """Whether an order may move stacks between on and standby. One always stays on."""
    return whole.stacks > 1 and whole.has_standby and not whole.min_on_minutes


def customers_loads_mw(plant: Plant, slot: Slot) -> tuple[float, float]:
    """The load that makes what no tank can give of the steady flow, and the highest that finds an outlet."""
    whole = whole_of(plant.electrolyzer)
    owed_kg_h, taken_kg_h = plant.delivery_range_kg_h(slot.start)
    needed_mw, taken_mw = 0.0, math.inf
    if owed_kg_h > plant.storage.most_drawn_kg_h:
        others_idle = as_one(whole, Lineup(1, whole.stacks - 1), Lineup(whole.stacks))
        needed_mw = others_idle.curve.power_for(owed_kg_h - plant.storage.most_drawn_kg_h)
    if taken_kg_h < whole.full_load_kg_h and not plant.storage.capacity_kg:
        taken_mw = as_one(whole, Lineup(1), Lineup(whole.stacks)).curve.power_for(taken_kg_h)
    return needed_mw, taken_mw

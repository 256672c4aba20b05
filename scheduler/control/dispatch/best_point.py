"""Within the envelope, the point that is worth most by the plan's values."""

from collections.abc import Callable

from model.physics.exchange import bends_mw
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.state import State
from model.schedule.values import worth_eur_h
from scheduler.control.dispatch.envelope import Envelope, Quantity, Range, load_within_mw
from scheduler.control.dispatch.moment import Moment
from scheduler.control.dispatch.tank_flows import wanted_flows_kg_h, with_tank_flows


def best_point(moment: Moment, envelope: Envelope, state: State, steered_mw: Range) -> OperatingPoint:
    """`steered_mw` are the loads that keep to the position, which yields to every rule."""
    plant = moment.plant
    if state is not State.ON:
        return with_tank_flows(moment, envelope, OperatingPoint.idle(plant, state))

    def load_using(consumption_mw: float) -> float:
        return load_within_mw(
            plant, consumption_mw, lambda mw: wanted_flows_kg_h(moment, envelope, OperatingPoint(State.ON, mw))[0]
        )

    # Where power is short, the load gives way before the compressor does.
    top_mw = load_using(envelope.ranges[Quantity.CONSUMPTION_MW].high)
    loads_mw = envelope.ranges[Quantity.LOAD_MW].narrowed(high=top_mw).narrowed(steered_mw.low, steered_mw.high)
    return most_worth(
        moment,
        moment.slot,
        loads_mw,
        point_at=lambda mw: with_tank_flows(moment, envelope, OperatingPoint(State.ON, mw)),
        load_using=load_using,
    )


def most_worth(
    moment: Moment,
    slot: Slot,
    loads_mw: Range,
    *,
    point_at: Callable[[float], OperatingPoint],
    load_using: Callable[[float], float],
) -> OperatingPoint:
    """The worth is linear but where the curve or the cost of power bends. Of equals, the load nearest to the plan."""
    plant = moment.plant
    candidates_mw = plant.electrolyzer.curve.corners(loads_mw.low, loads_mw.high)
    if len(candidates_mw) == 1:
        return point_at(candidates_mw[0])
    candidates_mw += [loads_mw.clamp(load_using(mw)) for mw in bends_mw(plant, slot) if mw > loads_mw.low]
    nearest_first = sorted(set(candidates_mw), key=lambda mw: abs(mw - moment.planned.electrolyzer_mw))
    return max(map(point_at, nearest_first), key=lambda point: round(worth_of(moment, slot, point), 4))


def worth_of(moment: Moment, slot: Slot, point: OperatingPoint) -> float:
    return worth_eur_h(moment.plant, slot, operate(moment.plant, slot, point), moment.value_eur_kg)

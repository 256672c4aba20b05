"""The most that the generators may give, once the load is decided: what earns most, within the grid's rules."""

import math
from dataclasses import replace

from model.days import MINUTE
from model.physics.flows import Flows, operate
from model.physics.operating_point import OperatingPoint
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.control.dispatch.envelope import Range
from scheduler.control.dispatch.moment import Moment
from scheduler.control.estimate.hydrogen_balance import CURVE_ERROR_SHARE
from scheduler.control.estimate.stack_sensors import LOAD_ERROR_SHARE
from scheduler.control.generation import Generation

HEADROOM_SHARE = 0.05
"""Of the generators' capacity."""
LEAD_LASTS = 4 * MINUTE
LEAD_EVERY = 15 * MINUTE


def generation_limits(moment: Moment, point: OperatingPoint, *, wants_more_power: bool) -> Generation:
    plant = moment.plant
    if not plant.wind.curtailment and moment.slot.export_cap_mw is None:
        return Generation.capacities(plant)
    ample = replace(moment.slot, wind_mw=plant.generation_mw, solar_mw=0.0)
    flows = operate(plant, ample, point)
    allowed_mw = (
        Range(low=0.0)
        .narrowed(high=_within_the_export_limit_mw(moment, point, flows))
        .narrowed(low=_within_the_import_limit_mw(moment, flows))
        .narrowed(low=_for_the_matching_mw(moment, flows))
        .narrowed(low=_to_show_more_power_mw(moment, flows) if wants_more_power else 0.0)
    )
    best_mw = flows.generated_mw if moment.step else plant.generation_mw
    if moment.call is not None:
        best_mw = operate(plant, ample, moment.call.uncalled).generated_mw  # Or the generators would undo the order.
    return _shared(plant, allowed_mw.clamp(best_mw), Generation.of(moment.slot))


def _within_the_export_limit_mw(moment: Moment, point: OperatingPoint, asked: Flows) -> float:
    """Under an export limit below minimum load, a load could never come up unless the farm went ahead of it."""
    plant = moment.plant
    unit = plant.electrolyzer
    export_mw = moment.slot.most_export_mw(plant)
    if plant.grid.connection == "ppa" or math.isinf(export_mw):
        return export_mw
    sensors = moment.stack.sensors
    real = operate(plant, moment.slot, sensors.carrying_out(unit, point))
    if sensors.load is not None:
        export_mw -= CURVE_ERROR_SHARE * asked.compressor_mw  # It takes less if less is made than the curve says.
    if sensors.is_by_hand:
        return real.consumption_mw + max(export_mw - LOAD_ERROR_SHARE * unit.capacity_mw - sensors.load_fall_mw, 0.0)
    behind_mw = asked.electrolyzer_mw - real.electrolyzer_mw
    if behind_mw < TOLERANCE_MW:
        return asked.consumption_mw + export_mw
    lead_mw = export_mw
    if point.state is State.ON and plant.supply_mw(0.0) < unit.min_load_mw and _may_come_up(moment):
        lead_mw = max(export_mw, unit.min_load_mw + 2 * LOAD_ERROR_SHARE * unit.capacity_mw)
    # A load that is behind and still falling will have fallen as far again by the next reading.
    margin_mw = min(LOAD_ERROR_SHARE * unit.capacity_mw + sensors.load_fall_mw, behind_mw)
    return min(asked.consumption_mw + export_mw, real.consumption_mw + max(lead_mw - margin_mw, 0.0))


def _may_come_up(moment: Moment) -> bool:
    """A load that stays behind gets the farm's lead only now and then, since that is exported meanwhile."""
    stack = moment.stack
    if stack.sensors.state in (State.OFF, State.STARTING):
        return False
    return (moment.now - (stack.following.astray_since or moment.now)) % LEAD_EVERY < LEAD_LASTS


def _within_the_import_limit_mw(moment: Moment, asked: Flows) -> float:
    """A load that has yet to come down must not be left to the grid beyond its limit."""
    grid = moment.plant.grid
    if grid.import_limit_mw is None or grid.connection == "ppa":
        return 0.0
    return (moment.stack.sensors.load_mw or 0.0) + asked.compressor_mw - grid.import_limit_mw


def _for_the_matching_mw(moment: Moment, asked: Flows) -> float:
    """What the plan generates for the sake of the balance, and what the stack may not take from the grid."""
    step = moment.step
    if step is None or not moment.plant.is_matching:
        return 0.0
    planned_mw = step.generation_mw - step.curtailed_mw if step.credit_eur_mwh else 0.0
    is_as_planned = moment.is_power_as_planned and asked.stack_mw < step.stack_mw + TOLERANCE_MW
    if asked.state is not State.ON or is_as_planned:
        return planned_mw
    return max(planned_mw, moment.slot.generation_mw - (moment.matched_mw - asked.stack_mw))


def _to_show_more_power_mw(moment: Moment, asked: Flows) -> float:
    """A plant that reports its metered power could never show that there is more, unless it is let."""
    if all(generator.sees_past_limit for generator in moment.measured_generators.values()):
        return 0.0
    return max(asked.consumption_mw, moment.config.steady_supply_mw) + HEADROOM_SHARE * moment.plant.generation_mw


def _shared(plant: Plant, limit_mw: float, available: Generation) -> Generation:
    """Both are cut by the same share. If neither need be, the room left goes by how much more each could give."""
    if limit_mw > plant.generation_mw - TOLERANCE_MW:
        return Generation.capacities(plant)
    if available.total_mw >= limit_mw:
        solar_mw = limit_mw * available.solar_mw / available.total_mw if limit_mw > 0 else 0.0
    else:
        could_rise = max(plant.solar.most_mw - available.solar_mw, 0.0) / (plant.generation_mw - available.total_mw)
        solar_mw = available.solar_mw + (limit_mw - available.total_mw) * min(could_rise, 1.0)
    return Generation(min(limit_mw - solar_mw, plant.wind.capacity_mw), min(solar_mw, plant.solar.most_mw))

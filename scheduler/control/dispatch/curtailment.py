"""The most that the generators may give: the plant's own load, and as much export as is allowed and pays."""

from dataclasses import replace

from model.physics.exchange import best_net_export_mw
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stretch import as_carried_out
from scheduler.control.generation import Generation

LOAD_ERROR = 0.01
"""Of the electrolyzer's capacity: how far a load that lags its setpoint may be below its reading."""
HEADROOM = 0.05
"""Of the generators' capacity."""


def generation_limits(
    config: Config,
    slot: Slot,
    point: OperatingPoint,
    estimate: Estimate,
    *,
    is_planned: bool,
    wants_more: bool,
    is_astray: bool,
    least_mw: float,
) -> Generation:
    """`wants_more`: the load waits for more power. `is_astray`: it has stopped following its setpoint.

    `least_mw` must be generated if it can be, whatever the price.
    """
    plant = config.plant
    capacity_mw = plant.generation_mw
    if not plant.wind.curtailment:
        return Generation.capacities(plant)
    limit_mw = capacity_mw
    if is_planned:
        load_mw = point.consumption_mw(plant)
        at_full_power = replace(slot, wind_mw=capacity_mw, solar_mw=0.0)
        limit_mw = load_mw + best_net_export_mw(plant, at_full_power, load_mw, may_import=point.state is not State.ON)
        may_be_metered = any(not each.sees_past_limit for each in estimate.measured_generators(config).values())
        if wants_more and may_be_metered:
            # A plant that reports its metered power could never show that there is more.
            enough_mw = plant.electrolyzer.min_load_mw + config.wind_margin_mw
            limit_mw = max(limit_mw, max(load_mw, enough_mw) + HEADROOM * capacity_mw)
    if plant.grid.import_limit_mw is not None and plant.grid.connection == "direct":
        # A load that has yet to come down must not be left to the grid beyond its limit.
        least_mw = max(least_mw, (estimate.load_mw or 0.0) + point.compressor_mw(plant) - plant.grid.import_limit_mw)
    limit_mw = max(limit_mw, least_mw, 0.0)
    if plant.grid.export_limit_mw is not None:
        limit_mw = min(limit_mw, _within_the_export_limit_mw(plant, point, estimate, is_astray))
    return _shared(plant, limit_mw, Generation.of(slot))


def _shared(plant: Plant, limit_mw: float, available: Generation) -> Generation:
    """Both are cut by the same share. If neither need be, the room left goes by how much more each could give."""
    if limit_mw >= plant.generation_mw - 1e-9:
        return Generation.capacities(plant)
    if available.total_mw >= limit_mw:
        solar_mw = limit_mw * available.solar_mw / available.total_mw if limit_mw > 0 else 0.0
    else:
        could_rise = max(plant.solar.capacity_mw - available.solar_mw, 0.0) / (plant.generation_mw - available.total_mw)
        solar_mw = available.solar_mw + (limit_mw - available.total_mw) * min(could_rise, 1.0)
    return Generation(min(limit_mw - solar_mw, plant.wind.capacity_mw), min(solar_mw, plant.solar.capacity_mw))


def _within_the_export_limit_mw(plant: Plant, point: OperatingPoint, estimate: Estimate, is_astray: bool) -> float:
    """Under an export limit below minimum load, a load could never come up unless the farm went ahead of it."""
    export_mw = plant.grid.export_limit_mw or 0.0
    if plant.grid.connection == "ppa":
        return export_mw
    is_off = estimate.report is not None and estimate.report.value in (State.OFF, State.STARTING)
    lead_mw = export_mw
    if point.state is State.ON and not (is_astray or is_off or plant.supply_mw(0.0) >= plant.electrolyzer.min_load_mw):
        lead_mw = max(export_mw, plant.electrolyzer.min_load_mw + LOAD_ERROR * plant.electrolyzer.capacity_mw)
    return min(point.consumption_mw(plant) + export_mw, _certain_load_mw(plant, point, estimate) + lead_mw)


def _certain_load_mw(plant: Plant, point: OperatingPoint, estimate: Estimate) -> float:
    """What is asked for or what is really there, whichever is less."""
    state = None if estimate.report is None else estimate.report.value
    real, _ = as_carried_out(plant, point, estimate.load_mw, state)
    error_mw = LOAD_ERROR * plant.electrolyzer.capacity_mw
    if real.electrolyzer_mw > point.electrolyzer_mw - error_mw / 100:
        return point.consumption_mw(plant)
    # A load that is behind and still falling will have fallen as far again by the next reading.
    behind_mw = point.electrolyzer_mw - real.electrolyzer_mw
    doubt_mw = min(error_mw + estimate.load_fall_mw, behind_mw)
    return max(real.consumption_mw(plant) - doubt_mw, 0.0)

"""From fresh readings to the witnesses of the power balance."""

from dataclasses import replace

from model.operation.readings import Readings
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.power_balance import PowerBalance
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.estimate.witnesses import AVAILABLE_ERROR_SHARE, LOAD, METERS, Band, Witnesses


def balanced(
    config: Config, estimate: Estimate, fresh: Readings, *, sensors: StackSensors, command: Command
) -> PowerBalance:
    """Judged whenever a meter has news. `estimate` is the last tick's, and `sensors` have the load, doubted or not."""
    plant = config.plant
    balance = estimate.power
    read_at = max((fresh.amounts[name].time for name in METERS if name in fresh.amounts), default=None)
    if read_at is None:
        return balance.afresh()
    names = (*(f"{name}_mw" for name in plant.generators), *METERS, LOAD)
    readings = {name: fresh.amounts[name].value for name in names if name in fresh.amounts}
    if read_at == balance.read_at and readings.keys() == balance.held.keys():
        return balance
    real = sensors.carrying_out(plant.electrolyzer, command.point)
    said = Witnesses(
        plant=plant,
        readings=readings,
        available_mw=_available_mw(config, estimate, fresh, command),
        is_held=any(
            command.limits.mw(name)
            < min((1 + AVAILABLE_ERROR_SHARE) * readings.get(f"{name}_mw", 0.0), plant.capacity_mw(name))
            for name in plant.generators
        ),
        state=real.state,
        load_mw=real.electrolyzer_mw,
        asked_mw=_asked_mw(config, sensors, command),
        compressor_mw=plant.compressor.power_mw(min(real.storage_in_kg_h, real.made_kg_h(plant))),
    )
    return balance.read(said, read_at)


def _available_mw(config: Config, estimate: Estimate, fresh: Readings, command: Command) -> Band | None:
    """A meter may show a mean since the last reading, so the wind of then counts as well as the wind of now."""
    low_mw = high_mw = 0.0
    for name in config.plant.generators:
        now_mw = fresh.value(f"{name}_mw")
        if now_mw is None:
            return None
        before_mw = estimate.generator(name).measured_mw(estimate.time, config.telemetry.max_age)
        readings_mw = (now_mw,) if before_mw is None else (now_mw, before_mw)
        low_mw += min(*readings_mw, command.limits.mw(name))
        high_mw += max(readings_mw)
    return Band(low_mw, high_mw)


def _asked_mw(config: Config, sensors: StackSensors, command: Command) -> float | None:
    if sensors.load is None or sensors.is_by_hand:
        return None
    return replace(sensors, load=None).carrying_out(config.plant.electrolyzer, command.point).electrolyzer_mw

"""From fresh readings to the witnesses of the power balance."""

from dataclasses import replace
from datetime import datetime

from model.operation.readings import Readings
from model.physics.operating_point import OperatingPoint
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.power_balance import METERS, PowerBalance
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.estimate.witnesses import Band, Witnesses


def balanced(
    config: Config, estimate: Estimate, fresh: Readings, now: datetime, *, sensors: StackSensors, command: Command
) -> PowerBalance:
    """`estimate` is the last tick's, and `sensors` are with every new reading, doubted or not."""
    plant = config.plant
    if not any(name in fresh.amounts for name in METERS):
        return PowerBalance(is_own_meter=estimate.power.is_own_meter)
    real = sensors.carrying_out(plant.electrolyzer, command.point)
    said = Witnesses(
        plant=plant,
        available_mw=_available_mw(config, estimate, fresh, command),
        generation_mw=fresh.value("generation_mw"),
        export_mw=fresh.value("export_mw"),
        made_kg_h=fresh.value("hydrogen_kg_h"),
        state=real.state,
        load_mw=real.electrolyzer_mw,
        compressor_mw=plant.compressor.power_mw(min(real.storage_in_kg_h, real.made_kg_h(plant))),
    )
    names = (*(f"{name}_mw" for name in plant.generators), *METERS, "electrolyzer_mw")
    values = {name: fresh.amounts[name].value for name in names if name in fresh.amounts}
    return estimate.power.read(said, values, _asked(config, sensors, command), now - estimate.time)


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


def _asked(config: Config, sensors: StackSensors, command: Command) -> OperatingPoint | None:
    if sensors.load is None or sensors.is_by_hand:
        return None
    return replace(sensors, load=None).carrying_out(config.plant.electrolyzer, command.point)

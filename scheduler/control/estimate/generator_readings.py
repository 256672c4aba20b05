"""The generators' sensors, and what they say of each forecast."""

from dataclasses import replace

from model.operation.readings import Amount
from model.plant.plant import GeneratorName
from scheduler.config.schema import Config
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs


def with_generator_readings(config: Config, estimate: Estimate, inputs: ControlInputs, limits: Generation) -> Estimate:
    """With the new ones. `limits` are those under which they were taken."""
    for name in config.plant.generators:
        reading = inputs.reading_of(config, name)
        if reading is None or reading == estimate.generator(name).stream.last or reading.time > estimate.time:
            continue
        forecast_mw = inputs.unhindered_forecast_mw(config.plant, name, estimate.time)
        generator = estimate.generator(name).read(
            config, name, reading, limit_mw=limits.mw(name), forecast_mw=forecast_mw
        )
        if estimate.power.confirms_the_generators and reading.value < limits.mw(name):
            generator = generator.confirmed()
        estimate = replace(estimate, wind=generator) if name == "wind" else replace(estimate, solar=generator)
        if forecast_mw is not None and name in estimate.measured_generators(config):
            estimate = _with_the_error(config, estimate, name, reading, forecast_mw)
    return estimate


def _with_the_error(
    config: Config, estimate: Estimate, name: GeneratorName, reading: Amount, forecast_mw: float
) -> Estimate:
    expected = Generation(wind_mw=forecast_mw) if name == "wind" else Generation(solar_mw=forecast_mw)
    capacity_mw = config.plant.capacity_mw(name)
    measured = estimate.available(config, expected, estimate.time).mw(name) / capacity_mw
    forecast = forecast_mw / capacity_mw
    if name == "wind":
        return replace(
            estimate, wind_errors=estimate.wind_errors.seen(reading.time, measured=measured, forecast=forecast)
        )
    return replace(estimate, sun_errors=estimate.sun_errors.seen(reading.time, measured=measured, forecast=forecast))

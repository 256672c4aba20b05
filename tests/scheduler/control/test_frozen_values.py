"""The controller is a pure function and a bid is a record, so neither may be made of values that can be changed."""

import dataclasses
import importlib
import pkgutil

import pytest

from model.days import MINUTE
from model.operation.readings import Amount, Readings
from scheduler.control.controller import advance
from tests.support.moments import NOW, config_with, inputs_with, plan_with, report_of

BUILT_UP_IN_PLACE = {"Envelope"}


@pytest.mark.parametrize("package", ["scheduler.control", "model.market", "model.physics", "model.operation"])
def test_values_are_frozen(package):
    found = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
    classes = [
        value
        for module in found
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, type) and dataclasses.is_dataclass(value) and value.__module__ == module.name
    ]
    assert classes
    assert {each.__name__ for each in classes if not each.__dataclass_params__.frozen} <= BUILT_UP_IN_PLACE


def values_in(value):
    if dataclasses.is_dataclass(value):
        yield value
        for field in dataclasses.fields(value):
            yield from values_in(getattr(value, field.name))


def test_nothing_that_a_tick_is_told_or_hands_on_can_be_changed():
    amounts = {"wind_mw": 12, "electrolyzer_mw": 10, "storage_kg": 500, "delivered_today_kg": 103}
    now = NOW + MINUTE
    readings = Readings({name: Amount(value, now) for name, value in amounts.items()}, report_of("on", now))
    inputs = inputs_with(plan_with(), readings=readings)
    last = advance(config_with(), None, inputs_with(plan_with()), NOW).memory
    for value in (*values_in(inputs), *values_in(advance(config_with(), last, inputs, now))):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(value, dataclasses.fields(value)[0].name, None)

"""The controller is a pure function and a bid is a record, so neither may be made of values that can be changed."""

import dataclasses
import importlib
import pkgutil

import pytest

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

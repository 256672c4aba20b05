"""Plants, problems and files for tests."""

import json
from datetime import UTC, date, datetime

import numpy as np

from model import Plant, PlantState, State
from model.days import DAY, HOUR, day_bounds, iso
from model.physics.slot import Slot
from model.schedule.problem import Problem, split_into_days
from scheduler.simulation.scenario import Scenario
from tests.support.market import DANISH

START = datetime(2026, 1, 5, tzinfo=UTC)
PAPER = {"site": {"timezone": "UTC"}, "wind": {"curtailment": False}, "electrolyzer": {"cold_start_minutes": 0}}


def paper_plant(**sections):
    names = {*PAPER, *sections}
    return Plant.model_validate({name: PAPER.get(name, {}) | sections.get(name, {}) for name in names})


def problem_of(plant, prices, wind, storage_kg=0.0, state="on", minutes=None, step=HOUR, gap=1e-7, **slot_fields):
    """`wind` and each further field of a slot may be one value or one for each step."""
    columns = {"wind_mw": wind, **slot_fields}
    columns = {
        name: value if isinstance(value, list | np.ndarray) else [value] * len(prices)
        for name, value in columns.items()
    }
    slots = [
        Slot(
            START + at * step,
            START + (at + 1) * step,
            float(price),
            **{name: each[at] for name, each in columns.items()},
        )
        for at, price in enumerate(prices)
    ]
    return Problem(plant, PlantState(storage_kg, State(state), minutes), split_into_days(plant, slots), gap)


def states_of(schedule):
    """The states as one letter each: on is N, standby s, starting w (warming), off f."""
    return "".join({"on": "N", "standby": "s", "starting": "w", "off": "f"}[step.state] for step in schedule.steps)


def write_series(path, column, series):
    rows = (f"{iso(series.start + at * series.step)},{value:.6g}\n" for at, value in enumerate(series.values))
    path.write_text(f"time,{column}\n" + "".join(rows))
    return path


def synthetic_files(folder, first=date(2025, 10, 24), days=5, seed=1, step=HOUR, plant=None):
    """A file of prices and one for each generator, for whole Danish days, as command-line options."""
    plant = plant or Plant()
    scenario = Scenario.synthetic(plant, seed, 0.0)
    start, end = day_bounds(first, DANISH)[0], day_bounds(first + days * DAY, DANISH)[0]
    prices = scenario.prices_eur_mwh(start, end).resample(start, end, step)
    options = ["--prices", write_series(folder / "prices.csv", "price_eur_mwh", prices)]
    for name in plant.generators:
        power = getattr(scenario, f"{name}_mw")(start, end).resample(start, end, HOUR)
        options += [f"--{name}", write_series(folder / f"{name}.csv", f"{name}_mw", power)]
    return options


def sized(capacity_mw):
    """The settings of the default plant at another size."""
    sizes = {
        "wind.capacity_mw": 104.5,
        "electrolyzer.capacity_mw": 52.25,
        "storage.capacity_kg": 22_000,
        "storage.max_outflow_kg_h": 912.13,
        "hydrogen.min_daily_demand_kg": 3667,
    }
    return [f"{key}={size * capacity_mw / 52.25}" for key, size in sizes.items()]


GRID = {"import_limit_mw": 40, "import_loss_fraction": 0.0142, "export_tariff_eur_mwh": 1.34}
TARIFFS = [{"tariff_eur_mwh": 4, "hours": [0, 6]}, {"tariff_eur_mwh": 30, "weekdays": ["mon"], "months": [1]}]
COSTS = {"running_cost_eur_mwh": 3, "warm_start_cost_eur": 150}
CUSTOMER = {"min_delivery_kg_h": 120, "max_daily_delivery_kg": 9000}
OFFICE_HOURS = {"delivery_hours": [6, 18], "demand_by_weekday_kg": [5000, 4000, 4000, 4000, 3000, 0, 0]}
SUN = {"capacity_mw": 60}
NO_WIND = {"capacity_mw": 0}
HOURLY = {"mode": "strict", "hourly_from": "2020-01-01"}
OTHER_PLANTS = {
    "wind and grid": {"grid": GRID},
    "tariff periods": {"grid": GRID | {"import_tariff_periods": TARIFFS}},
    "losses without a tariff": {
        "grid": {"import_limit_mw": 60, "import_tariff_eur_mwh": 0, "import_loss_fraction": 0.1}
    },
    "grid alone": {"wind": NO_WIND, "grid": GRID, "hydrogen": CUSTOMER},
    "ppa": {"grid": GRID | {"connection": "ppa"}, "solar": SUN},
    "sun alone": {"wind": NO_WIND, "solar": SUN},
    "wind and sun": {"solar": SUN, "grid": {"export_limit_mw": 70}},
    "running costs": {"electrolyzer": COSTS},
    "heat sold": {"electrolyzer": {"running_cost_eur_mwh": -6}, "hydrogen": CUSTOMER},
    "steady customer": {"hydrogen": CUSTOMER | {"max_delivery_kg_h": 500}},
    "office hours": {"hydrogen": OFFICE_HOURS | {"min_delivery_kg_h": 200}},
    "strict by the month": {"wind": {"capacity_mw": 40}, "grid": GRID, "rfnbo": {"mode": "strict"}},
    "strict by the hour": {"wind": {"capacity_mw": 40}, "grid": GRID, "rfnbo": HOURLY},
    "strict under a ppa": {"wind": {"capacity_mw": 40}, "grid": GRID | {"connection": "ppa"}, "rfnbo": HOURLY},
    "everything": {
        "wind": {"capacity_mw": 50},
        "solar": SUN,
        "grid": GRID | {"import_tariff_periods": TARIFFS, "export_limit_mw": 70},
        "electrolyzer": COSTS,
        "hydrogen": CUSTOMER | OFFICE_HOURS,
        "rfnbo": {"mode": "strict"},
    },
}
"""The sections in which each kind of plant differs from the paper's."""


def settings_of(kind):
    """One of the other plants, as assignments for --set."""
    return [f"{name}.{key}={toml(value)}" for name, keys in OTHER_PLANTS[kind].items() for key, value in keys.items()]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def other_plant(kind, curtailment=True, price_eur_kg=4.0):
    sections = OTHER_PLANTS[kind]
    wind = sections.get("wind", {}) | {"curtailment": curtailment}
    return paper_plant(
        **sections | {"wind": wind, "hydrogen": sections.get("hydrogen", {}) | {"price_eur_kg": price_eur_kg}}
    )


_MEDIUM = ("electrolyzer.capacity_mw=20", "electrolyzer.cold_start_cost_eur=1000", "storage.max_outflow_kg_h=350")
_DAILY = (*_MEDIUM, "storage.capacity_kg=8000", "hydrogen.min_daily_demand_kg=1500")
_STEADY = (
    *(*_MEDIUM, "storage.capacity_kg=4000", "grid.import_limit_mw=21", "grid.import_tariff_eur_mwh=9.65"),
    *("hydrogen.min_delivery_kg_h=150", "hydrogen.max_delivery_kg_h=300", "hydrogen.min_daily_demand_kg=3600"),
)
KINDS_OF_PLANT = {
    "wind": (*_DAILY, "wind.capacity_mw=40", "grid.export_limit_mw=16", "rfnbo.mode=report"),
    "sun": (*_DAILY, "wind.capacity_mw=0", "solar.capacity_mw=40", "solar.inverter_mw=28", "rfnbo.mode=report"),
    "strict": (
        *(*_DAILY, "wind.capacity_mw=30", "solar.capacity_mw=25", "rfnbo.mode=strict"),
        *("grid.import_limit_mw=15", "grid.export_limit_mw=35", "grid.import_loss_fraction=0.0142"),
    ),
    "ppa": (*_STEADY, "wind.capacity_mw=40", "grid.connection=ppa", "rfnbo.mode=report"),
    "grid": (*_STEADY, "wind.capacity_mw=0"),
}
"""Settings for wind; sun alone; wind, sun and grid under strict rules; a PPA; and the grid with a steady customer."""

"""Plants, problems and files for tests."""

from datetime import UTC, date, datetime

import numpy as np

from model import Plant, PlantState, State
from model.days import DAY, HOUR, day_bounds, iso
from model.schedule.problem import Problem, Slot, split_into_days
from scheduler.simulation.scenario import Scenario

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


def synthetic_files(folder, first=date(2025, 10, 24), days=5, seed=1, step=HOUR):
    """A price file and a wind file for whole Danish days, as command-line options."""
    plant = Plant()
    scenario = Scenario.synthetic(plant, seed, 0.0)
    start, end = day_bounds(first, plant.site.zone)[0], day_bounds(first + days * DAY, plant.site.zone)[0]
    prices = write_series(
        folder / "prices.csv", "price_eur_mwh", scenario.prices_eur_mwh(start, end).resample(start, end, step)
    )
    wind = write_series(folder / "wind.csv", "wind_mw", scenario.wind_mw(start, end).resample(start, end, HOUR))
    return ["--prices", prices, "--wind", wind]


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

"""The one physics against the three others that may know it: the MILP, the verifier and the simulated plant."""

import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model.days import HOUR, QUARTER_HOUR
from model.milp.cbc import solve_program
from model.milp.formulation import Formulation
from model.physics.cash import spread_eur_h, starts_eur
from model.physics.flows import level_after_kg, operate
from model.physics.operating_point import OperatingPoint
from model.physics.shortfall import Served
from model.physics.slot import Slot
from model.plant.state import PlantState, Starts, State
from model.schedule.step import step_of
from model.schedule.verify import violations
from model.series import Series
from scheduler.simulation.plant import SimulatedPlant
from scheduler.simulation.scenario import Scenario
from tests.support.books import entry_of
from tests.support.plants import OTHER_PLANTS, START, other_plant, paper_plant, problem_of

PLANTS = {"the paper's": paper_plant(), **{kind: other_plant(kind) for kind in OTHER_PLANTS}}
each_plant = pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
SHARE = st.floats(0, 1)


@each_plant
@pytest.mark.parametrize("seed", range(2))
def test_the_milps_objective_is_the_cash_of_its_operating_points(plant, seed):
    random = np.random.default_rng([seed, 18])
    prices = random.normal((70, 10)[seed], 40, 24).round(2)
    wind, solar = (each.capacity_mw * random.uniform(-0.2, 1, 24).clip(0) for each in (plant.wind, plant.solar))
    sold = [float(mw) if seed else None for mw in random.uniform(-20, 40, 24)]
    state = ("off", "standby")[seed]
    problem = problem_of(plant, prices, wind, 3000.0, state, solar_mw=solar, committed_export_mw=sold)
    formulation = Formulation(problem, exact_steps={at for at, price in enumerate(prices) if price < 15})
    solution = solve_program(formulation.program, 50.0, time.monotonic() + 60)

    before, steps, counted_eur = problem.initial, [], 0.0
    for slot, point in zip(problem.slots, formulation.operating_points(solution.values), strict=True):
        flows = operate(plant, slot, point)
        counted_eur += flows.cash_eur_h.profit - spread_eur_h(plant, slot, flows.net_export_mw)
        counted_eur -= starts_eur(plant, Starts.between(before.state, point.state))
        steps.append(step_of(plant, slot, flows, before))
        before = steps[-1].apply_to(before)
    counted_eur -= 50 * Served.of(plant, problem.days[0].demand_kg, steps).shortfall_kg
    assert counted_eur == pytest.approx(solution.objective, abs=0.5)  # The objective's tie-breaks are cents.
    assert not list(violations(plant, problem.initial, steps))


@st.composite
def feasible(draw, plant):
    """A slot, a tank level, and a point within the plant's limits, worked out here from its settings."""
    unit, grid = plant.electrolyzer, plant.grid
    start = START + draw(st.integers(0, 7 * 24)) * HOUR
    wind_mw, solar_mw = draw(SHARE) * plant.wind.capacity_mw, draw(SHARE) * plant.solar.capacity_mw
    slot = Slot(start, start + QUARTER_HOUR, draw(st.floats(-100, 300)), wind_mw, solar_mw=solar_mw)
    slot = replace(slot, committed_export_mw=draw(st.none() | st.floats(-40, 80)))
    power_mw = (grid.import_limit_mw or 0) + (0 if grid.connection == "ppa" else wind_mw + solar_mw)
    top_mw = min(power_mw - 1.2, unit.capacity_mw)  # That leaves room for the compressor.
    if top_mw > unit.min_load_mw and draw(st.integers(0, 3)):
        point = OperatingPoint(State.ON, unit.min_load_mw + draw(SHARE) * (top_mw - unit.min_load_mw))
    else:
        point = draw(st.sampled_from([OperatingPoint(State.STANDBY, unit.standby_mw), OperatingPoint(State.OFF, 0.0)]))
    made_kg_h = unit.curve.at(point.electrolyzer_mw) if point.state is State.ON else 0.0
    delivered_kg_h = draw(SHARE) * min(plant.delivery_range_kg_h(start)[1], made_kg_h + 900)
    stored_kg_h = made_kg_h - delivered_kg_h
    point = replace(point, storage_in_kg_h=max(stored_kg_h, 0), storage_out_kg_h=max(-stored_kg_h, 0))
    return slot, draw(st.floats(300, 21_000)), point


@each_plant
@settings(max_examples=25)
@given(data=st.data())
def test_the_verifier_and_the_simulated_plant_agree_with_any_point_within_the_limits(plant, data):
    slot, level_kg, point = data.draw(feasible(plant))
    flows = operate(plant, slot, point)
    before = PlantState(level_kg, point.state)
    assert not list(violations(plant, before, [step_of(plant, slot, flows, before)]))

    def steady(value):
        return lambda start, end: Series.of(start, HOUR, [value] * 3)

    weather = Scenario("steady", steady(slot.price_eur_mwh), steady(slot.wind_mw), solar_mw=steady(slot.solar_mw))
    wind_limit_mw = min(slot.wind_mw, flows.generated_mw)
    setpoint = SimpleNamespace(
        issued_at=slot.start,
        valid_until=slot.end,
        state=point.state,
        electrolyzer_mw=point.electrolyzer_mw,
        storage_in_kg_h=point.storage_in_kg_h,
        storage_out_kg_h=point.storage_out_kg_h,
        wind_limit_mw=wind_limit_mw,
        solar_limit_mw=flows.generated_mw - wind_limit_mw,
    )
    interval = SimulatedPlant(plant, weather, level_kg, point.state).obey(setpoint, slot.start, QUARTER_HOUR)
    books = entry_of(plant, interval, point.state, slot.price_eur_mwh, slot.price_eur_mwh, 0.0)

    cash = flows.cash_eur_h
    rates = {
        "export_mwh": flows.export_mw,
        "import_mwh": flows.import_mw,
        "curtailed_mwh": flows.curtailed_mw,
        "hydrogen_kg": flows.made_kg_h,
        "delivered_kg": flows.delivered_kg_h,
        "day_ahead_eur": cash.day_ahead,
        "hydrogen_eur": cash.hydrogen,
        "costs_eur": cash.costs,
        "profit_eur": cash.profit,
    }
    assert {name: rate / 4 for name, rate in rates.items()} == pytest.approx(
        {name: books.totals[name] for name in rates}, abs=1e-6
    )
    assert level_after_kg(plant, level_kg, flows.stored_kg_h / 4) == pytest.approx(interval.storage_kg)

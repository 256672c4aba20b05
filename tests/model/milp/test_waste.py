"""Days on which wasting power would be paid for."""

import pytest

from model import SolverError, State
from model.milp.search import Search
from model.milp.solve import solve
from tests.support.plants import problem_of
from tests.support.round_plant import round_plant

BENT = {"production_curve": [[2, 40], [6, 130], [10, 200]]}
GRID = {"wind": {"capacity_mw": 0}, "grid": {"import_limit_mw": 12}}


def test_nothing_passes_through_a_tank_that_is_not_there():
    plant = round_plant(**GRID, storage={"capacity_kg": 0}, compressor={"outlet_pressure_bar": 200})
    steps = solve(problem_of(plant, [-50] * 3, 0)).steps
    assert {(step.storage_in_kg, step.storage_out_kg, step.compressor_mw) for step in steps} == {(0, 0, 0)}


def test_if_time_runs_out_on_the_curve_the_plan_makes_the_same_hydrogen_without_waste(monkeypatch):
    solve_once = Search._solve_once

    def only_once(search):
        monkeypatch.setattr(Search, "_solve_once", lambda _: (_ for _ in ()).throw(SolverError("out of time")))
        return solve_once(search)

    monkeypatch.setattr(Search, "_solve_once", only_once)
    plant = round_plant(**GRID, electrolyzer=BENT, storage={"capacity_kg": 0}, hydrogen={"max_delivery_kg_h": 130})
    schedule = solve(problem_of(plant, [-50] * 3, 0))
    assert [step.electrolyzer_mw for step in schedule.steps] == pytest.approx([6] * 3)
    # The relaxation makes 130 kg from 6.5 MW, and so is paid for half a MWh more in each hour.
    assert (schedule.solver.status, schedule.solver.gap) == ("feasible", pytest.approx(25 / (300 + 390), abs=1e-3))


def test_a_hold_gives_way_before_it_uses_up_the_steady_flows_part_of_the_daily_maximum():
    customer = {"min_delivery_kg_h": 50, "max_daily_delivery_kg": 1500}
    plant = round_plant(**GRID, storage={"capacity_kg": 0}, hydrogen=customer)
    held = {"hold_state": [State.ON] * 4 + [None] * 20, "hold_mw": [10] * 4 + [None] * 20}
    steps = solve(problem_of(plant, [30] * 24, 0, **held)).steps
    assert min(step.delivered_kg for step in steps[4:]) >= 50

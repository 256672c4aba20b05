import math
from dataclasses import replace

import pytest

import model
from model import InputError, State
from model.days import HOUR, QUARTER_HOUR
from model.milp.solve import solve
from model.schedule.problem import Tranche
from tests.support.plants import START, paper_plant, problem_of, states_of

CHEAP, DEAR = 10, 300


def plant_with(hydrogen=None, wind=None, grid=None, **electrolyzer):
    hydrogen = {"min_daily_demand_kg": 0} | (hydrogen or {})
    return paper_plant(electrolyzer=electrolyzer, hydrogen=hydrogen, wind=wind or {}, grid=grid or {})


def test_the_public_api_plans_a_day():
    schedule = model.optimize(model.Plant(), start=START, step=HOUR, prices_eur_mwh=[CHEAP] * 3, wind_mw=[60] * 3)
    assert [step.electrolyzer_mw for step in schedule.steps] == [52.25] * 3
    assert schedule.totals.profit_eur == pytest.approx(3 * (7.75 * CHEAP + 916.83 * 2.1), abs=0.1)


def test_an_initial_off_state_pays_the_cold_start_and_cannot_go_to_standby():
    schedule = solve(problem_of(plant_with(), [DEAR, CHEAP, CHEAP, CHEAP], 60, state="off"))
    assert (states_of(schedule), schedule.totals.cold_starts) == ("fNNN", 1)


def test_a_cold_start_warms_up_for_whole_steps():
    schedule = solve(problem_of(plant_with(cold_start_minutes=20), [CHEAP] * 16, 60, state="off", step=QUARTER_HOUR))
    assert states_of(schedule) == "ww" + "N" * 14
    assert [step.cold_start for step in schedule.steps[:2]] == [True, False]


def test_a_warm_up_begun_yesterday_is_finished_and_not_paid_twice():
    problem = problem_of(plant_with(cold_start_minutes=40), [CHEAP] * 4, 60, 0.0, "starting", 15, QUARTER_HOUR)
    schedule = solve(problem)
    assert (states_of(schedule), schedule.totals.cold_starts) == ("wwNN", 0)


def test_minimum_times_begun_yesterday_hold():
    off = solve(problem_of(plant_with(min_off_minutes=180), [CHEAP] * 6, 60, state="off", minutes=60))
    on = solve(problem_of(plant_with(min_on_minutes=180), [DEAR] * 4, 60, state="on", minutes=60))
    assert (states_of(off), states_of(on)) == ("ffNNNN", "NNff")
    assert (off.steps[0].reason, on.steps[0].reason) == ("minimum off time", "minimum on time")


def test_a_spell_shorter_than_the_minimum_on_time_is_not_begun():
    prices = [DEAR, CHEAP, DEAR, DEAR]
    assert states_of(solve(problem_of(plant_with(), prices, 60, state="standby"))) == "sNff"
    assert "N" not in states_of(solve(problem_of(plant_with(min_on_minutes=120), prices, 60, state="standby")))


def test_a_windless_day_reports_its_shortfall_and_buys_only_standby_power():
    schedule = solve(problem_of(paper_plant(electrolyzer={"states": "on-standby"}), [CHEAP] * 24, 0, 1000.0))
    assert schedule.totals.shortfall_kg == pytest.approx(2667)
    assert {(step.import_mw, step.reason) for step in schedule.steps} == {(0.5225, "wind below minimum load")}


def test_with_curtailment_nothing_is_sold_at_a_loss_or_cycled_through_the_tank():
    schedule = solve(problem_of(plant_with(wind={"curtailment": True}), [-20] * 6, 100, 5000.0))
    assert all(step.export_mw == 0 and step.curtailed_mw > 40 for step in schedule.steps)
    assert not any(step.storage_in_kg and step.storage_out_kg for step in schedule.steps)


def test_of_equally_profitable_plans_the_calm_one_is_given():
    states = states_of(solve(problem_of(paper_plant(electrolyzer={"states": "on-standby"}), [60] * 24, 60, gap=1e-4)))
    assert sum(a != b for a, b in zip("N" + states, states, strict=False)) <= 2


def test_a_day_of_one_price_is_solved_without_a_needless_cold_start():
    schedule = solve(problem_of(paper_plant(), [60] * 96, 60, step=QUARTER_HOUR, gap=1e-4))
    assert (schedule.solver.status, schedule.totals.cold_starts) == ("optimal", 0)


def test_the_export_limit_holds_and_the_surplus_makes_hydrogen():
    plant = plant_with(wind={"curtailment": True}, grid={"export_limit_mw": 40})
    step = solve(problem_of(plant, [DEAR], 100)).steps[0]
    assert (step.export_mw, step.electrolyzer_mw) == (40, 52.25)
    assert step.reason == "using wind above the export limit; curtailed at the export limit"


@pytest.mark.parametrize(("price", "cause"), [(6.4, "more than was sold"), (-5, "a negative price")])
def test_a_curtailment_has_its_own_reason(price, cause):
    plant = plant_with(wind={"curtailment": True}, cold_start_minutes=20)
    step = solve(problem_of(plant, [price] * 9, 29, state="off", committed_export_mw=0.0)).steps[0]
    assert step.curtailed_mw > 28
    assert step.reason.startswith("warming up after a cold start; curtailed")
    assert cause in step.reason


def test_a_tank_above_its_capacity_is_planned_from():
    schedule = solve(problem_of(plant_with(), [DEAR] * 3, 60, 23_000.0))
    assert schedule.steps[0].storage_kg == pytest.approx(23_000 - 912.13)


def test_outages_deratings_and_holds_are_followed():
    available, held, load = [0, 20, None, None], [None, None, State.STANDBY, State.ON], [None, None, None, 30]
    problem = problem_of(
        plant_with(cold_start_cost_eur=10), [CHEAP] * 4, 60, available_mw=available, hold_state=held, hold_mw=load
    )
    steps = solve(problem).steps
    assert [step.electrolyzer_mw for step in steps] == [0, 20, 0.5225, 30]
    assert [step.reason for step in steps[:3]] == [
        "electrolyzer outage",
        "electrolyzer derated",
        "held by the operator",
    ]


def test_a_gain_smaller_than_the_spread_does_not_move_the_published_export():
    assert states_of(solve(problem_of(plant_with(), [36], 60))) == "N"
    assert "N" not in states_of(solve(problem_of(plant_with(), [36], 60, committed_export_mw=60 - 0.5225)))


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("field", ["price", "wind", "storage_kg", "available_mw"])
def test_a_number_that_is_not_finite_never_reaches_the_solver(field, bad):
    given = {"price": 1.0, "wind": 1.0, "storage_kg": 1.0, "available_mw": 1.0, field: bad}
    with pytest.raises(InputError):
        problem_of(plant_with(), [given.pop("price")], **given)


def test_a_kilogram_is_worth_its_price_or_what_it_costs_to_make_the_last_one_of_the_demand():
    spare = solve(problem_of(paper_plant(), [CHEAP] * 24, 60))
    scarce = solve(problem_of(paper_plant(electrolyzer={"segments": 1, "states": "on-standby"}), [DEAR] * 24, 60))
    short = solve(problem_of(paper_plant(), [CHEAP] * 24, 0))
    assert {step.hydrogen_value_eur_kg for step in spare.steps} == {2.1}
    (slope_kg_mwh,) = paper_plant(electrolyzer={"segments": 1}).electrolyzer.curve.slopes_kg_mwh
    assert scarce.steps[0].hydrogen_value_eur_kg == pytest.approx(DEAR / slope_kg_mwh, abs=0.001)
    assert short.steps[0].hydrogen_value_eur_kg == pytest.approx(52.1)


def test_with_a_pace_the_tank_delivers_early_what_the_cheap_evening_makes():
    problem = problem_of(paper_plant(), [DEAR] * 20 + [45] * 4, 60, 4000.0)
    (day,) = problem.days
    day = replace(day, storage_value=(Tranche(4000, 9),), pace_kg_h=366.7)
    steps = solve(replace(problem, days=(day,))).steps
    assert sum(step.delivered_kg for step in steps[:18]) >= 3667 / 2 - 0.01
    assert sum(step.delivered_kg for step in steps[:23]) == pytest.approx(3667)


@pytest.mark.parametrize("penalty_eur_kg", [0, 50])
def test_a_hold_outranks_hourly_matching_and_only_where_it_holds(penalty_eur_kg):
    rules = {"mode": "strict", "hourly_from": "2020-01-01"}
    customer = {"price_eur_kg": 0.1, "min_daily_demand_kg": 0, "shortfall_penalty_eur_kg": penalty_eur_kg}
    plant = paper_plant(grid={"import_limit_mw": 55}, rfnbo=rules, hydrogen=customer)
    problem = problem_of(plant, [30] * 3, 0, hold_state=[State.ON, None, None], hold_mw=[50, None, None])
    assert [step.stack_mw for step in solve(problem).steps] == [50, 0, 0]

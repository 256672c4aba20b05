from dataclasses import replace

import pytest

from model import State
from model.days import HOUR
from model.market.settlement import ImbalancePrices, cost_of_departures_eur
from model.milp.solve import solve
from model.operation.result import Result
from model.series import Series
from tests.support.plants import START, paper_plant, problem_of


@pytest.mark.parametrize(("sold_mw", "departure_mwh"), [(None, 60), (0.0, 60), (45.0, 15), (70.0, -10)])
def test_a_backtest_and_a_result_settle_a_step_alike_with_or_without_a_position(sold_mw, departure_mwh):
    plant = paper_plant(hydrogen={"min_daily_demand_kg": 0})
    (step,) = solve(problem_of(plant, [300], 60, state="off")).steps
    step = replace(step, sold_mw=sold_mw)
    prices = {"price_eur_mwh": 300, "imbalance_price_eur_mwh": 280}
    result = Result(start=START, end=START + HOUR, hours=1, state=State.OFF, export_mw=60, sold_mw=sold_mw, **prices)

    assert result.imbalance_cost_eur == 20 * departure_mwh
    assert (
        cost_of_departures_eur(plant.grid, [step], ImbalancePrices(Series.of(START, HOUR, [280]))) == 20 * departure_mwh
    )
    assert cost_of_departures_eur(plant.grid, [step]) == 10 * abs(departure_mwh)

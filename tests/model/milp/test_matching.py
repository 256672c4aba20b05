import pytest

from model.milp.solve import solve
from tests.support.plants import problem_of
from tests.support.round_plant import round_plant


@pytest.mark.parametrize(
    ("sold_mw", "price_eur_mwh", "load_mw"),
    [(None, 65, 2), (5, 65, 10), (5, 75, 2), (None, 55, 10), (13, 55, 2), (13, 45, 10)],
)
def test_a_strict_plan_leaves_its_position_only_for_more_than_the_spread(sold_mw, price_eur_mwh, load_mw):
    """In 15 MW of wind, 5 MW is left at full load and 13 at the least. Hydrogen pays 60 EUR/MWh; the spread is 10."""
    grid = {"import_limit_mw": 10, "imbalance_spread_eur_mwh": 10}
    plant = round_plant(electrolyzer={"states": "on-standby"}, grid=grid, rfnbo={"mode": "strict"})
    (step,) = solve(problem_of(plant, [price_eur_mwh], 15, committed_export_mw=sold_mw)).steps
    assert (step.electrolyzer_mw, step.export_mw) == pytest.approx((load_mw, 15 - load_mw))

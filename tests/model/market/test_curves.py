from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.bid_formats import bid_to_nord_pool
from adapters.outputs.files import PublishedFiles
from model.days import DAY, HOUR, MARKET_TIME, day_bounds
from model.errors import InputError
from model.milp.solve import solve
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.overrides import Hold, Outage, Override
from model.series import Series
from scheduler.config.fit import misfits
from scheduler.config.load import ConfigSource
from scheduler.planning.bidding import BidRequest, bid_problem, make_bid
from scheduler.planning.problem import PlanInputs
from scheduler.simulation.scenario import Scenario
from tests.support.plants import KINDS_OF_PLANT, paper_plant, problem_of


def bid_on(*assignments, day=date(2026, 2, 3), wind_mw=80.0, storage_kg=11_000.0, state="on", overrides=(), seed=1):
    config = ConfigSource(None, assignments).load()
    start = day_bounds(day, MARKET_TIME)[0]
    scenario = Scenario.synthetic(Plant(), seed, 0.0)
    wind = (
        scenario.wind_mw(start - DAY, start + 3 * DAY)
        if wind_mw is None
        else Series.of(start - DAY, HOUR, [wind_mw] * 96)
    )
    request = BidRequest(day, start, PlantState(storage_kg, State(state)), "due")
    problem = bid_problem(config, PlanInputs(scenario.prices_eur_mwh(start - 7 * DAY, start), wind, overrides), request)
    return make_bid(config, request, problem, solve(problem), now=start)


@settings(max_examples=25)
@given(
    day=st.sampled_from([(date(2026, 3, 29), 92), (date(2026, 10, 25), 100), (date(2026, 7, 1), 96)]),
    points=st.sampled_from([2, 3, 5, 10, 200]),
    variant=st.sampled_from(["on-off-standby", "on-standby", "on-off"]),
    zone=st.sampled_from(["Europe/Copenhagen", "Europe/Lisbon", "Europe/Helsinki"]),
    state=st.sampled_from(["on", "off"]),
    seed=st.integers(0, 50),
)
def test_every_curve_obeys_the_exchange(day, points, variant, zone, state, seed):
    assignments = (f"bidding.max_points={points}", f"electrolyzer.states={variant}", f"site.timezone={zone}")
    bid = bid_on(*assignments, "grid.export_limit_mw=40.07", day=day[0], wind_mw=None, state=state, seed=seed)
    assert (len(bid.curves), bid.start, bid.end) == (day[1], *day_bounds(day[0], MARKET_TIME))
    for curve in bid.curves:
        prices = np.array([point.price_eur_mwh for point in curve.points])
        volumes = np.array([point.export_mw for point in curve.points])
        assert (2 <= len(prices) <= points, prices[0], prices[-1]) == (True, -600, 4000)
        assert (np.diff(prices) > 0.009).all() and (np.diff(volumes) >= 0).all() and volumes.max() <= 40.07
        assert (prices == prices.round(2)).all() and (volumes == volumes.round(1)).all()


@pytest.mark.parametrize("price", [-50, 5, 80, 85, 90, 97, 300])
def test_a_curve_gives_the_volume_that_a_plan_at_that_price_would(price):
    curve = bid_on("hydrogen.price_eur_kg=5").curves[40]
    plant = paper_plant(
        hydrogen={"price_eur_kg": 5, "min_daily_demand_kg": 0},
        wind={"curtailment": True},
        electrolyzer={"states": "on-standby"},
    )
    (planned,) = solve(problem_of(plant, [price], 80.0)).steps
    assert curve.cleared_mw(price) == pytest.approx(planned.net_export_mw, abs=0.051)


def test_an_empty_tank_before_a_calm_keeps_the_stack_running_at_a_higher_price():
    full, empty = (bid_on(wind_mw=9.0, storage_kg=kg).curves[40] for kg in (22_000.0, 0.0))
    assert (full.cleared_mw(150), empty.cleared_mw(150)) == (8.5, 0)


def test_an_outage_sells_all_the_wind_and_a_hold_only_what_it_leaves():
    start = day_bounds(date(2026, 2, 3), MARKET_TIME)[0]
    given = (
        Hold(load_mw=20, start=start, end=start + HOUR),
        Outage(equipment="electrolyzer", start=start + HOUR, end=start + 2 * HOUR),
    )
    bid = bid_on(overrides=tuple(Override(at, each, start, "test") for at, each in enumerate(given)))
    assert [[bid.curves[at].cleared_mw(price) for price in (-1, 1, 999)] for at in (0, 4)] == [[0, 60, 60], [0, 80, 80]]


def test_nord_pools_order_sells_negative_volumes_in_numbered_contracts():
    order = bid_to_nord_pool(bid_on("bidding.portfolio=Køge"))
    assert (order["auctionId"], order["portfolio"], order["areaCode"]) == ("NOR_QH_DA_1-20260202", "Køge", "DK2")
    assert order["curves"][-1]["contractId"] == "NOR_QH_DA_1-20260203-96"
    assert order["curves"][0]["curvePoints"][-1] == {"price": 4000, "volume": -79.5}


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        (["site.bidding_zone=DK_2"], ("NOR_QH_DA_1-20260202", "DK2")),
        (["site.bidding_zone=NL"], ("CWE_QH_DA_1-20260202", "NL")),
        (["site.bidding_zone=PL"], ("PL_QH_DA_1-20260202", "PL")),
        (["site.bidding_zone=DE_LU", "bidding.area_code=AMP"], ("CWE_QH_DA_1-20260202", "AMP")),
        (
            ["site.bidding_zone=RO", "bidding.auction=BRM_QH_DA_1", "bidding.area_code=TEL"],
            ("BRM_QH_DA_1-20260202", "TEL"),
        ),
    ],
)
def test_the_order_has_the_names_of_its_zone(settings, names):
    order = bid_to_nord_pool(bid_on(*settings))
    assert (order["auctionId"], order["areaCode"]) == names


@pytest.mark.parametrize(("zone", "key"), [("DE-LU", "bidding.area_code"), ("ES", "bidding.auction")])
def test_where_the_zone_does_not_tell_the_names_check_asks_and_only_the_order_is_missing(zone, key, tmp_path):
    settings = (f"site.bidding_zone={zone}", "bidding.enabled=true")
    assert any(each.startswith(key) for each in misfits(ConfigSource(None, settings).load(), date(2026, 2, 2)))
    bid = bid_on(*settings)
    with pytest.raises(InputError, match=key):
        bid_to_nord_pool(bid)
    PublishedFiles(tmp_path).write_bid(bid)
    assert sorted(path.name for path in tmp_path.glob("bids/**/2026*")) == ["2026-02-03.csv", "2026-02-03.json"]


@pytest.mark.parametrize("zone", ["Europe/Copenhagen", "Europe/Helsinki", "Europe/Lisbon"])
def test_what_a_later_bid_can_buy_is_not_bought_at_any_price(zone):
    settings = (*KINDS_OF_PLANT["grid"], "hydrogen.price_eur_kg=5", f"site.timezone={zone}")
    curves = bid_on(*settings, storage_kg=3950, wind_mw=0).curves
    assert sum(curve.cleared_mw(3999) for curve in curves) / 4 >= -24 * 0.2 - 1e-6


def test_under_hourly_matching_power_is_bought_only_where_the_hour_clears_cheap():
    rules = ("rfnbo.mode=strict", "rfnbo.hourly_from=2020-01-01", "grid.import_limit_mw=40", "hydrogen.price_eur_kg=5")
    curves = bid_on(*rules, wind_mw=30.0).curves
    assert min(curve.cleared_mw(5) for curve in curves) < -20
    assert min(curve.cleared_mw(21) for curve in curves) > -1

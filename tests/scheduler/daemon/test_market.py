"""A day in the market: the bid, the position and the settlement."""

import json
from urllib.parse import urlsplit

import numpy as np
import pytest

from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from model.series import Series
from scheduler.web.server import WebServer
from tests.support.plants import write_series
from tests.support.processes import h2sched, setting
from tests.support.rig import MORNING, Rig
from tests.support.round_trial import round_trial


@pytest.fixture
def rig(memory_path):
    with Rig(memory_path, "bidding.enabled=true", start=MORNING - 2 * HOUR) as running:
        yield running


def bid_of(rig):
    return rig.http.get(f"/api/v1/bids/{rig.today + DAY}").json


def test_a_bid_is_made_when_due_remade_only_for_a_change_and_never_after_final(rig):
    rig.run_until("09:45")
    assert "no such bid" in bid_of(rig)["error"]
    rig.run_until("10:30")
    assert (bid_of(rig)["revision"], len(bid_of(rig)["curves"])) == (1, 96)
    rig.post("overrides", kind="demand", day=str(rig.today + DAY), demand_kg=9000)
    rig.run_until("11:15")
    final = bid_of(rig)
    assert (final["revision"], final["trigger"]) == (2, "operator's instruction")
    rig.post("overrides", kind="demand", day=str(rig.today + DAY), demand_kg=100)
    rig.restart()
    rig.run_until("12:45")
    assert bid_of(rig) == final == json.loads((rig.folder / f"bids/{rig.today + DAY}.json").read_text())
    assert rig.http.get(f"/api/v1/bids/{rig.today + DAY}?format=nordpool").json["areaCode"] == "DK2"
    assert "identical" in h2sched("replay", final["bid_id"], *setting(f"service.state_dir={rig.folder}")).stdout
    assert rig.http.get("/api/v1/alarms").json == []


def test_the_position_is_the_bid_cleared_unless_volumes_are_given(rig, tmp_path):
    rig.run_until("13:00")
    day, plan = rig.today + DAY, rig.plan(1)
    assert rig.plan().revision.trigger == "tomorrow's prices published"
    for step, curve in zip(plan.steps, bid_of(rig)["curves"], strict=True):
        prices, volumes = zip(*(point.values() for point in curve["points"]), strict=True)
        assert step.sold_mw == pytest.approx(np.interp(step.price_eur_mwh, prices, volumes))

    steps = [{"start": iso(step.start), "export_mw": 12.5} for step in plan.steps]
    assert "no volume for" in rig.post(f"positions/{day}", steps=steps[:-1]).json["error"]
    assert rig.post(f"positions/{day}", steps=steps).json["source"] == "accepted"
    rig.step()
    assert {step.sold_mw for step in rig.plan(1).steps} == {12.5}

    store = setting(f"service.state_dir={rig.folder}")
    volumes = write_series(tmp_path / "sold.csv", "export_mw", Series.of(plan.start, HOUR, [7] * 24))
    for arguments, sold_mw in (([volumes], 7), (["--nothing-sold"], 0)):
        h2sched("position", "--day", day, *arguments, *store)
        rig.step()
        assert {step.sold_mw for step in rig.plan(1).steps} == {sold_mw}


def test_volumes_on_the_other_side_than_the_bid_are_taken_with_a_warning(rig):
    """Before the prices are out, only a curve that buys at every price or at none can be opposed."""
    rig.run_until("12:30")
    day = rig.today + DAY
    curves = bid_of(rig)["curves"]
    sales = [{"start": curve["start"], "export_mw": max(curve["points"][0]["export_mw"], 0)} for curve in curves]
    assert rig.post(f"positions/{day}", steps=sales).json["warning"] is None
    answer = rig.post(f"positions/{day}", steps=[step | {"export_mw": -0.5} for step in sales]).json
    assert (answer["source"], "on the other side than the bid" in answer["warning"]) == ("accepted", True)
    refused = rig.post(f"positions/{day}", steps=[step | {"export_mw": -30} for step in sales]).json
    assert "a purchase of 30 MW" in refused["error"]


def test_without_a_bid_there_is_an_alarm_and_the_first_plan_is_the_position(rig):
    rig.restart(after=5 * HOUR)
    rig.run(HOUR)
    assert [alarm["kind"] for alarm in rig.http.get("/api/v1/alarms").json] == ["no_bid"]
    assert rig.plan(1).position_mw(rig.plan(1).steps[0]) == rig.plan(1).steps[0].net_export_mw
    with WebServer(rig.service) as web:
        web.listen("127.0.0.1:0")
        status = h2sched("status", *setting(f"service.listen={urlsplit(web.url).netloc}")).stdout
    assert "none for 2026-03-11; the gate closed Tue 10 Mar 12:00" in status


def test_late_and_corrected_imbalance_prices_reach_the_results(rig):
    def yesterday():
        return rig.http.get(f"/api/v1/results/{first_day}").json

    first_day, rig.market.imbalance_price = rig.today, lambda moment: None
    rig.step()
    rig.post(f"positions/{first_day}", nothing_sold=True)
    rig.run_until("01:00")
    assert (len(yesterday()["missing_prices"]["imbalance"]), yesterday()["totals"]["imbalance_cost_eur"]) == (64, 0)
    for price in (20.0, -300.0):
        rig.market.imbalance_price = lambda moment, price=price: price
        rig.run(75 * MINUTE)
        steps, totals = yesterday()["steps"], yesterday()["totals"]
        cost_eur = sum((s["price_eur_mwh"] - price) * (s["export_mw"] - s["import_mw"]) / 4 for s in steps)
        assert (yesterday()["missing_prices"]["imbalance"], totals["imbalance_cost_eur"]) == (
            [],
            pytest.approx(cost_eur, abs=0.5),
        )
        parts_eur = totals["day_ahead_eur"] - cost_eur + totals["hydrogen_eur"] - totals["costs_eur"]
        assert totals["profit_eur"] == pytest.approx(parts_eur, abs=1)
    assert json.loads((rig.folder / f"results/{first_day}.json").read_text()) == yesterday()


@pytest.mark.parametrize("hours_down", [5, 20])
def test_a_day_without_a_bid_keeps_its_alarm_until_its_position_is_given(memory_path, hours_down):
    def is_alarmed():
        return any(alarm["active"] for alarm in trial.alarms if alarm["subject"] == "2026-02-04")

    with round_trial(memory_path, "bidding.enabled=true", at="08:00", tick=QUARTER_HOUR) as trial:
        trial.run(HOUR)
        trial.restart(after=hours_down * HOUR)
        trial.run(HOUR)
        assert is_alarmed()
        trial.restart(after=4 * DAY)
        trial.run(HOUR)
        assert is_alarmed()
        trial.post("positions/2026-02-04", nothing_sold=True)
        trial.run(2 * QUARTER_HOUR)
        assert not is_alarmed()

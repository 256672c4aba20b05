"""A day of reserves in the daemon, with Energinet's datasets on loopback."""

import json
from datetime import UTC, datetime

import pytest
from pytest import approx

from model.days import DAY, HOUR, MINUTE
from tests.support.processes import TOKEN, h2sched, setting
from tests.support.rig import Rig

BEFORE_DUE = datetime(2026, 2, 3, 5, 15, tzinfo=UTC)
TOMORROW = "2026-02-04"
COMPRESSOR_MW = 0.7


@pytest.fixture
def rig(memory_path):
    settings = (
        "reserves.mfrr_up_mw=10",
        "reserves.afrr_down_mw=5",
        "bidding.enabled=true",
        "planning.lookahead_hours=24",
    )
    with Rig(memory_path, *settings, start=BEFORE_DUE) as running:
        running.market.steady(price_eur_mwh=100.0, wind_mw=95.0)
        running.market.published_at_hour = 13
        running.market.capacity_price = lambda market, way, hour: 500.0 if hour.hour == 9 else 0.0
        yield running


def get(rig, path):
    return rig.http.get(f"/api/v1/{path}").json


def skip_to(rig, hour, minute=0, days=0):
    rig.true_time = BEFORE_DUE.replace(hour=hour, minute=minute) + days * DAY
    rig.step()
    rig.step()


def least_used_mw(rig, hour):
    """What tomorrow's bid leaves the plant in that hour of UTC, at the highest price."""
    bid, at = get(rig, f"bids/{TOMORROW}"), 4 * (hour + 1)
    return bid["expected"][at]["wind_mw"] - bid["curves"][at]["points"][-1]["export_mw"]


def test_an_offer_is_made_cleared_held_called_and_paid(rig, memory_path):
    rig.step()
    assert get(rig, "status")["offer"]["offer_id"] is None
    skip_to(rig, 5, 29)
    offer = get(rig, f"offers/{TOMORROW}")
    assert offer["created_at"] <= "2026-02-03T05:30:00Z"
    assert {
        name: sum(rung["mw"] for rung in each["rungs"]) for name, each in offer["hours"][10]["ladders"].items()
    } == {
        "mfrr_up": 10,
        "afrr_down": 5,
    }
    assert json.loads((memory_path / f"offers/{TOMORROW}.json").read_text()) == offer
    assert rig.http.get(f"/api/v1/offers/{TOMORROW}.csv").text == (memory_path / f"offers/{TOMORROW}.csv").read_text()

    # aFRR is out by the bid, and mFRR is not: all of that offer is left room for.
    skip_to(rig, 9, 0)
    awards = get(rig, f"awards/{TOMORROW}")
    assert (awards["known"], awards["hours"][10]["afrr_down_mw"], awards["hours"][10]["mfrr_up_mw"]) == (False, 5, None)
    assert 0 <= least_used_mw(rig, 3) - (7.8375 + 10) < COMPRESSOR_MW
    assert any("are not known" in each["text"] for each in get(rig, "status")["attention"])

    skip_to(rig, 13, 0)
    assert [hour["mfrr_up_mw"] for hour in get(rig, f"awards/{TOMORROW}")["hours"]] == [0] * 10 + [10] + [0] * 13
    assert [step["reserve_up_mw"] for step in get(rig, f"plans/{TOMORROW}")["steps"][39:45]] == [0, 10, 10, 10, 10, 0]

    skip_to(rig, 8, 0, days=1)
    rig.run(HOUR)
    rig.market.activation_price = lambda way, moment: 300.0
    for _ in range(HOUR // rig.tick_length):
        rig.post("telemetry", activation_mw=4)
        rig.run(rig.tick_length)
    rig.post("telemetry", activation_mw=0)
    rig.run(2 * HOUR)
    paid = get(rig, f"results/{TOMORROW}")["totals"]["reserves"]
    assert (paid["capacity_eur"], paid["missing_eur"], paid["activated_up_mwh"]) == approx((15 * 500, 0, 4))
    assert paid["activation_eur"] == approx(4 * (300 - 100), abs=5)
    assert 'h2sched_month_profit_euros{source="reserve_capacity"} 7500.0' in rig.http.get("/metrics").text
    options = setting(f"service.state_dir={memory_path}")
    assert "identical" in h2sched("replay", offer["offer_id"], *options).stdout
    assert json.loads(h2sched("report", "--format", "json", *options).stdout)["totals"]["reserve_capacity_eur"] == 7500


def test_awards_that_are_given_remake_the_bid_and_outlast_the_store(rig, memory_path):
    skip_to(rig, 5, 29)
    skip_to(rig, 9, 0)
    (memory_path / "awards.csv").write_text(
        "time,mFRR up (MW)\n" + "".join(f"{TOMORROW} {hour:02}:00,{12 * (hour == 4)}\n" for hour in range(24))
    )
    given = h2sched(
        "award", "--day", TOMORROW, memory_path / "awards.csv", *setting(f"service.state_dir={memory_path}")
    )
    assert "12 MW·h up and 0 MW·h down" in given.stdout
    assert "more than the 10 MW that were offered" in given.stderr
    rig.run(2 * rig.tick_length)
    assert get(rig, f"bids/{TOMORROW}")["trigger"] == "reserves awarded"
    assert 0 <= least_used_mw(rig, 3) - (7.8375 + 12) < COMPRESSOR_MW
    assert least_used_mw(rig, 5) < 1

    known = get(rig, f"awards/{TOMORROW}"), get(rig, f"offers/{TOMORROW}")
    rig.stop()
    (memory_path / "h2sched.db").unlink()
    rig.start()
    rig.run(2 * rig.tick_length)
    assert (get(rig, f"awards/{TOMORROW}")["hours"][4]["mfrr_up_mw"], get(rig, f"offers/{TOMORROW}")) == (12, known[1])


def test_a_day_without_an_offer_is_alarmed_until_its_awards_are_given(rig):
    rig.step()
    skip_to(rig, 7, 0)
    assert [each["kind"] for each in get(rig, "alarms")] == ["no_offer"]
    assert rig.http.get(f"/api/v1/offers/{TOMORROW}").status_code == 404
    rig.post(f"awards/{TOMORROW}", nothing_sold=True)
    rig.run(15 * MINUTE)
    assert not get(rig, "alarms")[0]["active"]


def test_a_price_is_no_award_where_nothing_was_bought_in_the_zone(rig):
    rig.market.procured_mw = 0.0
    skip_to(rig, 5, 29)
    skip_to(rig, 13, 0)
    assert {hour["mfrr_up_mw"] for hour in get(rig, f"awards/{TOMORROW}")["hours"]} == {0}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "give either"),
        ({"hours": [{"start": "2026-02-04T10:30:00Z", "mfrr_up_mw": 5}]}, "is not one of the hours"),
        ({"hours": [{"start": "2026-02-05T10:00:00Z", "mfrr_up_mw": 5}]}, "is not one of the hours"),
        ({"hours": [{"start": "2026-02-04T10:00:00Z", "fcr_mw": 5}]}, "fcr_mw is unknown"),
        ({"hours": [{"start": "2026-02-04T10:00:00Z", "mfrr_down_mw": -5}]}, "greater than or equal to 0"),
        ({"hours": [{"start": "2026-02-04T10:00:00Z", "mfrr_up_mw": 5000}]}, "more than the electrolyzer's range"),
        ({"hours": [{"start": "2026-02-04T10:00:00Z", "mfrr_up_mw": 5}] * 2}, "the same start"),
    ],
)
def test_bad_awards_are_refused_with_their_cause(rig, body, cause):
    answer = rig.http.post(f"/api/v1/awards/{TOMORROW}", json=body, headers=TOKEN)
    assert (answer.status_code, cause in answer.json["error"]) == (400, True)

"""What the price estimate is given, and the warning for a position that cannot be kept."""

import json

import pytest

from model.days import DAY, HOUR, QUARTER_HOUR, day_bounds, iso
from model.series import Series
from tests.support.market import DANISH, Answer
from tests.support.plants import KINDS_OF_PLANT, synthetic_files, write_series
from tests.support.processes import h2sched, setting
from tests.support.rig import MORNING, Rig

BUYING = (*KINDS_OF_PLANT["grid"], "bidding.enabled=true", "service.initial_storage_kg=1000", "hydrogen.price_eur_kg=5")


def tomorrows_bid(rig):
    return rig.http.get(f"/api/v1/bids/{rig.today + DAY}").json


def at_risk(rig):
    return [
        each["text"] for each in rig.http.get("/api/v1/status").json["alarms"] if each["kind"] == "position_at_risk"
    ]


def test_the_zones_wind_lessens_the_error_and_a_bid_on_its_scenarios_replays(memory_path):
    errors = []
    for name, settings in (("without", ()), ("with", ("sources.market_wind=open-meteo",))):
        with Rig(memory_path / name, *BUYING, *settings) as rig:
            rig.step()
            errors.append(rig.http.get("/api/v1/status").json["price_estimate"])
            bid = tomorrows_bid(rig)
    assert errors[1]["error_eur_mwh"] < errors[0]["error_eur_mwh"]
    assert errors[1]["last_day_error_eur_mwh"] == errors[0]["last_day_error_eur_mwh"]
    assert "identical" in h2sched("replay", bid["bid_id"], *setting(f"service.state_dir={rig.folder}")).stdout


def test_without_the_zones_wind_plans_and_bids_are_final_all_the_same(memory_path):
    rig = Rig(memory_path, *BUYING, "sources.market_wind=open-meteo")
    rig.market.faults["open-meteo"] = lambda right: Answer("", 503)
    with rig:
        rig.step()
        assert (rig.plan().provisional, tomorrows_bid(rig)["provisional"]) == (False, False)
        assert rig.http.get("/api/v1/status").json["sources"]["market_wind"][0]["up"] is False


def test_a_new_bought_forecast_remakes_the_bid(memory_path, tmp_path):
    def deliver(price):
        return write_series(tmp_path / "bought.csv", "price_eur_mwh", Series.of(MORNING, HOUR, [price, price + 1] * 60))

    files = ("sources.price_forecast=file", f"files.price_forecast.path={deliver(300)}", "bidding.final=11:45")
    with Rig(memory_path, *BUYING, *files) as rig:
        rig.step()
        assert {each["price_eur_mwh"] for each in tomorrows_bid(rig)["expected"]} == {300, 301}
        assert max(step.price_eur_mwh for step in rig.plan().steps) < 300
        deliver(20)
        rig.run_until("11:15")
        bid = tomorrows_bid(rig)
        assert (bid["trigger"], bid["expected"][0]["price_eur_mwh"]) == ("price estimate changed", 20)


@pytest.fixture
def cleared(memory_path):
    with Rig(memory_path, *BUYING) as rig:
        rig.step()
        rig.restart(after=3 * HOUR)
        rig.step()
        assert (rig.plan(1).steps[0].sold_mw is not None, at_risk(rig)) == (True, [])
        yield rig


def test_a_purchase_that_the_customer_lacks_is_warned_of_at_once_and_until_it_is_made(cleared):
    rig, day = cleared, cleared.today + DAY
    steps = [{"start": iso(step.start), "export_mw": -12} for step in rig.plan(1).steps]
    rig.post(f"positions/{day}", nothing_sold=True)
    rig.step()
    assert ["needed for the customer" in text and str(day) in text for text in at_risk(rig)] == [True]
    assert rig.metric("alarm_active", kind="position_at_risk") == 1
    rig.restart()
    rig.step()
    assert [each["kind"] for each in rig.http.get("/api/v1/alarms").json] == ["position_at_risk"]
    rig.post(f"positions/{day}", steps=steps)
    rig.run(QUARTER_HOUR)
    assert at_risk(rig) == []


def test_an_outage_after_the_gate_puts_the_purchase_at_risk(cleared):
    start, end = day_bounds(cleared.today + DAY, DANISH)
    cleared.post("overrides", kind="outage", equipment="electrolyzer", start=iso(start), end=iso(end))
    cleared.step()
    assert ["more than the electrolyzer" in text for text in at_risk(cleared)] == [True]


def test_a_purchase_that_the_matching_forbids_is_warned_of(memory_path):
    strict = ("rfnbo.mode=strict", "rfnbo.hourly_from=2020-01-01", "rfnbo.cheap_price_eur_mwh=-500")
    with Rig(
        memory_path, *KINDS_OF_PLANT["strict"], *strict, "service.initial_storage_kg=0", start=MORNING + 4 * HOUR
    ) as rig:
        rig.market.steady(wind_mw=0)
        rig.step()
        steps = [{"start": iso(step.start), "export_mw": -14} for step in rig.plan(1).steps]
        rig.post(f"positions/{rig.today + DAY}", steps=steps)
        rig.step()
        assert ["that the plan cannot use" in text for text in at_risk(rig)] == [True]


def test_a_forecast_that_has_run_out_is_named_by_the_daemon_and_by_a_command(memory_path, tmp_path):
    old = write_series(tmp_path / "old.csv", "price_eur_mwh", Series.of(MORNING - 5 * DAY, HOUR, range(48)))
    with Rig(memory_path, "sources.price_forecast=file", f"files.price_forecast.path={old}") as rig:
        rig.step()
        assert any("goes without it" in each["text"] for each in rig.http.get("/api/v1/status").json["attention"])
    done = h2sched("backtest", *synthetic_files(tmp_path, days=2), "--price-forecast", old)
    assert "the price forecast has no values" in done.stderr and "--price-forecast" not in done.stdout


def test_the_backtest_gives_the_error_by_days_ahead_and_names_what_flatters(tmp_path):
    start = day_bounds(MORNING.date(), DANISH)[0]
    prices = Series.of(start, HOUR, [10 * (hour // 24) + hour % 24 for hour in range(24 * 6)])
    bought = write_series(tmp_path / "bought.csv", "price_eur_mwh", Series(start, HOUR, prices.values + 2))
    command = ["backtest", "--prices", write_series(tmp_path / "prices.csv", "price_eur_mwh", prices)]
    command += ["--price-forecast", bought, *setting(*KINDS_OF_PLANT["grid"], "planning.lookahead_hours=24")]
    assert json.loads(h2sched(*command, "--format", "json").stdout)["backtest"]["price_estimate"] == [
        {"days_ahead": 1, "error_eur_mwh": 2, "last_day_error_eur_mwh": 10, "days": 3},
        {"days_ahead": 2, "error_eur_mwh": 2, "last_day_error_eur_mwh": 20, "days": 2},
    ]
    text = " ".join(h2sched(*command).stdout.split())
    assert "off by 2.0, 2.0 EUR/MWh" in text and "took --price-forecast as known" in text

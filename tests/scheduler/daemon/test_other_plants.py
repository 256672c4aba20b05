"""Grid power, sun, a real customer and the RFNBO rules, in the daemon and against the simulated plant."""

import csv
import io
from datetime import date

import pytest

from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from scheduler.config.load import ConfigSource
from scheduler.simulation.imperfections import TYPICAL
from scheduler.simulation.scenario import Scenario
from tests.support.plants import settings_of
from tests.support.processes import h2sched, metric, setting
from tests.support.rig import Rig
from tests.support.trial import Trial, steady

DEAR_HYDROGEN = "hydrogen.price_eur_kg=5"
GRID = ("grid.import_limit_mw=30", DEAR_HYDROGEN)


def test_the_setpoint_keeps_to_the_import_limit_when_the_wind_fails(memory_path):
    with Trial(memory_path, *GRID, scenario=steady(wind_mw=10.0, forecast_mw=80.0)) as trial:
        trial.run(2 * HOUR)
        assert [-each.net_export_mw for each in trial.intervals[60:]] == pytest.approx([30] * 60, abs=0.3)
        assert min(each.net_export_mw for each in trial.intervals) >= -30.001


def test_the_sun_comes_from_open_meteo_and_has_a_limit_and_outages_of_its_own(memory_path):
    settings = ("wind.capacity_mw=0", "solar.capacity_mw=100", "solar.azimuth_deg=-20", "grid.export_limit_mw=5")
    with Rig(memory_path, *settings) as rig:
        rig.step()
        (query,) = (query for name, _, query in rig.market.requests if name == "open-meteo")
        assert (query["tilt"], query["azimuth"]) == ("35", "-20")
        sunny = [step for step in rig.plan().steps if step.solar_mw]
        assert (sunny[0].start.hour, sunny[-1].end.hour, {step.solar_mw for step in sunny}) == (9, 15, {68.8})
        assert rig.setpoint.solar_limit_mw < 60

        outage = {"kind": "outage", "equipment": "solar", "available_mw": 20}
        assert (
            rig.post("overrides", **outage, start=iso(rig.now() + HOUR), end=iso(rig.now() + 3 * HOUR)).status_code
            == 201
        )
        rig.run(QUARTER_HOUR)
        assert rig.plan().step_at(rig.now() + HOUR).solar_mw == 20


def test_a_plant_on_the_grid_alone_asks_for_no_weather_and_bids_to_buy(memory_path):
    with Rig(memory_path, *settings_of("grid alone"), "bidding.enabled=true") as rig:
        rig.run(HOUR)
        curves = rig.http.get(f"/api/v1/bids/{rig.today + DAY}").json["curves"]
        assert not rig.market.asked("open-meteo")
        assert all(-40 <= point["export_mw"] <= 0 for curve in curves for point in curve["points"])
        assert all(curve["points"][0]["export_mw"] < -30 for curve in curves[8:])
        assert not rig.http.get("/api/v1/status").json["attention"]


@pytest.mark.parametrize("kind", ["ppa", "sun alone", "office hours", "steady customer", "everything"])
def test_an_imperfect_plant_of_each_kind_serves_its_customer_without_an_alarm(memory_path, kind):
    settings = (*settings_of(kind), "bidding.enabled=true", "telemetry.max_age_seconds=900")
    plant = ConfigSource(None, settings).load().plant
    scenario = Scenario.synthetic(plant, 2, 0.1)
    with Trial(memory_path, *settings, scenario=scenario, flaws=TYPICAL, tick=5 * MINUTE) as trial:
        trial.run(DAY + 10 * MINUTE)
        assert trial.results(1)["totals"]["shortfall_kg"] == 0
        assert trial.kinds == []
        assert trial.plant.delivered_kg[date(2026, 2, 3)] <= 1.01 * plant.hydrogen.most_daily_kg
        assert all(each.delivered_kg == 0 for each in trial.intervals if not plant.delivers_at(each.start))


def test_a_strict_month_ends_matched_across_a_restart_although_the_forecast_was_too_high(memory_path):
    settings = (*GRID, "rfnbo.mode=strict", "bidding.enabled=true", "telemetry.max_age_seconds=1800")
    settings += ("planning.lookahead_hours=24", "replan.wind_mw=25")  # Fewer and smaller plans make it quick.
    scenario = steady(wind_mw=lambda moment: 30.0 * (moment.hour < 12), forecast_mw=45.0)
    with Trial(memory_path, *settings, scenario=scenario, first_day=date(2026, 2, 22), tick=QUARTER_HOUR) as trial:
        trial.run(3 * DAY + 5 * HOUR)
        trial.restart()
        trial.run(4 * DAY)
        february = [each for each in trial.intervals if each.start.astimezone(trial.config.plant.site.zone).month == 2]
        generated_mwh = sum(each.generated_mw * each.hours for each in february)
        used_mwh = sum(each.electrolyzer_mw * each.hours for each in february if each.state == "on")
        assert 0.97 * generated_mwh < used_mwh <= generated_mwh

        ledger = trial.http.get("/api/v1/ledger/2026-02").json
        assert (ledger["totals"]["rfnbo_share"], ledger["totals"]["other_mwh"]) == (1, 0)
        assert ledger["balance_mwh"] == pytest.approx(generated_mwh - used_mwh, abs=5)
        rows = list(csv.DictReader(io.StringIO(trial.http.get("/api/v1/ledger/2026-02.csv").text)))
        assert len(rows) == 7 * 24
    options = setting(*settings, f"service.state_dir={memory_path}")
    assert "100.00" in h2sched("ledger", "--month", "2026-02", *options).stdout
    assert "no results" in h2sched("ledger", "--month", "2026-01", *options, status=2).stderr


def test_under_hourly_matching_no_dear_hour_uses_more_than_it_generated(memory_path):
    settings = (*GRID, "rfnbo.mode=strict", "rfnbo.hourly_from=2026-01-01")
    scenario = steady(price_eur_mwh=30, wind_mw=lambda moment: 45 - moment.minute / 2, forecast_mw=60.0)
    with Trial(memory_path, *settings, scenario=scenario) as trial:
        trial.run(4 * HOUR + 2 * MINUTE)
        hours = trial.http.get("/api/v1/ledger/2026-02").json["hours"]
        assert [hour["rfnbo_share"] for hour in hours[:4]] == pytest.approx([1] * 4, abs=1e-3)


def test_report_mode_warns_before_the_month_is_lost(memory_path):
    with Trial(memory_path, *GRID, "rfnbo.mode=report", scenario=steady(wind_mw=20.0), tick=5 * MINUTE) as trial:
        trial.run(3 * HOUR)
        assert trial.kinds == ["rfnbo_at_risk"]
        metrics = trial.http.get("/metrics").text
        assert 0.75 < metric(metrics, "rfnbo_emissions_ratio") < 1.05
        assert metric(metrics, "rfnbo_balance_joules") < 0


def test_the_ledger_outlasts_the_retention(memory_path):
    settings = (*GRID, "rfnbo.mode=report", "service.retention_days=3")
    with Trial(memory_path, *settings, tick=QUARTER_HOUR) as trial:
        trial.run(3 * HOUR)
        before = trial.http.get("/api/v1/ledger/2026-02").json["hours"][:2]
        for _ in range(4):
            trial.clock.time += 300 * DAY
            trial.run(HOUR)
        assert trial.http.get("/api/v1/plans/2026-02-03").status_code == 404
        assert trial.http.get("/api/v1/ledger/2026-02").json["hours"][:2] == before

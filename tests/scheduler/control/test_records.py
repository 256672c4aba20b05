"""The results, against figures worked out by hand and against the simulated plant's own books."""

from datetime import date

import pytest

from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from scheduler.simulation.scenario import Scenario
from tests.support.books import books_of
from tests.support.plants import other_plant, settings_of
from tests.support.processes import metric
from tests.support.round_trial import TUESDAY, coarse, reporting, round_trial, tank
from tests.support.trial import Trial

COSTS = ("electrolyzer.running_cost_eur_mwh=2", "electrolyzer.warm_start_cost_eur=40", "grid.export_tariff_eur_mwh=1")
GRID = ("grid.import_limit_mw=60", "grid.import_loss_fraction=0.1")


def totals_after(trial, span, days_back=0):
    """A tick is recorded when the next begins."""
    trial.run(span + trial.tick)
    return trial.results(days_back)["totals"]


def assert_has(found, tolerance=0.011, **expected):
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=tolerance)


def sell(trial, day, midnight, sold_mw):
    hours = [midnight + at * HOUR for at in range(24)]
    trial.post(f"positions/{day}", steps=[{"start": iso(hour), "export_mw": sold_mw(hour)} for hour in hours])


def test_an_hour_at_full_load_earns_its_power_and_hydrogen_less_its_costs(memory_path):
    with round_trial(memory_path, *COSTS, price=10, wind=80, tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, HOUR)
    assert_has(totals, hours=1, wind_mwh=80, electrolyzer_mwh=50, export_mwh=30, import_mwh=0, curtailed_mwh=0)
    assert_has(totals, hydrogen_kg=900, delivered_kg=900, shortfall_kg=0, cold_starts=0, warm_starts=1)
    assert_has(totals, day_ahead_eur=30 * 10, hydrogen_eur=900 * 3, costs_eur=50 * 2 + 40 + 30 * 1)
    assert_has(totals, imbalance_cost_eur=0, profit_eur=300 + 2700 - 170)


@pytest.mark.parametrize(("cost_eur_mwh", "costs_eur"), [(4, 200), (-6, -300)])
def test_a_running_cost_lowers_the_profit_and_heat_sold_raises_it(memory_path, cost_eur_mwh, costs_eur):
    with round_trial(memory_path, f"electrolyzer.running_cost_eur_mwh={cost_eur_mwh}", tick=QUARTER_HOUR) as trial:
        assert_has(totals_after(trial, HOUR), costs_eur=costs_eur, profit_eur=30 * 10 + 900 * 3 - costs_eur)


def test_a_cold_start_is_paid_once_and_its_warm_up_makes_nothing(memory_path):
    with round_trial(memory_path, *COSTS, is_cold=True, tick=5 * MINUTE) as trial:
        totals = totals_after(trial, HOUR)
        steps = trial.results()["steps"]
    assert [(step["state"], step["cold_starts"]) for step in steps] == [("starting", 1), *[("on", 0)] * 3]
    assert_has(totals, cold_starts=1, warm_starts=0, electrolyzer_mwh=1 / 4 + 50 * 3 / 4, hydrogen_kg=900 * 3 / 4)
    assert_has(totals, export_mwh=80 - 37.75, costs_eur=500 + 37.5 * 2 + 42.25 * 1)
    assert_has(totals, profit_eur=42.25 * 10 + 675 * 3 - 617.25)


def test_an_import_pays_the_price_the_loss_and_the_tariff_of_its_hour(memory_path):
    periods = "grid.import_tariff_periods=[{tariff_eur_mwh = 12, hours = [10, 11]}, {tariff_eur_mwh = 9, months = [7]}]"
    with round_trial(memory_path, *GRID, periods, price=20, wind=20, at="09:00", tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, 2 * HOUR)
    assert_has(totals, import_mwh=2 * 30, export_mwh=0, day_ahead_eur=-60 * 20)
    assert_has(totals, costs_eur=60 * 20 * 0.1 + 30 * 5 + 30 * 12, profit_eur=-1200 + 1800 * 3 - 630)


def test_under_a_ppa_the_whole_load_is_imported_and_all_the_wind_exported(memory_path):
    with round_trial(memory_path, *GRID, *COSTS, "grid.connection=ppa", tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, HOUR)
    assert_has(totals, import_mwh=50, export_mwh=80, day_ahead_eur=(80 - 50) * 10)
    assert_has(totals, costs_eur=50 * (5 + 10 * 0.1) + 80 * 1 + 50 * 2 + 40, profit_eur=300 + 2700 - 520)


def test_power_that_is_curtailed_is_recorded_and_earns_nothing(memory_path):
    with round_trial(memory_path, "solar.capacity_mw=40", price=-20, wind=80, sun=20, tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, HOUR)
    assert_has(totals, wind_mwh=80, solar_mwh=20, export_mwh=0, day_ahead_eur=0, curtailed_mwh=100 - 50)


def test_standby_in_a_calm_is_bought_and_has_no_running_cost(memory_path):
    settings = (*COSTS, "electrolyzer.states=on-standby")
    with round_trial(memory_path, *settings, price=100, wind=0, tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, 2 * HOUR)
    assert_has(totals, electrolyzer_mwh=2, import_mwh=2, hydrogen_kg=0, warm_starts=0)
    assert_has(totals, day_ahead_eur=-2 * 100, costs_eur=2 * 5, profit_eur=-210)


@pytest.mark.parametrize(
    ("sold_mw", "imbalance_price", "cost_eur"), [(20, 4, 10 * 6), (20, 25, 10 * -15), (45, 25, -15 * -15)]
)
def test_a_departure_from_the_position_is_settled_at_the_imbalance_price(
    memory_path, sold_mw, imbalance_price, cost_eur
):
    settings = ("grid.imbalance_spread_eur_mwh=0",)
    first_hour = {0: imbalance_price, 60: 10}
    with round_trial(memory_path, *settings, imbalance=first_hour, at="00:00", tick=QUARTER_HOUR) as trial:
        sell(trial, TUESDAY, trial.now, lambda _: sold_mw)
        totals = totals_after(trial, 2 * HOUR)
    assert_has(totals, export_mwh=2 * 30, sold_mwh=2 * sold_mw, imbalance_mwh=2 * abs(30 - sold_mw))
    assert_has(totals, imbalance_cost_eur=cost_eur, profit_eur=2 * (300 + 2700) - cost_eur)


def test_of_two_imbalance_prices_each_settles_its_direction_also_after_the_position_is_corrected(memory_path):
    """30 MW are exported at 10 EUR/MWh."""
    with round_trial(
        memory_path, "grid.imbalance_spread_eur_mwh=0", imbalance=(4, 25), at="00:00", tick=QUARTER_HOUR
    ) as trial:
        midnight = trial.now
        sell(trial, TUESDAY, midnight, lambda _: 20)
        trial.run(2.5 * HOUR)
        assert_has(trial.results()["steps"][0], imbalance_price_eur_mwh=4, imbalance_cost_eur=10 * 6 / 4)
        sell(trial, TUESDAY, midnight, lambda _: 45)
        assert_has(trial.results()["steps"][0], imbalance_price_eur_mwh=25, imbalance_cost_eur=-15 * -15 / 4)


def test_a_metered_export_is_recorded_in_place_of_the_calculated_one(memory_path):
    with round_trial(memory_path, tick=QUARTER_HOUR) as trial:
        trial.edit = reporting(export_mw=28)
        assert_has(totals_after(trial, HOUR), export_mwh=28, day_ahead_eur=280)
        assert trial.results()["basis"]["export_mw"] == "measured"


def test_a_plant_that_reports_nothing_is_recorded_by_calculation(memory_path):
    with round_trial(memory_path, tick=QUARTER_HOUR) as trial:
        trial.edit = lambda _: {}
        assert_has(totals_after(trial, HOUR), wind_mwh=80, electrolyzer_mwh=50, delivered_kg=900, profit_eur=3000)
        assert set(trial.results()["basis"].values()) == {"calculated"}


def test_a_step_has_the_mean_of_its_powers_and_the_state_that_lasted_longest(memory_path):
    with round_trial(memory_path, wind={0: 80, 10: 4}, tick=5 * MINUTE) as trial:
        trial.run(20 * MINUTE)
        (step,) = trial.results()["steps"]
    assert step["state"] == "on"
    assert_has(step, wind_mw=(80 + 80 + 4) / 3, electrolyzer_mw=(50 + 50 + 1) / 3, export_mw=(30 + 30 + 3) / 3)
    assert_has(step, hours=0.25, stack_mw=100 / 3, hydrogen_kg=900 / 6)


@pytest.mark.parametrize(("level_kg", "short_kg"), [(600, 400), (998, 2), (999.5, 0)])
def test_a_day_that_ends_more_than_a_thousandth_short_has_missed_its_demand(memory_path, level_kg, short_kg):
    settings = (*tank(level_kg), "hydrogen.min_daily_demand_kg=1000")
    with round_trial(memory_path, *settings, wind=0, at="21:00", tick=QUARTER_HOUR) as trial:
        totals = totals_after(trial, 3 * HOUR, days_back=1)
        assert trial.kinds.count("demand_missed") == (short_kg > 0)
    assert_has(totals, demand_kg=1000, shortfall_kg=short_kg, storage_kg=0, hydrogen_kg=0)
    assert_has(totals, delivered_kg=level_kg, hydrogen_eur=level_kg * 3)


def test_while_the_day_lasts_nothing_is_short_that_can_still_be_delivered(memory_path):
    with round_trial(memory_path, "hydrogen.min_daily_demand_kg=5000", tick=QUARTER_HOUR) as trial:
        assert_has(totals_after(trial, HOUR), demand_kg=5000, delivered_kg=900, shortfall_kg=0)


def test_a_steady_flow_that_fails_for_an_hour_is_short_however_much_came_before(memory_path):
    wind = {0: 80, 60: 0}
    settings = ("hydrogen.min_delivery_kg_h=300",)
    with round_trial(memory_path, *settings, wind=wind, forecast=wind, tick=QUARTER_HOUR) as trial:
        assert_has(totals_after(trial, 2 * HOUR), delivered_kg=900, shortfall_kg=300)


@pytest.mark.parametrize(("day", "hours_in_the_month"), [(TUESDAY, 1.5), (date(2026, 2, 28), 0.5)])
def test_midnight_divides_the_results_and_a_month_adds_up_its_own_days(memory_path, day, hours_in_the_month):
    settings = ("electrolyzer.running_cost_eur_mwh=2",)
    with round_trial(memory_path, *settings, day=day, at="23:00", tick=10 * MINUTE) as trial:
        assert_has(totals_after(trial, 1.5 * HOUR), hours=0.5, delivered_kg=450, profit_eur=(300 + 2700 - 100) / 2)
        assert_has(trial.results(days_back=1)["totals"], hours=1, delivered_kg=900, profit_eur=300 + 2700 - 100)
        assert (trial.results(days_back=1)["complete"], trial.results()["complete"]) == (True, False)
        text = trial.http.get("/metrics").text
    month = {name: metric(text, "month_profit_euros", source=name) for name in ("day_ahead", "hydrogen", "costs")}
    hourly = {"day_ahead": 300, "hydrogen": 2700, "costs": -100}
    assert month == pytest.approx({name: eur * hours_in_the_month for name, eur in hourly.items()})
    assert metric(text, "month_delivered_grams") == pytest.approx(900_000 * hours_in_the_month)


@pytest.mark.parametrize("kind", [None, "tariff periods", "ppa", "running costs", "steady customer", "everything"])
def test_a_days_results_agree_with_the_plants_own_books(memory_path, kind):
    monday = date(2026, 1, 5)
    settings = ["planning.lookahead_hours=0", "hydrogen.price_eur_kg=3", *coarse(QUARTER_HOUR)]
    settings += settings_of(kind) if kind else []
    # Little wind and dear hydrogen, so that a plant which may import does.
    weather = Scenario.synthetic(other_plant("everything", price_eur_kg=2.1), 1, 0.0)

    def sold_mw(moment):
        return 5.0 * (moment.hour % 4)

    with Trial(memory_path, *settings, scenario=weather, first_day=monday, tick=QUARTER_HOUR) as trial:
        sell(trial, monday, trial.now, sold_mw)
        trial.post("overrides", kind="hold", state="off", end=iso(trial.now + HOUR))
        totals = totals_after(trial, DAY + HOUR, days_back=1)  # By then the last imbalance prices are in.
        books = books_of(trial, monday, sold_mw)
    assert (books.cold_starts, books.export_mwh > 10) == (1, True)
    assert (books.import_mwh > 10) == (trial.config.plant.grid.import_limit_mw is not None)
    assert_has(totals, tolerance=0.2, **books.totals)

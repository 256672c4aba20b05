"""Reserves in the backtest."""

import json

import numpy as np
from pytest import approx

from model.days import DAY, HOUR
from model.milp.solve import solve
from model.plant.state import PlantState
from model.series import Series
from scheduler.analysis.closed_loop import ClosedLoop
from scheduler.analysis.history import History
from scheduler.analysis.period import Period
from scheduler.config.load import ConfigSource
from tests.support.plants import START
from tests.support.processes import h2sched, setting

HOURS = 4 * 24
WAVE = np.sin(np.arange(HOURS) / 5)
KNOWN = {"prices": 45 + 25 * WAVE, "wind": 60 - 10 * WAVE, "capacity": 30 + 10 * WAVE, "energy": 45 + 25 * WAVE}


def offers_and_days(**changes):
    values = {name: Series.of(START, HOUR, each) for name, each in (KNOWN | changes).items()}
    history = History(
        values["prices"],
        values["wind"],
        forecast_mw=Series.of(START, HOUR, [60] * HOURS),
        reserve_prices={"mfrr_up": values["capacity"]},
        activation_prices={"up": values["energy"]},
    )
    settings = ["site.timezone=UTC", "reserves.mfrr_up_mw=10", "bidding.enabled=true", "planning.lookahead_hours=24"]
    period = Period(START.date(), START.date() + 3 * DAY, START, START + 4 * DAY)
    loop = ClosedLoop(ConfigSource(None, settings).load(), history, period, PlantState(11_000), solve)
    offers, days = {}, []
    for day in loop.days():
        offers |= {each.day: stored.made.hours for each, stored in loop.market.offers.items()}
        days.append(day)
    return offers, days


def test_an_offer_knows_nothing_that_came_after_it_was_final():
    """That for 8 January is final at 06:00 UTC on the 7th, and that day's prices end at 23:00."""
    since = {"prices": 48 + 23, "wind": 48 + 7, "capacity": 48 + 23, "energy": 48 + 7}
    later = {name: np.where(np.arange(HOURS) < at, KNOWN[name], 0.3 * KNOWN[name]) for name, at in since.items()}
    plain, _ = offers_and_days()
    assert offers_and_days(**later)[0] == plain
    assert offers_and_days(prices=np.where(np.arange(HOURS) < 48, 1, 2) * KNOWN["prices"])[0][8] != plain[8]


def test_what_is_paid_follows_from_the_steps_and_the_prices():
    wind = np.where(np.arange(HOURS) % 24 == 3, 12.0, KNOWN["wind"])
    energy = np.where(np.arange(HOURS) % 24 == 20, 400.0, KNOWN["energy"])
    _, days = offers_and_days(wind=wind, energy=energy, capacity=np.full(HOURS, 90.0))
    steps = [step for day in days for step in day.steps]
    expected_eur = 0.0
    for step, energy_eur_mwh in zip(steps, energy, strict=True):
        room_mw = step.electrolyzer_mw + step.activation_mw - 0.15 * 52.25 if step.state == "on" else 0.0
        expected_eur += 90 * (step.reserve_up_mw - 2 * max(step.reserve_up_mw - room_mw, 0))
        expected_eur += step.activation_mw * (energy_eur_mwh - step.price_eur_mwh)
    assert [at for at, step in enumerate(steps) if step.activation_mw] == [44, 68, 92]
    assert sum(step.missing_up_mw > 0 for step in steps) == 3
    assert sum(day.reserves.eur for day in days) == approx(expected_eur, abs=0.1)


def test_the_samples_of_a_plant_that_sells_reserves_run_through_offer_and_backtest():
    sells = setting("reserves.mfrr_up_mw=10", "reserves.afrr_down_mw=4", "hydrogen.price_eur_kg=5")
    sells += setting("planning.lookahead_hours=0", "planning.mip_gap=0.003")
    h2sched("samples", ".", "--days", 2, *sells)
    files = ["--prices", "prices.csv", "--wind", "wind.csv"]
    table = h2sched("offer", "--day", "2027-03-02", *files, *sells).stdout
    assert "Offer for 2027-03-02 in DK2" in table
    assert len([line for line in table.splitlines() if " at " in line and line[2] == ":"]) > 5

    files += ["--reserve-prices", "reserve-prices.csv"]
    run = json.loads(h2sched("backtest", *files, "--bid", "--compare", "--format", "json", *sells).stdout)
    figures = run["backtest"]
    assert figures["profit_eur"] == approx(
        run["totals"]["profit_eur"] - figures["imbalance_cost_eur"] + figures["reserve_eur"], abs=0.1
    )
    assert 0 < figures["reserve_eur"] < figures["comparisons"]["perfect_foresight"]["reserve_eur"]
    assert figures["profit_eur"] < figures["comparisons"]["perfect_foresight"]["bound_eur"]
    assert "no reserve is offered" in h2sched("offer", "--day", "2027-03-02", *files[:4], status=2).stderr

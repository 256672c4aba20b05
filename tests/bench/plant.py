"""`make bench-plant`: real prices, wind and forecasts, every ordinary imperfection, and a reading each minute.

Each plant is run with a few faults injected. Exits 1 if a target is missed.
"""

import argparse
import math
import multiprocessing
import os
import sys
import tempfile
from datetime import date
from pathlib import Path

from adapters.tables.reader import read_prices, read_wind
from model.days import DAY, HOUR, MINUTE
from scheduler.config.load import ConfigSource
from scheduler.simulation.imperfections import ROUGH
from scheduler.simulation.scenario import Scenario
from tests.bench.speed import verdict
from tests.support.needs import SHARED
from tests.support.plants import sized
from tests.support.trial import Trial

FIRST_DAY = date(2024, 10, 1)
FAULTS = {
    # The day, the fault, how long it lasts, and the alarms that it may raise, of which the first must come.
    2.4: ("trip", MINUTE, ["trip"]),
    4.4: ("stuck gauge", 20 * HOUR, ["sensor_not_credible"]),
    5.4: ("stuck load", HOUR, ["load_not_followed"]),
    6.4: ("trip", 14 * HOUR, ["lock_out", "trip", "failed_start", "demand_at_risk"]),
    7.9: ("no reset", 6 * HOUR, ["sensor_not_credible"]),
    8.4: ("stuck meter", 5 * HOUR, ["sensor_not_credible", "demand_at_risk"]),
}


def scenario_of(folder, config):
    prices = read_prices(folder / "dk2-2024-25-prices.csv", config.plant).series
    wind, forecast = (
        read_wind(folder / f"dk2-2024-25-wind-{name}.csv", config.plant).series for name in ("actual", "forecast")
    )
    return Scenario("file", prices.between, wind.between, forecast=forecast.between)


def run_with_faults(trial, days):
    """Each fault with the time in which it may cause alarms. It waits for the plant to be well loaded."""
    start, waiting, injected = trial.now, dict(FAULTS), []
    while trial.now < start + days * DAY + MINUTE:
        day = min(waiting, default=math.inf)
        is_clear = not injected or trial.now > injected[-1][1]
        if trial.now >= start + min(day, days) * DAY and waiting and is_clear:
            kind, lasts, alarms = waiting[day]
            is_loaded = trial.plant.load_mw > 0.4 * trial.config.plant.electrolyzer.capacity_mw
            is_evening = trial.now.astimezone(trial.config.plant.site.zone).hour == 23
            if is_evening if kind == "no reset" else is_loaded:
                trial.break_it(kind, lasts)
                injected.append((trial.now, trial.now + lasts + HOUR, kind, alarms))
                del waiting[day]
        if trial.service.alarms.locked_out and not trial.plant.has("trip", trial.now):
            trial.acknowledge("lock_out")
        trial.run(MINUTE)
        trial.setpoints.clear()
        trial.intervals.clear()
    return injected


def judge(folder, capacity_mw, days, first_day):
    settings = [*sized(capacity_mw), "hydrogen.price_eur_kg=5", f"grid.export_limit_mw={0.8 * capacity_mw}"]
    scenario = scenario_of(folder, ConfigSource(None, settings).load())
    scratch = tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)
    with scratch as state, Trial(state, *settings, scenario=scenario, flaws=ROUGH, first_day=first_day) as trial:
        injected = run_with_faults(trial, days)
        alarms = trial.service.persistence.store.alarms.latest()
    score, config = trial.score, trial.config
    short = [
        day
        for day, kg in list(trial.plant.delivered_kg.items())[:days]
        if kg < 0.999 * config.plant.hydrogen.min_daily_demand_kg
    ]
    servable = [day for day in short if score.lowest_kg[day] > 0.001 * config.plant.storage.capacity_kg]

    def causes(fault, alarm):
        return fault[0] <= alarm.raised_at <= fault[1] and alarm.kind in fault[3]

    unalarmed = [
        fault[2]
        for fault in injected
        if not any(causes(fault, alarm) and alarm.kind == fault[3][0] for alarm in alarms)
    ]
    unexplained = [alarm for alarm in alarms if not any(causes(fault, alarm) for fault in injected)]
    false = [f"{alarm.raised_at} {alarm.text}" for alarm in unexplained if alarm.subject not in map(str, short)]
    plans_a_day = sum(score.plans.values()) / days
    for_the_tank = [count for (_, trigger), count in score.plans.items() if trigger == "tank level off plan"]
    return (
        f"{days} days from {first_day} at {capacity_mw:g} MW: {plans_a_day:.0f} plans a day in all",
        [
            (not servable, f"{len(short)} days short, {len(servable)} of them with hydrogen in the tank"),
            (trial.plant.wasted_starts == 0, f"{trial.plant.wasted_starts} of {trial.plant.starts} starts wasted"),
            (score.over_export_limit == 0, f"{score.over_export_limit} minutes over the export limit, beyond a first"),
            (score.over_tank == 0, f"{score.over_tank} minutes over the tank's capacity"),
            (not false, f"{len(false)} false alarms {false[:3] or ''}"),
            (not unalarmed, f"{len(injected) - len(unalarmed)} of {len(injected)} faults alarmed {unalarmed or ''}"),
            (
                max(for_the_tank, default=0) <= 24,
                f"at most {max(for_the_tank, default=0)} plans a day for the tank's level",
            ),
        ],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED / "data")
    parser.add_argument("--first-day", type=date.fromisoformat, default=FIRST_DAY)
    parser.add_argument("--run", action="append", metavar="MW,DAYS")
    options = parser.parse_args()
    runs = [run.split(",") for run in options.run or ("52.25,30", "1,10", "500,10")]
    with multiprocessing.get_context("spawn").Pool() as pool:
        judged = pool.starmap(judge, [(options.data, float(mw), int(days), options.first_day) for mw, days in runs], 1)
    results = []
    for title, verdicts in judged:
        print(f"\n{title}")
        results += [verdict(*each) for each in verdicts]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())

"""`make bench`: each speed beside the literal MILP's, in one run. Exits 1 if a target is missed.

The literal MILP is solved on CBC and on HiGHS, and the faster counts. Real prices and wind are read from the folder
given with --data; without one, synthetic data stands in, and the output says so.
"""

import argparse
import math
import multiprocessing
import re
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from statistics import median

import psutil

from adapters.solver import ChildSolver
from adapters.tables.reader import read_prices, read_solar, read_wind
from model import PlantState, optimize
from model.days import DAY, HOUR, MARKET_TIME, QUARTER_HOUR, day_bounds, day_of
from model.milp.solve import solve
from model.outlook.price_estimate import HISTORY
from scheduler.analysis.closed_loop import ClosedLoop
from scheduler.analysis.history import History
from scheduler.analysis.open_loop import roll
from scheduler.analysis.period import Period
from scheduler.config.load import ConfigSource
from scheduler.config.schema import PlanningSettings
from scheduler.planning.bidding import BidRequest, bid_problem, make_bid
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.simulation.scenario import Scenario
from tests.bench.backtests import RELEASE, one_farms_year
from tests.support.literal import OnCbc, OnHighs, solve_literally
from tests.support.needs import SHARED
from tests.support.plants import other_plant, paper_plant, write_series

YEAR = datetime(2019, 1, 1, tzinfo=UTC)
AUTUMN = datetime(2025, 10, 1, tzinfo=UTC)
DAYS = [AUTUMN + offset * DAY for offset in range(1, 87, 3)]
BASELINE_CAP = 12
"""The literal year is stopped once it has had this many times our time."""
LITERAL_STACKS_SECONDS = 8
"""A literal day of several stacks is stopped after this long, so the ratio to it is the least that it can be."""


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def verdict(is_met, text):
    print(f"{'met   ' if is_met else 'MISSED'} {text}", flush=True)
    return is_met


def load(folder, prices, wind, start, days, step):
    plant, end = paper_plant(), start + days * DAY
    if folder:
        return read_prices(folder / prices, plant).series, read_wind(folder / wind, plant).series
    scenario = Scenario.synthetic(plant, 1, 0.0)
    return tuple(span(start, end).resample(start, end, step) for span in (scenario.prices_eur_mwh, scenario.wind_mw))


def bench_days(folder):
    prices, wind = load(
        folder, "dk2-2025-10-to-2026-08-prices-15min.csv", "baltic-2025-wind.csv", AUTUMN, 92, QUARTER_HOUR
    )
    results = []
    for price_eur_kg in (2.1, 5.0):
        plant = paper_plant(hydrogen={"price_eur_kg": price_eur_kg})
        time_day(plant, prices, wind, DAYS[0])  # Loads the solvers.
        ours, full, literal, differences = zip(*(time_day(plant, prices, wind, start) for start in DAYS), strict=True)
        ratios = [theirs / own for theirs, own in zip(literal, ours, strict=True)]
        print(f"\n{len(DAYS)} days of 96 steps, OOS-12, hydrogen at EUR {price_eur_kg}/kg")
        for name, seconds in (("literal", literal), ("day alone", ours), ("full plan", full)):
            print(f"       {name}: median {median(seconds):.3f} s, slowest day {max(seconds):.3f} s")
        speed_up, share = sum(literal) / sum(ours), sum(full) / sum(literal)
        slower_days = sum(own > theirs for own, theirs in zip(full, literal, strict=True))
        results += [
            verdict(max(differences) < 2e-4, f"the same optimum, to {max(differences):.4%}"),
            verdict(
                speed_up >= 5,
                f"{speed_up:.1f} times faster; by day, median {median(ratios):.1f}, least {min(ratios):.1f}",
            ),
            verdict(
                share <= 1, f"the full plan takes {share:.2f} of the literal day's time (longer on {slower_days} days)"
            ),
        ]
    return results


def time_day(plant, prices, wind, start, solar=None):
    day_prices, day_wind, day_solar = (
        series and series.resample(start, start + DAY, QUARTER_HOUR).values for series in (prices, wind, solar)
    )
    initial = PlantState(2000.0)
    day = {"prices_eur_mwh": day_prices, "wind_mw": day_wind, "solar_mw": day_solar}
    schedule, ours = timed(optimize, plant, start=start, step=QUARTER_HOUR, initial=initial, **day)
    known = (start - HISTORY, start + 5 * DAY)
    inputs = PlanInputs(
        prices.between(start - HISTORY, start + DAY), wind.between(*known), solar_mw=solar and solar.between(*known)
    )
    _, full = timed(
        lambda: solve(build_problem(plant, PlanningSettings(), inputs, start=start, step=QUARTER_HOUR, initial=initial))
    )
    options = {"seconds": 30, "solar": day_solar, "start": start}
    runs = [
        timed(solve_literally, backend, plant, day_prices, day_wind, 0.25, initial, **options)
        for backend in (OnCbc, OnHighs)
    ]
    best, literal = max(outcome.objective for outcome, _ in runs), min(seconds for _, seconds in runs)
    objective = schedule.totals.profit_eur - plant.hydrogen.shortfall_penalty_eur_kg * schedule.totals.shortfall_kg
    return ours, full, literal, abs(objective - best) / abs(best)


def bench_everything(folder):
    """Wind, sun, the grid with tariff periods, running costs, a customer with hours, and strict RFNBO."""
    prices, wind = load(
        folder, "dk2-2025-10-to-2026-08-prices-15min.csv", "baltic-2025-wind.csv", AUTUMN, 92, QUARTER_HOUR
    )
    plant = other_plant("everything", price_eur_kg=5.0)
    solar = Scenario.synthetic(plant, 1, 0.0).solar_mw(AUTUMN, AUTUMN + 92 * DAY)
    if folder:
        solar = read_solar(folder / "dk2-2025-solar-forecast.csv", plant).series
    wind = replace(wind, values=wind.values * plant.wind.capacity_mw / paper_plant().wind.capacity_mw)
    time_day(plant, prices, wind, DAYS[0], solar)  # Loads the solvers.
    ours, full, literal, differences = zip(*(time_day(plant, prices, wind, day, solar) for day in DAYS), strict=True)
    print(f"\n{len(DAYS)} days of 96 steps, with everything switched on")
    for name, seconds in (("literal", literal), ("day alone", ours), ("full plan", full)):
        print(f"       {name}: median {median(seconds):.3f} s, slowest day {max(seconds):.3f} s")
    least = min(theirs / own for theirs, own in zip(literal, ours, strict=True))
    return [
        verdict(max(differences) < 2e-4, f"the same optimum, to {max(differences):.4%}"),
        verdict(
            sum(literal) >= 5 * sum(ours), f"{sum(literal) / sum(ours):.1f} times faster; by day, least {least:.1f}"
        ),
    ]


def bench_stacks(folder):
    prices, wind = load(
        folder, "dk2-2025-10-to-2026-08-prices-15min.csv", "baltic-2025-wind.csv", AUTUMN, 92, QUARTER_HOUR
    )
    plants = {n: paper_plant(hydrogen={"price_eur_kg": 5.0}, electrolyzer={"stacks": n}) for n in (1, 8, 40)}
    initial = PlantState(2000.0)

    def full_plan(plant, start):
        inputs = PlanInputs(
            prices.between(start - HISTORY, start + DAY), wind.between(start - HISTORY, start + 5 * DAY)
        )
        solve(build_problem(plant, PlanningSettings(), inputs, start=start, step=QUARTER_HOUR, initial=initial))

    full_plan(plants[1], DAYS[0])  # Loads the solver.
    by_day = [[timed(full_plan, plant, start)[1] for plant in plants.values()] for start in DAYS]
    seconds = dict(zip(plants, zip(*by_day, strict=True), strict=True))
    print(f"\nA full plan on {len(DAYS)} days of 96 steps")
    for count, own in seconds.items():
        print(f"       {count} stacks: median {median(own):.3f} s, slowest day {max(own):.3f} s")
    ratios = {count: median(seconds[count]) / median(seconds[1]) for count in (8, 40)}

    ours, literal = [], []
    for start in DAYS[::6]:
        day_prices, day_wind = (each.resample(start, start + DAY, QUARTER_HOUR).values for each in (prices, wind))
        day = {"prices_eur_mwh": day_prices, "wind_mw": day_wind}
        ours.append(timed(optimize, plants[8], start=start, step=QUARTER_HOUR, initial=initial, **day)[1])
        problem = (plants[8], day_prices, day_wind, 0.25, initial)
        literal.append(
            min(timed(solve_literally, each, *problem, seconds=LITERAL_STACKS_SECONDS)[1] for each in (OnCbc, OnHighs))
        )
    print(f"       {len(ours)} days alone, 8 stacks: median {median(ours):.3f} s, literal {median(literal):.1f} s")
    least = min(theirs / own for theirs, own in zip(literal, ours, strict=True))
    return [
        *(
            verdict(ratio <= 3, f"{count} stacks take {ratio:.1f} times as long as one")
            for count, ratio in ratios.items()
        ),
        verdict(
            sum(literal) >= 10 * sum(ours), f"{sum(literal) / sum(ours):.0f} times faster; by day, least {least:.0f}"
        ),
    ]


def bench_year(folder):
    prices, wind = load(folder, "dk2-2019-prices.csv", "koge-bay-2019-wind.csv", YEAR, 365, HOUR)
    gap, seconds, megabytes = in_a_process(600, our_year, prices.values, wind.values)
    print(f"\nThe OOS-12 year: {seconds:.1f} s")
    cap, times = BASELINE_CAP * seconds, []
    for backend in (OnCbc, OnHighs):
        found = in_a_process(1.2 * cap, literal_year, backend, prices.values, wind.values, cap)
        is_proven = found and found[0] <= 1.001e-4
        if found is None:
            outcome = f"stopped after {1.2 * cap:.0f} s"
        elif math.isnan(found[0]):
            outcome = f"no solution after {found[1]:.0f} s"
        else:
            outcome = f"gap {found[0]:.3%} after {found[1]:.0f} s"
        print(f"       literal, {backend.__name__[2:]}: {outcome}")
        times.append(found[1] if is_proven else cap)
    return [
        verdict(gap <= 1e-4 and megabytes < 2000, f"a proven gap of {gap:.4%} in {megabytes:.0f} MB"),
        verdict(min(times) >= 5 * seconds, f"{'over ' * (min(times) == cap)}{min(times) / seconds:.1f} times faster"),
    ]


def in_a_process(seconds, function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(seconds)
        except multiprocessing.TimeoutError:
            return None


def our_year(prices, wind):
    schedule, seconds = timed(optimize, paper_plant(), start=YEAR, step=HOUR, prices_eur_mwh=prices, wind_mw=wind)
    # Not `getrusage`, whose peak begins at the parent's.
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return schedule.solver.gap, seconds, int(peak_kb) / 1024


def literal_year(backend, prices, wind, cap):
    outcome, seconds = timed(solve_literally, backend, paper_plant(), prices, wind, 1.0, PlantState(), 24, seconds=cap)
    return (outcome.bound - outcome.objective) / abs(outcome.objective), seconds


def bench_backtest(folder):
    history, plant = (
        History(*load(folder, "dk2-2019-prices.csv", "koge-bay-2019-wind.csv", YEAR, 365, HOUR)),
        paper_plant(),
    )

    def seconds_for(first, days):
        start, end = YEAR + first * DAY, YEAR + (first + days) * DAY
        period = Period(start.date(), (end - DAY).date(), start, end)
        return timed(list, roll(plant, PlanningSettings(), history, period, PlantState(), solver.solve))[1]

    with ChildSolver() as solver:
        seconds_for(0, 1)
        # Seasons differ, so the short time is the mean of the ten short runs that make up the long one.
        short, long = sum(seconds_for(36 * part, 36) for part in range(10)) / 10, seconds_for(0, 360)
    print(f"\nBacktest: 36 days in {short:.2f} s, 360 days in {long:.1f} s")
    return [verdict(long < 13 * short, f"ten times the days take {long / short:.1f} times as long")]


def bench_market(folder):
    config = ConfigSource(None, ["hydrogen.price_eur_kg=5", "bidding.enabled=true"]).load()
    start = datetime(2024, 2, 29, 23, tzinfo=UTC)
    prices, wind = load(folder, "dk2-2024-25-prices.csv", "dk2-2024-25-wind-actual.csv", start, 365, HOUR)
    forecast = Scenario.synthetic(config.plant, 1, 0.1).forecast_mw(config.plant, start, start + 365 * DAY, start)
    if folder:
        forecast = read_wind(folder / "dk2-2024-25-wind-forecast.csv", config.plant).series
    period = Period(date(2024, 3, 1), date(2025, 2, 27), start, start + 364 * DAY)
    initial, megabytes = PlantState(11_000), []
    with ChildSolver() as solver:
        plain = timed(list, roll(config.plant, config.planning, History(prices, wind), period, initial, solver.solve))[
            1
        ]
        days = ClosedLoop(config, History(prices, wind, forecast), period, initial, solver.solve).days()
        closed = timed(megabytes.extend, (psutil.Process().memory_info().rss / 2**20 for _ in days))[1]
    print(f"\nA year: the plain backtest in {plain:.1f} s, with bids and forecast errors in {closed:.0f} s")

    prices, wind = load(
        folder, "dk2-2025-10-to-2026-08-prices-15min.csv", "baltic-2025-wind.csv", AUTUMN, 92, QUARTER_HOUR
    )

    def plan(start):
        inputs = PlanInputs(prices.between(start - HISTORY, start + DAY), wind)
        solve(build_problem(config.plant, config.planning, inputs, start=start, step=QUARTER_HOUR, initial=initial))

    def bid(start):
        request = BidRequest(day_of(start, MARKET_TIME), start, initial, "due")
        problem = bid_problem(config, PlanInputs(prices, wind), request)
        make_bid(config, request, problem, solve(problem), now=start)

    starts = [day_bounds(day.date(), MARKET_TIME)[0] for day in DAYS]
    plan(starts[0])
    plans, bids = (sum(timed(make, start)[1] for start in starts) for make in (plan, bid))
    return [
        verdict(closed <= 8 * plain, f"the closed loop takes {closed / plain:.1f} times as long"),
        verdict(
            megabytes[-1] < 1.1 * megabytes[60],
            f"{megabytes[60]:.0f} MB after 60 days, {megabytes[-1]:.0f} MB at the end",
        ),
        verdict(bids <= 20 * plans, f"a 96-step bid takes {bids / plans:.1f} times a full plan"),
    ]


def bench_farm(folder):
    (then, released, _), (now, result, megabytes) = one_farms_year(folder)
    print("\nOne farm's year with bids")
    for name, seconds, each in ((RELEASE, then, released), ("this code", now, result)):
        print(f"       {name}: {seconds:.0f} s, {each['solves']:,} solves, EUR {each['profit_eur']:,.0f}")
    early, late = megabytes[len(megabytes) // 5], megabytes[len(megabytes) * 9 // 10]
    return [
        verdict(then >= 2 * now, f"{then / now:.1f} times faster"),
        verdict(late < 1.2 * early, f"{early:.0f} MB after a fifth of the time, {late:.0f} MB after nine tenths"),
    ]


def bench_tables(folder):
    plant = paper_plant()

    def cost(path):
        seconds = min(timed(read_prices, path, plant)[1] for _ in range(3))
        tracemalloc.start()
        read_prices(path, plant)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        return seconds, megabytes

    def long(path, years):
        series = Scenario.synthetic(plant, 1, 0.0).prices_eur_mwh(YEAR, YEAR + 365 * years * DAY)
        return write_series(path, "price_eur_mwh", series)

    def wide(path, columns):
        rows = (f"2025-01-01T{hour:02}:00Z,{'7.5,' * columns}{hour + 1}" for hour in range(24))
        path.write_text("\n".join([f"time,{''.join(f'Sensor {n},' for n in range(columns))}price_eur_mwh", *rows]))
        return path

    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        for write, size, what in ((long, 1, "years of quarter-hours"), (wide, 1200, "columns of 24 rows")):
            (short, small), (slow, large) = (cost(write(Path(scratch, "a.csv"), each)) for each in (size, 10 * size))
            print(
                f"\nReading {size:,} {what}: {short:.2f} s and {small:.0f} MB; ten times: {slow:.1f} s, {large:.0f} MB"
            )
            ratios = f"{slow / short:.1f} times the time, {large / small:.1f} times the memory"
            verdicts.append(verdict(slow < 15 * short and large < 13 * small, ratios))
    return verdicts


def main():
    benches = {
        "days": bench_days,
        "everything": bench_everything,
        "stacks": bench_stacks,
        "year": bench_year,
        "backtest": bench_backtest,
        "market": bench_market,
        "farm": bench_farm,
        "tables": bench_tables,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=benches, action="append")
    parser.add_argument("--data", type=Path, default=SHARED / "data" if SHARED.exists() else None)
    options = parser.parse_args()
    print(
        "Real DK2 prices and wind."
        if options.data
        else "SYNTHETIC prices and wind: the figures will differ from the docs'."
    )
    results = [result for name in options.only or benches for result in benches[name](options.data)]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())

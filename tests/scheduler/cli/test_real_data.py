"""The commands on real DK2 data, checked by a program that shares no code with them."""

import json
import re
import subprocess
import sys
import tomllib
from itertools import pairwise

import pytest

from model.plant.plant import Plant
from tests.support.needs import shared
from tests.support.plants import OTHER_PLANTS, toml
from tests.support.processes import h2sched, setting


def files(prices, wind):
    return ["--prices", shared(f"data/{prices}.csv"), "--wind", shared(f"data/{wind}.csv")]


def check(config, plan):
    done = subprocess.run(
        [sys.executable, shared("check_plan.py"), config, plan], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout


@pytest.fixture
def danish_plant(tmp_path):
    text = shared("paper-plant.toml").read_text().replace('"UTC"', '"Europe/Copenhagen"')
    text = text.replace("curtailment = false", "curtailment = true").replace("minutes = 0", "minutes = 20")
    (tmp_path / "danish.toml").write_text(text)
    return tmp_path / "danish.toml"


@pytest.mark.parametrize(
    ("day", "storage_kg", "state", "profit_eur"),
    [
        ("2019-01-01", 0, "on", 36_859.69),
        ("2019-01-24", 2000, "on", 64_814.41),
        ("2019-03-17", 0, "off", 50_239.93),
        ("2019-07-25", 0, "off", 18_875.49),
    ],
)
def test_the_papers_days_earn_their_reference_profit(tmp_path, day, storage_kg, state, profit_eur):
    alone = setting("planning.lookahead_hours=0", "planning.value_stored_hydrogen=false")
    options = ["--config", shared("paper-plant.toml"), "--storage-kg", storage_kg, "--state", state, "--format", "json"]
    text = h2sched("plan", "--day", day, *files("dk2-2019-prices", "koge-bay-2019-wind"), *alone, *options).stdout
    assert json.loads(text)["totals"]["profit_eur"] == pytest.approx(profit_eur, rel=2e-4)
    (tmp_path / "plan.json").write_text(text)
    check(shared("paper-plant.toml"), tmp_path / "plan.json")


def test_the_demo_publishes_chained_plans_across_the_long_day(tmp_path, danish_plant):
    data = files("dk2-2025-10-to-2026-08-prices-15min", "baltic-2025-wind")
    options = setting("service.state_dir=state", "service.listen=127.0.0.1:0")
    h2sched("demo", *data, "--start", "2025-10-25", "--days", 3, "--speed", 1e9, *options)
    paths = sorted((tmp_path / "state/plans").glob("*.json"))
    plans = [json.loads(path.read_text()) for path in paths]
    assert [len(plan["steps"]) for plan in plans] == [96, 100, 96]
    for earlier, later in pairwise(plans):
        assert all(later["initial"][key] == earlier["steps"][-1][key] for key in ("storage_kg", "state"))
    for path in paths:
        check(danish_plant, path)


def test_no_day_is_short_under_four_weeks_of_real_forecast_errors(tmp_path, danish_plant):
    data = files("dk2-2024-autumn-prices", "dk2-2024-autumn-wind-actual")
    forecast = ["--wind-forecast", shared("data/dk2-2024-autumn-wind-forecast.csv")]
    options = ["--bid", "--to", "2024-09-25", "--storage-kg", 11_000, "--format", "json"]
    text = h2sched("backtest", *data, *forecast, *options).stdout
    figures = json.loads(text)["backtest"]
    assert (figures["days"], figures["shortfall_days"]) == (28, 0)
    assert figures["profit_eur"] > figures["comparisons"]["wind_alone"]["profit_eur"]
    (tmp_path / "plan.json").write_text(text)
    check(danish_plant, tmp_path / "plan.json")


@pytest.mark.parametrize(
    "kind",
    ["wind and grid", "grid alone", "ppa", "sun alone", "running costs", "steady customer", "strict by the hour"],
)
def test_a_bidding_backtest_of_each_kind_of_plant_keeps_to_the_physics(tmp_path, danish_plant, kind):
    sections = tomllib.loads(danish_plant.read_text())
    for name, keys in OTHER_PLANTS[kind].items():
        sections[name] = sections.get(name, {}) | keys
    sections["hydrogen"]["price_eur_kg"] = 5
    danish_plant.write_text("".join(f"{name} = {toml(keys)}\n" for name, keys in sections.items()))
    data = ["--prices", shared("data/dk2-2025-prices.csv")]
    for name, table in (("wind", "baltic-2025-wind"), ("solar", "dk2-2025-solar-forecast")):
        if name in Plant(**sections).generators:
            data += [f"--{name}", shared(f"data/{table}.csv")]
    options = ["--config", danish_plant, "--storage-kg", 9000, "--format", "json"]

    text = h2sched("backtest", *data, "--from", "2025-05-30", "--to", "2025-06-02", "--bid", *options).stdout

    assert json.loads(text)["backtest"]["shortfall_kg"] == 0
    (tmp_path / "plan.json").write_text(text)
    check(danish_plant, tmp_path / "plan.json")


@pytest.mark.parametrize("stacks", [2, 8])
def test_a_plan_for_several_stacks_keeps_to_the_physics(tmp_path, danish_plant, stacks):
    plant = danish_plant.read_text().replace("[electrolyzer]", f"[electrolyzer]\nstacks = {stacks}")
    danish_plant.write_text(re.sub(r"(?m)^price_eur_kg = \S+", "price_eur_kg = 5", plant))
    options = ["--config", danish_plant, "--state", "off", "--format", "json"]
    text = h2sched("plan", "--day", "2019-07-25", *files("dk2-2019-prices", "koge-bay-2019-wind"), *options).stdout
    assert len({step["stacks_on"] for step in json.loads(text)["steps"]}) > 2
    (tmp_path / "plan.json").write_text(text)
    check(danish_plant, tmp_path / "plan.json")


def test_a_strict_plant_with_a_large_balance_in_hand_finds_a_plan_each_day():
    data = [*files("dk2-2025-prices", "baltic-2025-wind"), "--solar", shared("data/dk2-2025-solar-forecast.csv")]
    plant = setting("wind.capacity_mw=35", "solar.capacity_mw=30", "grid.import_limit_mw=55", "rfnbo.mode=strict")
    plant += setting("hydrogen.price_eur_kg=5", "site.timezone=UTC")
    text = h2sched("backtest", *data, *plant, "--to", "2025-01-31", "--format", "json").stdout
    steps = json.loads(text)["steps"]
    generated_mwh = sum(step["wind_mw"] + step["solar_mw"] - step["curtailed_mw"] for step in steps)
    assert 0 < sum(step["electrolyzer_mw"] for step in steps if step["state"] == "on") <= generated_mwh

import csv
import io
import json
import re
import subprocess
import sys
from datetime import date, datetime

import pytest
import typer
from typer.testing import CliRunner

from model.days import DAY, QUARTER_HOUR
from scheduler.cli.app import app
from tests.support.market import DANISH, SECRETS, Answer
from tests.support.plants import synthetic_files
from tests.support.processes import h2sched, setting


def test_help_and_status_load_no_heavy_library():
    script = "import sys, scheduler.cli; print(*sys.modules); import scheduler.cli.status; print(*sys.modules)"
    at_help, at_status = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert not {"numpy", "pydantic"} & set(at_help.split())
    assert not {"pandas", "entsoe", "mip", "flask", "matplotlib", "requests"} & set(at_status.split())


def test_plan_prints_the_long_day_in_each_format_and_stores_nothing(tmp_path):
    command = [
        "plan",
        "--day",
        "2025-10-26",
        *synthetic_files(tmp_path, step=QUARTER_HOUR),
        "--storage-kg",
        500,
        "--state",
        "off",
    ]
    plan = json.loads(h2sched(*command, "--format", "json").stdout)
    rows = list(csv.DictReader(io.StringIO(h2sched(*command, "--format", "csv").stdout)))
    table = h2sched(*command).stdout
    assert (len(plan["steps"]), plan["initial"]["storage_kg"], plan["initial"]["state"]) == (100, 500, "off")
    assert [row["state"] for row in rows] == [step["state"] for step in plan["steps"]]
    assert table.count("\n02:15") == 2
    assert f"EUR {plan['totals']['profit_eur']:,.2f}" in table
    assert sorted(path.name for path in tmp_path.iterdir()) == ["prices.csv", "wind.csv"]


def test_plan_and_check_use_the_live_sources_in_order(market):
    market.faults["entsoe"] = lambda right: Answer(SECRETS["ENTSOE_API_KEY"], 503)
    today, options = datetime.now(DANISH).date(), setting(*market.settings)
    plan = json.loads(h2sched("plan", "--day", today, "--format", "json", *options, env=SECRETS).stdout)
    assert (plan["inputs"]["prices"]["source"], plan["inputs"]["wind"]["source"]) == ("energinet", "open-meteo")
    assert "nothing is published" in h2sched("plan", "--day", today + 3 * DAY, *options, status=1).stderr

    checked = h2sched("check", *options, env=SECRETS).stdout
    assert "entsoe fails: HTTP 503" in checked
    assert "k3y" not in checked
    market.faults["energinet"] = lambda right: None
    assert "not usable: prices" in h2sched("check", *options, status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plan", "--day", "26/10/2025"], "YYYY-MM-DD"),
        (["plan", "--day", "2024-01-01"], "prices.csv: it covers 2025-10-23T22:00:00Z"),
        (["plan", "--day", "2025-10-26", "--storage-kg", "nan"], "--storage-kg"),
        (["plan", "--day", "2025-10-26", "--config", "none.toml"], "none.toml: it cannot be read"),
        (["plan", "--day", "2025-10-26", "--set", "storage"], "section.key=value"),
        (["backtest", "--from", "2025-10-27", "--to", "2025-10-25"], "before the first"),
        (["backtest", "--out", "prices.csv"], "--out"),
        (["study", "--cases", "OOS-12,SO-1"], "'SO-1' is not a case"),
        (["demo", "--days", "9"], "it covers"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(tmp_path, arguments, cause):
    done = h2sched(*arguments, *synthetic_files(tmp_path), status=2)
    assert (done.stdout, cause in done.stderr) == ("", True), done.stderr


def test_a_backtests_json_is_a_plan_for_the_period_beside_its_comparisons(tmp_path):
    files = synthetic_files(tmp_path, first=date(2025, 3, 27), days=6)
    done = h2sched(
        "backtest",
        *files,
        "--from",
        "2025-03-28",
        "--to",
        "2025-03-31",
        "--compare",
        "--format",
        "json",
        "--out",
        "out",
    )
    plan = json.loads(done.stdout)
    figures, others = plan["backtest"], plan["backtest"]["comparisons"]
    assert (len(plan["steps"]), plan["initial"]["state"], figures["wind_perfectly_foreseen"]) == (95, "on", True)
    assert figures["profit_eur"] == pytest.approx(plan["totals"]["profit_eur"], abs=0.05)
    assert others["wind_alone"]["profit_eur"] == pytest.approx(
        sum(max(s["price_eur_mwh"], 0) * s["wind_mw"] for s in plan["steps"])
    )
    assert figures["profit_eur"] <= others["perfect_foresight"]["bound_eur"]
    assert len((tmp_path / "out/days.csv").read_text().splitlines()) == 5


def test_a_study_shows_the_surplus_shrinking_as_segments_are_added(tmp_path):
    study = json.loads(
        h2sched("study", *synthetic_files(tmp_path), "--cases", "oos-1,OOS-12,OO-12", "--format", "json").stdout
    )
    coarse, fine, _ = study["cases"]
    surplus = [case["realized_profit_eur"] - case["estimated_profit_eur"] for case in (coarse, fine)]
    assert [case["case"] for case in study["cases"]] == ["OOS-1", "OOS-12", "OO-12"]
    assert surplus[0] > 10 * surplus[1] > 0
    assert (study["price_band"]["low_eur_mwh"], study["price_band"]["high_eur_mwh"]) == (36.85, 41.54)


def test_bid_prints_the_long_day_in_each_format_and_uses_no_price_of_it(tmp_path):
    files = synthetic_files(tmp_path, step=QUARTER_HOUR)
    command = ["bid", "--day", "2025-10-26", *files, "--storage-kg", 9000]
    bid = json.loads(h2sched(*command, "--format", "json").stdout)
    files[1].write_text("".join(files[1].read_text().splitlines(keepends=True)[: 1 + 2 * 96]))
    rows = list(csv.DictReader(io.StringIO(h2sched(*command, "--format", "csv").stdout)))
    assert [float(row["price_eur_mwh"]) for row in rows] == [
        p["price_eur_mwh"] for c in bid["curves"] for p in c["points"]
    ]
    assert h2sched(*command).stdout.count("\n02:15") == 2
    assert "there are none" in h2sched("bid", "--day", "2025-10-24", *files, status=2).stderr


def test_where_even_perfect_foresight_loses_money_the_comparison_is_in_euros(tmp_path):
    plant = setting("wind.capacity_mw=0", "grid.import_limit_mw=55", "hydrogen.price_eur_kg=0.5")
    command = ["backtest", *synthetic_files(tmp_path, days=3)[:2], *plant, "--compare"]
    figures = json.loads(h2sched(*command, "--format", "json").stdout)["backtest"]
    bound_eur = figures["comparisons"]["perfect_foresight"]["bound_eur"]
    assert figures["profit_eur"] <= bound_eur < 0
    assert (figures["share_of_perfect_foresight"], figures["share_of_what_the_electrolyzer_adds"]) == (None, None)
    assert figures["behind_perfect_foresight_eur"] == pytest.approx(bound_eur - figures["profit_eur"], abs=0.01)
    text = " ".join(h2sched(*command).stdout.split())
    assert f"h2sched is EUR {bound_eur - figures['profit_eur']:,.0f} behind" in text
    assert "%" not in text


def test_the_help_lists_every_command_once_in_a_group():
    listed = re.findall(r"(?m)^  ([a-z][a-z-]+)  ", h2sched("--help").stdout)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)


@pytest.mark.parametrize("name", ["demo", "plan", "backtest", "telemetry", "override outage"])
def test_a_commands_help_lists_what_the_papers_plant_needs_apart_from_the_rest(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    text = CliRunner().invoke(app, [*name.split(), "--help"]).output
    listed = re.findall(r"(?m)^  (--[a-z-]+)", text)
    assert sorted(listed) == sorted(["--help", *(each.opts[0] for each in command.params if each.opts[0][0] == "-")])
    (common,) = (section for section in text.split("\n\n") if section.startswith("Options:"))
    assert not re.search("solar|rfnbo|reserve|activation|--stack|market-wind", common)

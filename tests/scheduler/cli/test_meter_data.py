"""`h2sched meter-data`. The round plant runs at 50 MW in 80 MW of wind from 08:00 UTC, and exports 30 at 10 EUR/MWh."""

import json

import pytest

from model.days import HOUR, MINUTE
from model.errors import InputError
from scheduler.cli.meter_data import take_meter_data
from tests.support.processes import h2sched
from tests.support.round_trial import TUESDAY, round_trial

GRID = ("grid.import_limit_mw=60", "rfnbo.mode=report")
PPA = (*GRID, "grid.connection=ppa")


def table(folder, header, *rows, minutes=15, first=8 * 60):
    times = (f"{TUESDAY}T{at // 60:02}:{at % 60:02}:00Z" for at in range(first, 24 * 60, minutes))
    path = folder / "readings.csv"
    path.write_text(f"time,{header}\n" + "".join(f"{time},{row}\n" for time, row in zip(times, rows, strict=False)))
    return path


def give(trial, header, *rows, **times):
    trial.service.context.is_stopping = True
    trial.service.persistence.sync()
    trial.service.context.is_stopping = False
    take_meter_data(trial.config, table(trial.config.service.state_dir, header, *rows, **times))
    return trial.results()["steps"]


def ledger(trial):
    return trial.http.get("/api/v1/ledger/2026-02").json


def test_an_import_where_an_export_was_recorded_corrects_the_cash_and_the_ledger_and_keeps_the_old(memory_path):
    with round_trial(memory_path, *GRID, tick=5 * MINUTE) as trial:
        trial.run(65 * MINUTE)
        first, second, *_ = give(trial, "export_mw", -50, -20, 30, 30)
        assert (first["import_mw"], first["curtailed_mw"], first["direct_mw"], second["direct_mw"]) == (50, 80, 0, 30)
        assert first["profit_eur"] == (900 * 3 - 50 * (10 + 5)) / 4
        assert (first["replaced"]["export_mw"], first["replaced"]["curtailed_mw"]) == (30, 0)
        (hour,) = ledger(trial)["hours"]
        assert (hour["generated_mwh"], hour["direct_mwh"], hour["measured"]) == ((30 + 160) / 4, (30 + 100) / 4, True)
        assert give(trial, "export_mw", -50, -20, 30, 30)[:2] == [first, second]
        again = give(trial, "export_mw", 30, 30)[0]
        assert (again["profit_eur"], again["replaced"]) == ((900 * 3 + 30 * 10) / 4, first["replaced"])


def test_the_running_daemons_balance_follows_once(memory_path):
    with round_trial(memory_path, *GRID, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        give(trial, "export_mw", -50, -50)
        trial.run(HOUR)
        trial.restart()
        trial.run(30 * MINUTE)
        assert trial.status["rfnbo"]["balance_mwh"] == pytest.approx(2 * 30 - 80 / 2)


def test_downtime_is_filled_at_its_prices_and_is_no_missed_flow(memory_path):
    with round_trial(memory_path, *GRID, "hydrogen.min_delivery_kg_h=100", tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        trial.restart(after=2 * HOUR)
        trial.run(20 * MINUTE)
        short_kg = trial.results()["totals"]["shortfall_kg"]
        steps = give(trial, "export_mw,electrolyzer_mw,hydrogen_kg", "79,1,0", "79,1,0", minutes=60, first=9 * 60)[1:]
        assert [(step["state"], step["hydrogen_kg"]) for step in steps[1:5]] == [("standby", 0)] * 4
        assert (steps[2]["replaced"], steps[2]["day_ahead_eur"], steps[2]["sold_mw"]) == ({}, 790 / 4, 30)
        assert (steps[2]["basis"]["export_mw"], steps[2]["basis"]["hydrogen_kg"]) == ("measured", "measured")
        assert trial.results()["totals"]["shortfall_kg"] == short_kg


@pytest.mark.parametrize(
    ("header", "row", "state", "load_mw", "made_kg", "generated_mw"),
    [
        ("export_mw", "70", "standby", 1, 0, 71),
        ("export_mw,electrolyzer_mw", "40,30", "on", 30, 150, 70),
        ("export_mw,electrolyzer_mw", "40,0", "off", 0, 0, 40),
        ("export_mw,hydrogen_kg", "40,150", "on", 30, 150, 70),
        ("Export (kWh),Import (kWh),Electrolyser (MWh)", "500,3000,7.5", "on", 30, 150, 20),
    ],
)
def test_a_filled_step_has_what_the_columns_show(memory_path, header, row, state, load_mw, made_kg, generated_mw):
    with round_trial(memory_path, *GRID, tick=5 * MINUTE) as trial:
        trial.run(10 * MINUTE)
        step = give(trial, header, row, row, first=7 * 60)[0]
        assert (step["state"], step["electrolyzer_mw"], step["hydrogen_kg"]) == (state, load_mw, made_kg)
        assert step["wind_mw"] - step["curtailed_mw"] == generated_mw
        assert step["basis"]["generated_mw"] == ("measured" if "lectroly" in header else "calculated")


def test_an_hourly_reading_keeps_the_shape_that_was_recorded(memory_path):
    with round_trial(memory_path, wind={0: 80, 30: 60}, tick=5 * MINUTE) as trial:
        trial.run(65 * MINUTE)
        assert [step["export_mw"] for step in give(trial, "export_mwh", 18, 18, minutes=60)[:4]] == [28, 28, 8, 8]


@pytest.mark.parametrize(
    ("header", "row", "flows_mw"),
    [("export_mw", "20", (70, 50)), ("export_mw", "-51", (80, 51)), ("export_mw,import_mw", "60,49", (60, 49))],
)
def test_a_ppa_plant_may_give_the_net_its_own_meter_or_both_meters(memory_path, header, row, flows_mw):
    with round_trial(memory_path, *PPA, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        step = give(trial, header, row, row)[0]
        assert (step["export_mw"], step["import_mw"]) == flows_mw
        assert (step["wind_mw"] - step["curtailed_mw"], step["costs_eur"]) == (flows_mw[0], 5 * flows_mw[1] / 4)


def test_a_step_under_way_keeps_its_readings_when_the_daemon_records_it_again(memory_path):
    with round_trial(memory_path, tick=5 * MINUTE) as trial:
        trial.run(10 * MINUTE)
        give(trial, "export_mw", 22, 22)
        trial.run(15 * MINUTE)
        step = trial.results()["steps"][0]
        assert (step["export_mw"], step["delivered_kg"]) == (22, 225)


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("power_mw", ["1", "2"], "no column is called export_mw"),
        ("export_mw", [], "readings.csv"),
        ("export_mw,hydrogen_kg", ["1,", "2,5"], "'hydrogen_kg' has only one value"),
        ("export", ["1", "2"], "names no unit"),
        ("export_mw", ["30000", "2"], "line 2: .* outside this plant's -55 to 110"),
        ("export_mw,import_mw", ["1,0", "-2,0"], "line 3: .* check its unit and its sign"),
        ("export_mw,hydrogen_kg", ["1,200", "2,400"], "line 3: .* not a running total"),
        ("export_mw,hydrogen_nm3", ["1,200", "2,100"], "not in kilograms"),
        ("export_mw,electrolyzer_1_mw,electrolyzer_2_mw", ["1,2,3", "1,2,3"], "could each be electrolyzer_mw"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_changes_nothing(memory_path, header, rows, cause):
    with round_trial(memory_path, tick=5 * MINUTE) as trial:
        before = trial.run(35 * MINUTE) and trial.results()
        with pytest.raises(InputError, match=cause):
            give(trial, header, *rows)
        assert trial.results() == before


def test_the_command_says_what_it_changed_and_refuses_another_year(memory_path):
    with round_trial(memory_path, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
    path = table(memory_path, "export_mw", 20, 20, 20, 20)
    where = ("--set", f"service.state_dir={memory_path}")
    printed = h2sched("meter-data", path, *where).stdout
    assert "2 steps corrected, 2 filled" in printed
    assert "Net export: 20.0 MWh, was 15.0." in printed
    assert (
        json.loads(h2sched("report", "--format", "json", "--from", TUESDAY, "--to", TUESDAY, *where).stdout)["days"][0][
            "hours"
        ]
        == 1
    )
    path.write_text(path.read_text().replace("2026", "2025"))
    assert "no past step since 2026-02" in h2sched("meter-data", path, *where, status=2).stderr


def test_an_hour_that_was_partly_recorded_is_filled_within_what_the_plant_can_do(memory_path):
    """Half an hour at 50 MW was recorded, and the hour's mean is only 20."""
    with round_trial(memory_path, *GRID, "wind.capacity_mw=0", tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        steps = give(trial, "export_mw", -20, -20, minutes=60)
        assert [(step["export_mw"], step["import_mw"]) for step in steps[:4]] == [(0, 40)] * 2 + [(0, 0)] * 2
        assert give(trial, "export_mw", -20, -20, minutes=60) == steps


def test_a_wrong_file_leaves_nothing_behind_the_right_one(memory_path):
    with round_trial(memory_path, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        give(trial, "export_mw", 50, 50)
        step = give(trial, "export_mw", 30, 30)[0]
        assert (step["wind_mw"], step["curtailed_mw"], step["direct_mw"]) == (80, 0, 50)


def test_the_plants_own_meter_says_nothing_of_a_farm_under_a_ppa(memory_path):
    with round_trial(memory_path, *PPA, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        filled = give(trial, "export_mw", -50, -50, -50)[2]
        assert (filled["import_mw"], filled["basis"]["export_mw"], filled["basis"]["generated_mw"]) == (
            50,
            "calculated",
            "calculated",
        )

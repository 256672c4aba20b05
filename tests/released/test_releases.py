"""The two promises: what was written against a release keeps working, and what it stored still opens.

Each folder here is named after a released commit, and holds what that commit wrote. Never edit one.

| In it | What |
|---|---|
| `names.txt` | What `surface` printed |
| `h2sched.sql`, the published files | A state folder, as the daemon left it at `WRITTEN_AT` |
| `settings.txt` | What that daemon was given, beyond the rig's own settings |
| `running/` | The store of a second daemon, which was producing at that time. That of the first is locked out |
| `memories/` | The controller's memory in several situations, as it was stored |
"""

import contextlib
import json
import shutil
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from adapters.outputs.registers import decode_measurements, setpoint_registers
from adapters.solver import ChildSolver
from model.days import MINUTE
from model.milp.solve import solve
from scheduler.cli.app import app
from tests.released.surface import present_names
from tests.support.processes import h2sched, setting
from tests.support.rig import Rig

HERE = Path(__file__).parent
WRITTEN_AT = datetime(2026, 3, 10, 12, tzinfo=UTC)


def each_release_with(name):
    return pytest.mark.parametrize(
        "release", sorted(path.parent for path in HERE.glob(f"*/{name}")), ids=lambda folder: folder.name
    )


each_release = each_release_with("names.txt")
either_way = pytest.mark.parametrize("with_database", [True, False], ids=["from the store", "from the files alone"])


@pytest.fixture(scope="module")
def names():
    return present_names()


def restore(release, folder, with_database=True):
    shutil.copytree(release, folder, ignore=shutil.ignore_patterns("*.txt", "*.sql", "running", "memories"))
    if with_database:
        with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as database:
            database.executescript((release / "h2sched.sql").read_text())
    return folder


def upgraded(release, tmp_path, with_database=True, after=0 * MINUTE):
    """This version's daemon, in the release's state folder."""
    settings = (release / "settings.txt").read_text().splitlines() if (release / "settings.txt").exists() else []
    return Rig(restore(release, tmp_path / "state", with_database), *settings, start=WRITTEN_AT + after)


def stored(folder, query):
    with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as database:
        return [value for (value,) in database.execute(query)]


def published(release, kind):
    by_day = {path.stem: json.loads(path.read_text()) for path in release.glob(f"{kind}/*.json")}
    assert by_day
    return by_day.items()


def contains(new, old):
    """Whether a JSON value holds everything that an older one did. It may have gained fields."""
    if isinstance(old, dict):
        return all(name in new and contains(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


@each_release
def test_every_released_name_is_still_there(release, names):
    assert set((release / "names.txt").read_text().splitlines()) - names == set()


@each_release
@either_way
def test_the_daemon_serves_a_releases_plans_and_overrides_whole(release, tmp_path, with_database):
    with upgraded(release, tmp_path, with_database) as rig:
        for path in release.glob("plans/*.json"):
            assert contains(rig.http.get(f"/api/v1/plans/{path.stem}").json, json.loads(path.read_text()))
        assert contains(rig.http.get("/api/v1/overrides").json, json.loads((release / "overrides.json").read_text()))
        assert not rig.setpoint.fallback
        assert rig.metric("store_damaged_files") == 0


@each_release_with("results")
@either_way
def test_the_daemon_serves_a_releases_results_alarms_bids_and_positions_whole(release, tmp_path, with_database):
    with upgraded(release, tmp_path, with_database) as rig:
        for kind in ("results", "bids"):
            for day, old in published(release, kind):
                assert contains(rig.http.get(f"/api/v1/{kind}/{day}").json, old), kind
        for day, old in published(release, "positions"):
            steps = [{"export_mw": mw} for mw in old["export_mw"]]
            steps[0]["start"] = old["start"]
            position = {"delivery_day": day, "source": "accepted", "given_by": old["given_by"], "steps": steps}
            assert contains(rig.http.get(f"/api/v1/positions/{day}").json, position)
        assert contains(rig.http.get("/api/v1/alarms").json, json.loads((release / "alarms.json").read_text()))


@each_release
def test_every_problem_that_a_release_stored_replays_identically(release, tmp_path, monkeypatch):
    """The last one in real processes, and the rest in this one, which is much quicker."""
    folder = restore(release, tmp_path / "state")
    options = setting(f"service.state_dir={folder}")
    plan_ids = stored(folder, "SELECT plan_id FROM plans")
    assert len(plan_ids) >= 4
    assert "identical" in h2sched("replay", plan_ids.pop(), *options).stdout
    monkeypatch.setattr(ChildSolver, "solve", lambda _, problem: solve(problem))
    for plan_id in plan_ids:
        assert "identical" in CliRunner().invoke(app, ["replay", plan_id, *options], catch_exceptions=False).stdout


@each_release_with("bids")
def test_every_bid_that_a_release_stored_replays_identically(release, tmp_path):
    folder = restore(release, tmp_path / "state")
    bid_ids = stored(folder, "SELECT bid_id FROM bids")
    assert bid_ids
    for bid_id in bid_ids:
        assert "identical" in h2sched("replay", bid_id, *setting(f"service.state_dir={folder}")).stdout


# The figures below are those in the stores of 310555b.
LOCKED_OUT, RUNNING = HERE / "310555b", HERE / "310555b/running"


def test_an_upgrade_keeps_an_ungauged_tanks_level_where_the_plan_has_another(tmp_path):
    """The load was low for half an hour, too little for a new plan. A minute more adds 905.7 / 60 kg."""
    with upgraded(RUNNING, tmp_path, after=MINUTE) as rig:
        status = rig.http.get("/api/v1/status").json
        assert (status["storage_kg"], status["storage_is_measured"]) == (pytest.approx(13_148.6 + 15.1, abs=0.5), False)
        assert rig.plan().state_at(WRITTEN_AT).storage_kg == pytest.approx(13_312.2, abs=0.1)


def test_an_upgrade_keeps_a_strict_months_balance_where_the_results_give_another(tmp_path):
    """The results lack their first hour. A minute more adds about (80 - 52.25) / 60 MWh."""
    with upgraded(RUNNING, tmp_path, after=MINUTE) as rig:
        assert rig.http.get("/api/v1/status").json["rfnbo"]["balance_mwh"] == pytest.approx(254.45 + 0.46, abs=0.05)
        assert rig.http.get("/api/v1/ledger/2026-03").json["balance_mwh"] == pytest.approx(222.07 + 0.46, abs=0.05)


def test_a_trip_before_an_upgrade_counts_towards_a_lock_out_after_it(tmp_path):
    with upgraded(RUNNING, tmp_path, after=MINUTE) as rig:
        rig.market.steady()
        for state, load_mw in (("on", 52.25), ("off", 0)):
            rig.true_time += MINUTE
            rig.post("telemetry", state=state, electrolyzer_mw=load_mw)
            rig.step()
        last = rig.http.get("/api/v1/alarms").json[-1]
        assert (last["kind"], "after 2 trips" in last["text"]) == ("lock_out", True)


def test_an_upgrade_keeps_a_lock_out_with_the_faults_that_led_to_it(tmp_path):
    with upgraded(LOCKED_OUT, tmp_path, after=MINUTE) as rig:
        rig.market.steady()
        rig.step()
        assert (rig.http.get("/api/v1/status").json["supervisor"], rig.setpoint.state) == ("locked_out", "off")
    # Nothing but the memory shows the faults of a plant that is locked out. It has been saved anew.
    (memory,) = stored(rig.folder, "SELECT CAST(body AS TEXT) FROM notes WHERE name = 'control'")
    saved_at, faults_at = "12:01", ("08:10", "10:30")
    assert [time for time in (saved_at, *faults_at) if f"2026-03-10T{time}:00Z" not in memory] == []


def test_no_released_register_has_moved(rig):
    rig.market.steady()
    rig.step()
    words = setpoint_registers(rig.setpoint, rig.now())
    assert words[:6] == [1, rig.setpoint.heartbeat, 1800, 0, 0, 3]
    values = [words[at] * 65_536 + words[at + 1] for at in range(6, 18, 2)]
    powers_kw = [1000 * mw for mw in (52.25, rig.setpoint.compressor_mw, rig.setpoint.wind_mw, 104.5)]
    assert values == pytest.approx([*powers_kw, rig.setpoint.storage_in_kg_h, rig.setpoint.storage_out_kg_h], abs=0.5)
    assert decode_measurements(100, [0, 9000, 0, 50_000, 0, 20_000, 0, 700, 1]) == {
        "storage_kg": 9000,
        "wind_mw": 50,
        "electrolyzer_mw": 20,
        "delivered_today_kg": 700,
        "state": "standby",
    }

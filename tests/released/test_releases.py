"""The two promises: what was written against a release keeps working, and what it stored still opens.

Each folder here is named after a released commit, and holds what that commit wrote. Never edit one.
"""

import contextlib
import json
import shutil
import sqlite3
from datetime import UTC, datetime
from pathlib import Path

import pytest

from adapters.outputs.registers import decode_measurements, setpoint_registers
from tests.released.surface import names
from tests.support.processes import h2sched, setting
from tests.support.rig import Rig

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.txt"))
WRITTEN_AT = datetime(2026, 3, 10, 12, tzinfo=UTC)

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def restore(release, folder, with_database=True):
    shutil.copytree(release, folder, ignore=shutil.ignore_patterns("names.txt", "*.sql"))
    if with_database:
        with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as database:
            database.executescript((release / "h2sched.sql").read_text())
    return folder


def contains(new, old):
    """Whether a JSON value holds everything that an older one did. It may have gained fields."""
    if isinstance(old, dict):
        return all(name in new and contains(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


@each_release
def test_every_released_name_is_still_there(release, rig):
    assert set((release / "names.txt").read_text().splitlines()) - names(rig) == set()


@each_release
@pytest.mark.parametrize("with_database", [True, False], ids=["from the store", "from the files alone"])
def test_the_daemon_serves_a_releases_plans_and_overrides_whole(release, tmp_path, with_database):
    with Rig(restore(release, tmp_path / "state", with_database), start=WRITTEN_AT) as rig:
        for path in release.glob("plans/*.json"):
            assert contains(rig.http.get(f"/api/v1/plans/{path.stem}").json, json.loads(path.read_text()))
        assert contains(rig.http.get("/api/v1/overrides").json, json.loads((release / "overrides.json").read_text()))
        assert not rig.setpoint.fallback
        assert rig.metric("store_damaged_files") == 0


@each_release
def test_every_problem_that_a_release_stored_replays_identically(release, tmp_path):
    folder = restore(release, tmp_path / "state")
    with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as database:
        plan_ids = [plan_id for (plan_id,) in database.execute("SELECT plan_id FROM plans")]
    assert len(plan_ids) >= 4
    for plan_id in plan_ids:
        assert "identical" in h2sched("replay", plan_id, *setting(f"service.state_dir={folder}")).stdout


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

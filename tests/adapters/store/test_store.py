import contextlib
import json
import shutil
import sqlite3
from datetime import date
from pathlib import Path

import pytest

from adapters.formats import to_plain
from adapters.store.database import SCHEMA_VERSION, Database
from adapters.store.store import Store
from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from model.errors import H2schedError, InputError
from tests.support.rig import Rig
from tests.support.trial import Trial

FORMATS = Path(__file__).parent / "stored_formats"


@pytest.mark.parametrize("version", sorted(int(path.stem) for path in FORMATS.glob("*.sql")))
def test_a_store_of_every_released_format_opens_whole(tmp_path, version):
    with contextlib.closing(sqlite3.connect(tmp_path / "h2sched.db")) as database:
        database.executescript((FORMATS / f"{version}.sql").read_text())
    store, day = Store(tmp_path), date(2026, 3, 10)
    store.database.prepare()
    current, published = store.current(day), json.loads((FORMATS / f"{version}.json").read_text())

    plan = to_plain(store.plans.for_day(day))
    assert all(old.items() <= new.items() for old, new in zip(published.pop("steps"), plan["steps"], strict=True))
    assert published["plan_id"] == plan["plan_id"] == store.plans.revisions(day)[-1].plan_id
    assert published["totals"].items() <= plan["totals"].items()
    assert store.plans.problem_of(plan["plan_id"]).initial == store.plans.for_day(day).revision.initial
    assert current.plans[0].fingerprint.override_ids == (1, 2, 3)
    assert [each.instruction.kind for each in current.overrides] == ["outage", "hold", "demand"]
    assert current.readings.amounts["storage_kg"].value == 9000
    assert (
        store.measurements.history(current.plans[0].plan.start - DAY, current.plans[0].plan.end)["storage_kg"][0][1]
        == 9000
    )
    assert day in store.inputs.of("prices")
    assert day in store.inputs.of("wind")
    assert list(store.inputs.bans()) == ["energinet"]
    if version == 1:
        assert (store.results.days(), store.alarms.latest()) == ([], [])
        return
    assert (store.results.days(), [alarm.kind for alarm in store.alarms.latest()]) == ([day], ["trip"])
    assert [result.state for result in store.results.between(day, day)[day]] == ["off"]
    trades = store.market.trades(day + DAY, day + DAY)
    assert (len(trades.bid_for(day + DAY).curves), trades.positions[day + DAY].export_mw[:2]) == (24, (20, 20.5))


def test_a_store_from_a_newer_version_is_refused_and_left_untouched(rig):
    rig.step()
    rig.stop()
    with contextlib.closing(sqlite3.connect(rig.folder / "h2sched.db")) as database:
        database.execute(f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    before = (rig.folder / "h2sched.db").read_bytes()
    with pytest.raises(H2schedError, match="newer h2sched"):
        rig.start()
    assert (rig.folder / "h2sched.db").read_bytes() == before


def test_a_restored_backup_is_topped_up_from_the_published_files(rig, tmp_path):
    rig.step()
    Store(rig.folder).database.back_up(tmp_path / "backup.db")
    with pytest.raises(InputError, match="exists already"):
        Store(rig.folder).database.back_up(tmp_path / "backup.db")
    rig.post("overrides", kind="hold", state="standby", end=iso(rig.now() + 3 * DAY))
    rig.run(DAY)
    latest = rig.plan()
    rig.stop()
    shutil.copy(tmp_path / "backup.db", rig.folder / "h2sched.db")
    rig.start()
    assert (rig.plan(), len(rig.service.cache.snapshot.overrides)) == (latest, 1)


def test_an_unreadable_row_sets_the_store_aside_like_any_other_damage(rig):
    rig.run(HOUR)
    with contextlib.closing(sqlite3.connect(rig.folder / "h2sched.db")) as database, database:
        database.execute("UPDATE plans SET plan = x'00'")
    rig.service.planner.replan()
    rig.recover()
    assert (rig.metric("store_damaged_files"), rig.plan().revision.number) == (1, 2)


def test_retention_bounds_the_store_and_the_files(memory_path):
    with Rig(memory_path, "service.retention_days=3", "setpoint.validity_seconds=3600", tick=HOUR) as rig:
        rig.run(5 * DAY)
        days = [rig.today - back * DAY for back in (2, 1, 0)]
        assert list(Store(memory_path).plans.in_force()) == days
        assert sorted(path.name for path in (memory_path / "plans").glob("*.json")) == [f"{day}.json" for day in days]


def test_results_and_a_lock_out_outlast_the_loss_of_the_database(memory_path):
    with Trial(memory_path, "supervision.max_restarts=0", tick=QUARTER_HOUR) as trial:
        trial.run(DAY + HOUR)
        trial.break_it("trip", MINUTE)
        trial.run(HOUR)
        yesterday = trial.results(days_back=1)
        trial.__exit__()
        (memory_path / "h2sched.db").unlink()
        trial.restart()
        assert {setpoint.state for setpoint in trial.run(HOUR)} == {"off"}
        assert (trial.results(days_back=1), trial.kinds) == (yesterday, ["trip", "lock_out"])


def test_a_commit_waits_until_the_journals_removal_is_on_the_disk(tmp_path):
    (database := Database(tmp_path)).prepare()
    with database.transaction(write=True) as connection:
        assert connection.execute("PRAGMA synchronous").fetchone()[0] == 3  # EXTRA

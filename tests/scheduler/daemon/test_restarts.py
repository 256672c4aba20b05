"""A restart changes nothing, whatever state the store is in, and jobs that meet lose nothing of each other's."""

import contextlib
import json
import sqlite3
import threading
from dataclasses import dataclass, field

import pytest

from adapters.sources.base import Reply
from adapters.store import database
from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from model.series import Series
from tests.support.round_trial import TUESDAY, reporting, round_trial, tank

FILLING = ("hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300", *tank(7000))


@contextlib.contextmanager
def locked(folder):
    with contextlib.closing(sqlite3.connect(folder / "h2sched.db", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        yield


def test_a_store_that_is_locked_at_the_start_keeps_its_memory(memory_path, monkeypatch):
    monkeypatch.setattr(database, "BUSY_SECONDS", 0.01)
    with round_trial(memory_path, *FILLING, price=500) as trial:
        trial.edit = reporting(storage_kg=None)
        trial.run(5 * MINUTE)
        trial.post("telemetry", storage_kg=6900)  # Too little off for a new plan, so only the memory has it.
        trial.run(5 * MINUTE)
        trial.__exit__()
        with locked(memory_path):
            trial.__enter__()
            assert trial.run(MINUTE)[-1].fallback
        assert not trial.run(MINUTE)[-1].fallback
        assert trial.status["storage_kg"] == pytest.approx(6900 - 6 * 5, abs=6)
        assert trial.results()["totals"]["hours"] == pytest.approx(11 / 60, abs=1e-3)


def test_a_store_that_cannot_be_written_at_the_start_gives_its_plans_and_its_bid(memory_path, monkeypatch):
    monkeypatch.setattr(database, "BUSY_SECONDS", 0.01)
    with round_trial(memory_path, "bidding.enabled=true", at="09:58") as trial:
        plan_id = trial.run(4 * MINUTE)[-1].plan_id
        trial.__exit__()
        assert list(memory_path.glob("bids/*.json"))
        with contextlib.closing(sqlite3.connect(memory_path / "h2sched.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            trial.__enter__()
            assert (trial.setpoint.plan_id, trial.status["bid"]["revision"]) == (plan_id, 1)


def test_a_crash_across_midnight_still_leaves_the_days_file(memory_path):
    with round_trial(memory_path, at="23:00", tick=5 * MINUTE) as trial:
        trial.run(50 * MINUTE)
        trial.service.persistence.sync = lambda: None  # It is given no time to stop in order.
        trial.restart(after=3 * HOUR)
        trial.run(5 * MINUTE)
        written = json.loads((memory_path / f"results/{TUESDAY}.json").read_text())
        assert (written["complete"], written["totals"]["hours"]) == (True, pytest.approx(45 / 60, abs=1e-3))


def test_a_watcher_that_fails_in_the_tick_of_a_lock_out_does_not_lose_it(memory_path):
    with round_trial(memory_path, "supervision.max_restarts=0") as trial:
        trial.run(3 * MINUTE)
        trial.service.dispatcher.watchers.append(lambda: 1 / 0)
        trial.break_it("trip", MINUTE)
        trial.run(10 * MINUTE)
        assert (trial.kinds, trial.status["supervisor"]) == (["trip", "lock_out"], "locked_out")
        assert any("ZeroDivisionError" in notice["text"] for notice in trial.status["attention"])


def test_accepted_volumes_reach_the_results_of_a_day_long_past(memory_path):
    with round_trial(memory_path, imbalance=4, tick=QUARTER_HOUR) as trial:
        trial.run(2 * HOUR + QUARTER_HOUR)
        trial.restart(after=12 * DAY)
        trial.run(QUARTER_HOUR)
        trial.post(f"positions/{TUESDAY}", nothing_sold=True)
        totals = trial.results(days_back=12)["totals"]
        assert (totals["sold_mwh"], totals["imbalance_cost_eur"]) == (0, 2.25 * 30 * (10 - 4))
        assert json.loads((memory_path / f"results/{TUESDAY}.json").read_text())["totals"] == totals


@dataclass
class SlowSource:
    """Imbalance prices of 4 EUR/MWh, which come when the test lets them."""

    name: str = "slow"
    is_asked: threading.Event = field(default_factory=threading.Event)
    may_answer: threading.Event = field(default_factory=threading.Event)

    def fetch(self, start, end, now):
        self.is_asked.set()
        assert self.may_answer.wait(60)
        return Reply([Series.of(start, QUARTER_HOUR, [4] * 8)])


def test_a_result_that_is_recorded_while_the_settler_waits_keeps_both_changes(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(14 * MINUTE)
        service, source = trial.service, SlowSource()
        service.run_job("sync")
        trial.clock.time += 2 * MINUTE
        service.settler.use([source])
        settling = threading.Thread(target=service.run_job, args=["settle"])
        settling.start()
        assert source.is_asked.wait(60)
        for job in ("setpoint", "sync"):
            service.run_job(job)
        source.may_answer.set()
        settling.join()
        first = trial.results()["steps"][0]
        assert (first["hours"], first["imbalance_price_eur_mwh"]) == (0.25, 4)


def test_a_settler_that_meets_a_defect_backs_off_and_never_counts_as_stalled(memory_path, monkeypatch):
    asked = []

    class Broken:
        name = "broken"

        def fetch(self, start, end, now):
            asked.append(iso(now)[11:16])
            raise KeyError("records")

    with round_trial(memory_path) as trial:
        trial.run(MINUTE)
        trial.service.settler.use([Broken()])
        for _ in range(40):
            trial.service.run_job("settle")
            trial.clock.time += MINUTE
        assert asked == ["08:01", "08:06", "08:16", "08:36"]
        monkeypatch.setattr("time.monotonic", lambda: 1e12)
        assert set(trial.service.stalled_jobs()) == {"fetch", "sync", "plan", "setpoint"}


def test_every_job_in_a_thread_of_its_own_records_each_minute_once(memory_path):
    with round_trial(memory_path, *FILLING, imbalance=4, wind={0: 80, 20: 30, 50: 60}) as trial:
        trial.run(MINUTE)
        service, is_over = trial.service, threading.Event()

        def keep_running(job):
            while not is_over.wait(0.002):
                service.run_job(job)

        threads = [threading.Thread(target=keep_running, args=[job]) for job in service.jobs]
        for thread in threads:
            thread.start()
        try:
            for _ in range(90):
                service.inbox.submit("http", trial.instruments.read(trial.now, MINUTE))
                service.run_job("setpoint")
                trial.intervals.append(trial.plant.obey(trial.setpoint, trial.now, MINUTE))
                trial.clock.time += MINUTE
        finally:
            is_over.set()
            for thread in threads:
                thread.join()
        trial.run(MINUTE)
        totals = trial.results()["totals"]
        assert (service.context.troubles, trial.alarms) == ({}, [])
        assert (totals["hours"], totals["delivered_kg"]) == pytest.approx((91 / 60, 91 * 5), abs=0.01)

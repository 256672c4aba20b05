"""kill -9 at random moments of a daemon that does little but solve, store and publish. As a program, the victim."""

import contextlib
import json
import random
import sqlite3
import subprocess
import sys
import time
from datetime import UTC, datetime
from itertools import count, pairwise
from pathlib import Path

import psutil

from adapters.secrets import Secrets
from model.days import HOUR
from scheduler.config.load import ConfigSource
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.simulation.lockstep import SteppedClock
from scheduler.simulation.scenario import Scenario
from tests.support.processes import running, wait_for

CHAINED_DAYS = 3


def kill_repeatedly(folder, kills, seed):
    """Returns how many plans were published in all."""
    chance, announced, now = random.Random(seed), set(), datetime(2026, 3, 20, tzinfo=UTC).isoformat()
    for kill in range(kills + 1):
        with running(sys.executable, "-m", __name__, folder, now, stdout=subprocess.PIPE, text=True) as victim:
            # One kill in five comes while the daemon starts; the last run only finishes what is outstanding.
            is_early = kill % 5 == 0 and kill < kills
            lines = [victim.stdout.readline() for _ in range(1 if is_early else 3)]
            assert all(lines), "the daemon did not come back"
            # Each of the rest gets as far as a new plan, however slow the machine, and the last to days that chain.
            while not (is_early or _has_progressed(lines, announced, days=CHAINED_DAYS if kill == kills else 1)):
                lines.append(victim.stdout.readline())
                assert lines[-1], "the daemon ended by itself"
                assert len(lines) < 24 * (CHAINED_DAYS + 1), "the daemon has stopped planning"
            time.sleep(chance.uniform(0, 0.6) if kill < kills else 0)
            victim.send_signal(psutil.signal.SIGSTOP)
            children = psutil.Process(victim.pid).children()
            victim.kill()
            lines += victim.stdout.readlines()
        for tick in (json.loads(line) for line in lines if line.endswith("\n")):
            now, announced = tick["now"], announced | set(tick["plans"])
        wait_for(lambda children=children: not any(map(_is_alive, children)))
        plans = _published(folder)
        with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as database:
            assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
            if plans or announced:
                stored = {plan_id for (plan_id,) in database.execute("SELECT plan_id FROM plans")}
                assert announced | {plan["plan_id"] for plan in plans} <= stored, "a published plan was lost"
    # The newest two days may have been caught between a re-plan of one and of the other.
    for earlier, later in pairwise(plans[:-1]):
        last = earlier["steps"][-1]
        assert (later["initial"]["storage_kg"], later["initial"]["state"]) == (last["storage_kg"], last["state"])
        assert later["steps"][0]["start"] == last["end"]
    assert not list(folder.glob("*damaged*"))
    return len(announced)


def _has_progressed(lines, announced, days):
    """Whether these ticks announce a new plan, and so many days have had one. A plan's id begins with its day."""
    plan_ids = announced.union(*(json.loads(line)["plans"] for line in lines))
    return plan_ids > announced and len({plan_id[:10] for plan_id in plan_ids}) >= days


def _is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def _published(folder):
    for path in folder.glob("plans/*.csv"):
        assert path.read_text().splitlines()[-1].split(",")[1].endswith(("T22:00:00Z", "T23:00:00Z")), "half a CSV"
    return [json.loads(path.read_text()) for path in sorted(folder.glob("plans/[0-9]*.json"))]


def _be_killed(folder, now):
    config = ConfigSource(
        None, [f"service.state_dir={folder}", "setpoint.validity_seconds=3600", "replan.wind_mw=1"]
    ).load()
    clock, scenario = SteppedClock(now), Scenario.synthetic(config.plant, 1, 0.1)
    print(json.dumps({"now": now.isoformat(), "plans": []}), flush=True)
    with Service.open(Context(config, Secrets(), clock), scenario.sources(config)) as service:
        for hours in count():
            clock.time = now + hours * HOUR
            for job in service.jobs.values():
                job()
            plans = [stored.plan.plan_id for stored in service.cache.snapshot.plans]
            print(json.dumps({"now": clock.time.isoformat(), "plans": plans}), flush=True)


if __name__ == "__main__":
    _be_killed(Path(sys.argv[1]), datetime.fromisoformat(sys.argv[2]))

"""`make soak`: a simulated year of seeded faults, then 200 kills. Exits 1 if anything grows that should not.

The memory is that of this whole process, so the harness and its sources count against the daemon.
"""

import argparse
import contextlib
import sqlite3
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from model.days import DAY
from scheduler.cli.app import tune_python
from scheduler.simulation.imperfections import TYPICAL
from tests.bench.speed import verdict
from tests.support import faults
from tests.support.kills import kill_repeatedly
from tests.support.rig import Rig

RETENTION_DAYS = 30


@dataclass
class Sample:
    day: int
    memory_mb: float
    open_files: int
    seconds_a_day: float
    state_mb: float
    results_mb: float


def sizes_mb(folder):
    """Of the state without the results, and of the results, which are kept for good and so must grow."""
    with contextlib.closing(sqlite3.connect(folder / "h2sched.db")) as db:
        (in_store,) = db.execute("SELECT sum(pgsize) FROM dbstat WHERE name LIKE 'results%'").fetchone()
    results = in_store + sum(path.stat().st_size for path in folder.glob("results/*"))
    everything = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    return (everything - results) / 2**20, results / 2**20


class WholeRig(Rig):
    """Each of its daemons starts and ends a solver, as a real one does."""

    kept_solver = None


def soak(folder, days, seed):
    """Faults, with one calm and timed day after each."""
    samples, process = [], psutil.Process()
    with WholeRig(folder, f"service.retention_days={RETENTION_DAYS}", seed=seed, forecast_error=0.1) as rig:
        start = rig.true_time
        rig.plant.imperfections = TYPICAL
        for name in faults.seeded(seed, rounds=days):
            # A damaged database is rebuilt smaller, which after the warm-up would hide its growth.
            if name.startswith("database") and rig.true_time - start > days * DAY / 4:
                continue
            faults.inject(rig, name)
            began = time.process_time()
            rig.run(DAY)
            seconds = time.process_time() - began
            rig.check_everything()
            rig.log.clear()
            state_mb, results_mb = sizes_mb(folder)
            samples.append(
                Sample(
                    (rig.true_time - start).days,
                    process.memory_info().rss / 2**20,
                    process.num_fds(),
                    seconds,
                    state_mb,
                    results_mb,
                )
            )
            print(
                "day {:3}: {:4.0f} MB, {:2} files, {:.2f} s a day, state {:4.1f} MB + results {:4.1f} MB, after".format(
                    *vars(samples[-1]).values()
                ),
                name,
                flush=True,
            )
            if samples[-1].day >= days:
                return samples
    return samples


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--days", 365), ("--kills", 200), ("--seed", 1)):
        parser.add_argument(name, type=int, default=default)
    options = parser.parse_args()
    tune_python()
    with tempfile.TemporaryDirectory() as scratch:
        samples = soak(Path(scratch, "year"), options.days, options.seed)
        (folder := Path(scratch, "kills")).mkdir()
        plans = kill_repeatedly(folder, options.kills, options.seed)
    # The first quarter is the warm-up, in which the store fills to its retention.
    quarter = len(samples) // 4
    early, late = samples[quarter : 2 * quarter], samples[-quarter:]
    print(f"\n{samples[-1].day} days, {len(samples)} faults; the second quarter's median beside the last's")
    results = [
        verdict(
            max(each.memory_mb for each in samples) < 300, f"at most {max(each.memory_mb for each in samples):.0f} MB"
        )
    ]
    for name, growth in (("memory_mb", 1.1), ("open_files", 1.1), ("seconds_a_day", 1.3), ("state_mb", 1.3)):
        before, after = (median(getattr(each, name) for each in part) for part in (early, late))
        results.append(verdict(after <= growth * before, f"{name} stays flat: {before:.2f}, then {after:.2f}"))
    print(f"The results take {samples[-1].results_mb:.0f} MB")
    print(f"{options.kills} kills lost none of {plans} plans, and left no solver behind")
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())

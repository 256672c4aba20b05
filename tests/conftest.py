import gc
import os
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")
import tests.support  # noqa: E402, F401  (confines the tests to loopback)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

LONGEST_TEST = timedelta(seconds=40)

# Each full collection walks through all the collected tests and every library, so have fewer.
gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """So that no test picks up the checkout's config.toml, which names real sources, or leaves files there."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def memory_path(tmp_path):
    """A folder in memory where there is one: a long simulation otherwise spends half its time waiting for the disk."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else tmp_path) as folder:
        yield Path(folder)


@pytest.fixture
def market():
    """On the real clock. A test that would run into midnight waits for it, so that it has one today."""
    from model.days import DAY, day_bounds, day_of
    from tests.support.market import DANISH, Market

    now = datetime.now(UTC)
    until_midnight = day_bounds(day_of(now, DANISH) + DAY, DANISH)[0] - now
    if until_midnight < LONGEST_TEST:
        time.sleep(until_midnight.total_seconds())
    with Market() as running:
        yield running


@pytest.fixture
def rig(tmp_path):
    from tests.support.rig import Rig

    with Rig(tmp_path / "state") as running:
        yield running


@pytest.fixture
def daemon(tmp_path, market):
    """`h2sched run` against loopback sources, not yet started."""
    from tests.support.processes import Daemon

    with Daemon(tmp_path, market) as process:
        yield process

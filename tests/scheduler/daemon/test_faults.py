import subprocess
import sys
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from model.days import DAY, HOUR
from scheduler.simulation.imperfections import TYPICAL
from tests.support import faults
from tests.support.kills import kill_repeatedly
from tests.support.needs import lack, program
from tests.support.rig import Rig


@pytest.mark.parametrize("name", faults.FAULTS)
def test_the_daemon_rides_out_and_shows_the_fault(memory_path, name):
    with Rig(memory_path / "state") as rig:
        faults.inject(rig, name)


def test_seeded_faults_in_a_row_on_a_plant_with_forecast_errors(memory_path):
    with Rig(memory_path / "state", seed=7, forecast_error=0.1) as rig:
        rig.plant.imperfections = TYPICAL
        for name in faults.seeded(7)[:3]:
            faults.inject(rig, name)


@pytest.mark.parametrize("name", ["full_disk", "read_only_disk"])
def test_the_daemon_restarts_and_recovers_on_a_real_bad_disk(tmp_path, name):
    mounted = [program("unshare"), "-rm", "sh", "-c", 'mount -t tmpfs -o size=3m none "$0" && exec "$@"', tmp_path]
    if subprocess.run([*mounted, "true"], capture_output=True, check=False).returncode:
        lack("needs the right to mount a tmpfs in a namespace of its own")
    script = (
        "import pathlib, sys; from tests.support import faults, rig\n"
        f"with rig.Rig(pathlib.Path(sys.argv[1], 'state')) as rig: faults.{name}(rig); rig.recover(); rig.check_chain()"
    )
    done = subprocess.run(
        [*mounted, sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_kill_9_at_any_moment_loses_no_plan_and_leaves_no_solver(tmp_path):
    assert kill_repeatedly(tmp_path, kills=6, seed=1) >= 3


def test_a_start_at_half_past_midnight_plans_the_danish_day_not_the_utc_one(tmp_path):
    with Rig(tmp_path, start=datetime(2026, 7, 1, 22, 30, tzinfo=UTC)) as rig:
        rig.step()
        assert (rig.plan().delivery_day, len(rig.plan().steps), rig.plan(1)) == (date(2026, 7, 2), 94, None)


@pytest.mark.parametrize(("first", "steps"), [(date(2026, 3, 27), 92), (date(2026, 10, 23), 100)])
def test_the_look_ahead_and_then_the_plan_cross_a_clock_change(memory_path, first, steps):
    with Rig(memory_path, start=datetime(first.year, first.month, first.day, 9, tzinfo=UTC), tick=HOUR / 2) as rig:
        rig.run(2 * DAY)
        assert len(rig.plan().steps) == steps
        rig.run(15 * HOUR)
        rig.check_chain()


def test_a_clock_years_ahead_and_back_again_deletes_nothing(tmp_path):
    with Rig(tmp_path, "service.retention_days=5") as rig:
        rig.run_until("14:00")
        plans = (rig.plan(), rig.plan(1))
        rig.clock_error = 3000 * DAY
        rig.service.run_all_jobs()
        assert rig.setpoint.provisional
        rig.clock_error *= 0
        rig.service.run_job("plan")  # On the real clock, this job can come before the store has been read again.
        assert rig.service.persistence.store.plans.for_day(rig.today) == plans[0]
        rig.service.run_all_jobs()
        assert rig.setpoint.plan_id in {
            each.plan_id for each in rig.service.persistence.store.plans.revisions(rig.today)
        }
        assert all(rig.service.persistence.plan(plan.delivery_day, plan.plan_id) for plan in plans)
        rig.recover()


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "Europe/Helsinki"])
def test_the_markets_day_is_cet_whatever_the_plants(memory_path, zone):
    with Rig(memory_path, f"site.timezone={zone}") as rig:
        rig.run_until("13:15")
        assert not rig.plan(1).provisional
        assert rig.plan(1).start.astimezone(ZoneInfo(zone)).hour == 0
        rig.run(DAY)
        real = rig.market.scenario.prices_eur_mwh(rig.plan().start, rig.plan().end)
        assert [step.price_eur_mwh for step in rig.plan().steps] == real.values.tolist()
        assert not rig.service.context.troubles

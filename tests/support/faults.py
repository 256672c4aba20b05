"""The faults. Each brings about its trouble, checks what the daemon does and shows in its metrics, and ends it."""

import contextlib
import json
import os
import random
import resource
import signal
import subprocess
import threading
from dataclasses import replace

import numpy as np

from model.days import DAY, HOUR, MINUTE
from tests.support.market import PRICE_SOURCES, SECRETS, Answer, too_many_requests

FAULTS = {}


def fault(function):
    FAULTS[function.__name__] = function
    return function


def inject(rig, name):
    FAULTS[name](rig)
    rig.recover()
    if not rig.is_measured:
        rig.check_chain()


def seeded(seed, rounds=1):
    """Every fault's name once in each round, in an order that the seed decides."""
    order = random.Random(seed)
    return [name for _ in range(rounds) for name in order.sample(list(FAULTS), len(FAULTS))]


@contextlib.contextmanager
def answering(rig, answer, *sources):
    rig.market.faults = dict.fromkeys(sources, answer)
    yield
    rig.market.faults = {}


# Sources


@fault
def prices_three_hours_late(rig):
    rig.run_until("12:00")
    rig.market.published_at_hour, before = 16, rig.metric("fetches_total", input="prices", outcome="unpublished")
    rig.run_until("15:45")
    assert rig.plan(1) is None
    assert rig.metric("fetches_total", input="prices", outcome="unpublished") >= before + 20
    rig.run_until("16:00")
    assert not rig.plan(1).provisional
    rig.market.published_at_hour = 13


@fault
def prices_missing_for_a_day(rig):
    rig.run_until("12:00")
    rig.market.missing_days = {rig.today + DAY}
    rig.run_until("20:00")
    assert rig.plan(1).provisional
    assert rig.plan(1).inputs.prices.source == "estimate"
    assert rig.metric("plan_overdue") == 1
    rig.run_until("14:00")
    assert rig.setpoint.provisional
    assert not rig.setpoint.fallback
    assert not rig.plan(1).provisional
    rig.market.missing_days = set()


@fault
def network_cut_before_midnight_then_restart(rig):
    rig.run_until("23:45")
    rig.true_time += 10 * MINUTE
    with answering(rig, lambda right: None, *PRICE_SOURCES, "open-meteo"):
        rig.step()
        tomorrow = rig.plan(1)
        rig.restart(after=5 * MINUTE)
        assert rig.setpoint.plan_id == tomorrow.plan_id
        rig.run(2 * HOUR)
        assert not rig.setpoint.fallback
        assert rig.metric("source_up", source="open-meteo") == 0


@fault
def retry_after_across_a_restart(rig):
    with answering(rig, too_many_requests(3 * HOUR), "open-meteo"):
        rig.restart()
        rig.step()
        assert rig.metric("source_up", source="open-meteo") == 0
    banned_at = rig.true_time
    rig.restart()
    rig.run(3 * HOUR)
    assert [moment for moment in rig.market.asked("open-meteo") if moment > banned_at] == [banned_at + 3 * HOUR]
    assert rig.market.asked("open-meteo").count(banned_at) <= 2


def _first_source_fails(rig, answer, cause):
    """When tomorrow's prices come, the first source is of no use, and the second steps in at once."""
    rig.run_until("12:45")
    with answering(rig, answer, "entsoe"):
        rig.run_until("13:00")
        rig.run(15 * MINUTE)
        assert rig.plan(1).inputs.prices.source == "energinet"
        assert rig.metric("source_up", input="prices", source="entsoe") == 0
        assert cause in rig.service.context.troubles["source prices entsoe"]


def _bad_answer(name, answer, cause):
    FAULTS[name] = lambda rig: _first_source_fails(rig, answer, cause)


_bad_answer("key_refused", lambda right: Answer(f"bad token {SECRETS['ENTSOE_API_KEY']}", 401), "key was refused")
_bad_answer("unavailable", lambda right: Answer("busy", 503), "HTTP 503")
_bad_answer("huge_reply", lambda right: Answer("x" * 9000, repeats=1000), "larger than")
_bad_answer("html_with_200", lambda right: Answer("<html><body>Maintenance</body></html>"), "not an ENTSO-E document")
_bad_answer("nothing_with_200", lambda right: Answer(""), "empty")
_bad_answer("cut_off_xml", lambda right: replace(right, body=right.body[:-900]), "cut off")
_bad_answer(
    "key_echoed_in_a_rejection",
    lambda right: Answer(
        f"<Acknowledgement_MarketDocument><Reason><text>{SECRETS['ENTSOE_API_KEY']}?</text></Reason>"
        "</Acknowledgement_MarketDocument>",
        400,
    ),
    "rejected: [redacted]",
)


@fault
def reply_drips_for_ever(rig):
    rig.reload("sources.timeout_seconds=1.5")
    _first_source_fails(rig, lambda right: Answer(drips=True), "no whole reply")
    rig.reload("sources.timeout_seconds=30")


def _bad_prices(name, edit, cause):
    def bad_prices(rig):
        rig.run_until("12:30")
        rig.market.edit_prices = {"entsoe": edit}
        _first_source_fails(rig, lambda right: right, cause)
        rig.market.edit_prices = {}

    FAULTS[name] = bad_prices


_bad_prices("two_auctions_for_one_slot", lambda day: [day, replace(day, values=day.values + 3)], "two different")
_bad_prices("a_day_of_zeros", lambda day: [replace(day, values=0 * day.values)], "placeholder")
_bad_prices("one_price_all_day", lambda day: [replace(day, values=np.full_like(day.values, 81.5))], "placeholder")
_bad_prices("half_a_day", lambda day: [replace(day, values=day.values[:48])], "prices are missing")


@fault
def prices_corrected(rig):
    rig.run_until("14:00")
    before, revision = rig.plan(1), rig.metric("plan_revision", day="tomorrow")
    rig.market.edit_prices = {
        "entsoe": lambda day: [replace(day, values=day.values + 20 * (day.start == before.start))]
    }
    rig.run(HOUR)
    assert round(rig.plan(1).steps[0].price_eur_mwh - before.steps[0].price_eur_mwh, 2) == 20
    assert rig.metric("plan_revision", day="tomorrow") > revision
    rig.market.edit_prices = {}


@fault
def wind_all_null(rig):
    def nulled(right):
        reply = json.loads(right.body)
        reply["hourly"]["wind_speed_100m"] = [None] * len(reply["hourly"]["time"])
        return Answer(json.dumps(reply))

    rig.run_until("23:00")
    with answering(rig, nulled, "open-meteo"):
        rig.run_until("14:00")
        assert rig.metric("source_up", source="open-meteo") == 0
        assert rig.plan(1).provisional
        rig.run_until("18:15")
        assert (rig.plan(1).provisional, rig.plan(1).inputs.wind.source) == (False, "entsoe")


@fault
def wind_in_kilometres_an_hour(rig):
    """No fault to show: the unit is read from the reply."""
    rig.restart()
    rig.step()
    day = rig.today + DAY
    before = rig.service.cache.snapshot.inputs.wind.by_day[day].values
    rig.market.wind_unit = "km/h"
    rig.restart()
    rig.step()
    assert np.allclose(rig.service.cache.snapshot.inputs.wind.by_day[day].values, before, atol=0.2)
    rig.market.wind_unit = "m/s"


# The process and its clock


@fault
def pause_across_midnight(rig):
    rig.run_until("23:00")
    steps = rig.metric("clock_steps_total")
    rig.true_time += 2 * HOUR
    rig.step()
    assert rig.setpoint.plan_id == rig.plan().plan_id
    assert rig.metric("clock_steps_total") == steps + 1


def _clock_stepped(rig, error):
    rig.run_until("22:00")
    steps, rig.clock_error = rig.metric("clock_steps_total"), error
    rig.run(HOUR)
    assert not rig.setpoint.fallback
    rig.clock_error *= 0
    rig.step()
    assert rig.metric("clock_steps_total") == steps + 2


@fault
def clock_stepped_ahead(rig):
    _clock_stepped(rig, 5 * HOUR)


@fault
def clock_stepped_back(rig):
    _clock_stepped(rig, -5 * HOUR)


@fault
def three_days_down(rig):
    rig.run_until("15:00")
    rig.restart(after=3 * DAY)
    assert rig.setpoint.fallback
    assert rig.metric("setpoint_fallback") == 1
    rig.step()
    assert not rig.setpoint.fallback
    assert rig.http.get(f"/api/v1/results/{rig.today - DAY}").status_code == 404


# The solver


def _solver_fails(rig, outcome, harm):
    rig.run_until("10:00")
    rig.service.planner.replan()
    rig.step()
    failures, plan_id, child = (
        rig.metric("solves_total", outcome=outcome),
        rig.setpoint.plan_id,
        rig.service.planner.solver.pid,
    )
    os.kill(child, signal.SIGSTOP)
    harm(child)
    rig.step()
    assert rig.metric("solves_total", outcome=outcome) == failures + 1
    assert rig.setpoint.plan_id == plan_id
    rig.run(15 * MINUTE)
    assert rig.setpoint.plan_id != plan_id


@fault
def solver_hangs(rig):
    _solver_fails(rig, "timeout", lambda child: rig.reload("planning.time_limit_seconds=1"))
    rig.reload("planning.time_limit_seconds=20")


@fault
def solver_crashes(rig):
    def crash_during_the_solve(child):
        solver = rig.service.planner.solver

        def solve(problem):
            del solver.solve
            threading.Timer(0.5, os.kill, (child, signal.SIGKILL)).start()
            return solver.solve(problem)

        solver.solve = solve
        rig.service.planner.replan()

    _solver_fails(rig, "error", crash_during_the_solve)


# The disk


def _disk_unwritable(rig, mend):
    rig.run_until("14:00")
    assert rig.metric("store_up") == 0
    assert rig.plan(1) is None
    assert not rig.setpoint.fallback
    mend()
    rig.run(15 * MINUTE)
    assert rig.plan(1)


@fault
def no_file_can_grow(rig):
    """What a full disk does, without the right to mount one."""

    @contextlib.contextmanager
    def limited():
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    rig.run_until("12:00")
    rig.around_jobs = limited
    _disk_unwritable(rig, lambda: setattr(rig, "around_jobs", contextlib.nullcontext))


def full_disk(rig):
    """This and the next need the state folder's parent to be a small file system of its own."""
    rig.run_until("12:00")
    filler = rig.folder.parent / "filler"
    with contextlib.suppress(OSError), filler.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    rig.restart()
    _disk_unwritable(rig, filler.unlink)


def read_only_disk(rig):
    def remount(mode):
        subprocess.run(["mount", "--options-mode=ignore", "-o", f"remount,{mode}", rig.folder.parent], check=True)

    rig.run_until("12:00")
    remount("ro")
    rig.restart()
    _disk_unwritable(rig, lambda: remount("rw"))


def _database_damaged(rig, damage, restart):
    rig.run_until("14:00")
    path, before = rig.folder / "h2sched.db", rig.plan()
    if restart:
        rig.stop()
    path.write_bytes(damaged := damage(path.read_bytes()))
    if restart:
        rig.start()
        assert rig.setpoint.plan_id == before.plan_id
    rig.run(HOUR)
    assert rig.metric("store_damaged_files") == 1
    assert rig.http.get(f"/api/v1/plans/{before.delivery_day}?plan_id={before.plan_id}").status_code == 200
    (kept,) = rig.folder.glob("h2sched.db.damaged-*")
    assert kept.read_bytes() == damaged
    assert kept.name in rig.http.get("/api/v1/status").text
    kept.unlink()


@fault
def database_cut_short_while_stopped(rig):
    _database_damaged(rig, lambda data: data[: len(data) // 2], restart=True)


@fault
def database_overwritten_while_running(rig):
    _database_damaged(rig, lambda data: b"garbage!" * 4096, restart=False)

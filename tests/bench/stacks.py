"""The last part of `make bench-plant`: eight stacks through trips, a failed start and an outage, on real data."""

import argparse
import os
import sys
import tempfile
from datetime import date
from pathlib import Path

from model.days import DAY, HOUR, MINUTE, iso
from model.plant.state import State
from scheduler.config.load import ConfigSource
from scheduler.simulation.imperfections import ROUGH
from tests.bench.plant import FIRST_DAY, scenario_of
from tests.bench.speed import verdict
from tests.support.needs import SHARED
from tests.support.trial import Trial

SETTINGS = ("electrolyzer.stacks=8", "hydrogen.price_eur_kg=5", "grid.export_limit_mw=41.8")
FAULTS = (
    # The stack, what befalls it, for how long, and the alarms that must come of it.
    (3, "trip", MINUTE, {"trip"}),
    (6, "outage", 5 * HOUR, set()),
    (1, "trip", 6 * HOUR, {"trip", "failed_start", "lock_out"}),
    (8, "trip", MINUTE, {"trip"}),
    (4, "stuck load", HOUR, {"load_not_followed"}),
)
BETWEEN_FAULTS = 8 * HOUR


def inflict(trial, stack, kind, lasts):
    if kind == "outage":
        period = {"start": iso(trial.now), "end": iso(trial.now + lasts)}
        trial.post("overrides", kind="outage", equipment="electrolyzer", stack=stack, **period)
    else:
        trial.break_it(kind, lasts, stack=stack)


def stopped_needlessly(before, after, faulty):
    """Healthy stacks that stop in this minute, unless they only stand by while the wind, price or tank cut the load."""
    if after.issued_at.minute % 15 == 0:
        return 0  # There the plan may have its own reasons.
    is_for_the_plant = any(word in after.reason for word in ("wind", "price", "tank", "power", "position"))
    is_excused = is_for_the_plant and after.electrolyzer_mw < before.electrolyzer_mw
    return sum(
        was.state is State.ON
        and now.id != faulty
        and now.state is not State.ON
        and not (is_excused and now.state is State.STANDBY)
        for was, now in zip(before.stacks, after.stacks, strict=True)
    )


def run(trial, days):
    """Each fault waits for all stacks to be well loaded. Returns those inflicted, and what came of them."""
    waiting, inflicted, needless, untaken_mw, switches = list(FAULTS), [], 0, [], 0
    start, calm_from, faulty = trial.now, trial.now + BETWEEN_FAULTS, None
    trial.run(MINUTE)
    while trial.now < start + days * DAY:
        before, is_new = trial.setpoint, False
        if waiting and trial.now >= calm_from and min(stack.load_mw for stack in before.stacks) > 2.5:
            faulty, kind, lasts, _ = waiting[0]
            inflict(trial, faulty, kind, lasts)
            inflicted.append(waiting.pop(0))
            calm_from, is_new = trial.now + lasts + BETWEEN_FAULTS, kind != "stuck load"
        is_mended = trial.now >= calm_from - BETWEEN_FAULTS + HOUR
        if is_mended and trial.service.alarms.locked_out:
            trial.acknowledge("lock_out")
        (after,) = trial.run(MINUTE)
        needless += 0 if is_mended else stopped_needlessly(before, after, faulty)
        switches += sum(was.state is not now.state for was, now in zip(before.stacks, after.stacks, strict=True))
        if is_new:
            could_mw = min(before.electrolyzer_mw, 7 / 8 * 52.25, after.wind_mw - after.compressor_mw)
            untaken_mw.append(could_mw - after.electrolyzer_mw)
        trial.setpoints.clear()
        trial.intervals.clear()
    return inflicted, needless, untaken_mw, switches


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=SHARED / "data")
    parser.add_argument("--first-day", type=date.fromisoformat, default=FIRST_DAY)
    parser.add_argument("--days", type=int, default=6)
    options = parser.parse_args()
    scenario = scenario_of(options.data, ConfigSource(None, SETTINGS).load())
    scratch = tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)
    with (
        scratch as state,
        Trial(state, *SETTINGS, scenario=scenario, flaws=ROUGH, first_day=options.first_day) as trial,
    ):
        inflicted, needless, untaken_mw, switches = run(trial, options.days)
        alarms = trial.service.persistence.store.alarms.latest()
    expected = {(kind, f"stack {stack}") for stack, _, _, kinds in inflicted for kind in kinds}
    raised = {(alarm.kind.value, alarm.subject) for alarm in alarms}
    false = [f"{alarm.raised_at} {alarm.text}" for alarm in alarms if (alarm.kind.value, alarm.subject) not in expected]
    short = sum(kg < 0.999 * 3667 for kg in list(trial.plant.delivered_kg.values())[: options.days])
    plans_a_day = sum(trial.score.plans.values()) / options.days
    print(
        f"\nEight stacks, {options.days} days: {plans_a_day:.0f} plans and {switches / options.days:.0f} switches a day"
    )
    results = [
        verdict(len(inflicted) == len(FAULTS), f"{len(inflicted)} of {len(FAULTS)} faults inflicted"),
        verdict(expected <= raised, f"each alarm names its stack {sorted(expected - raised) or ''}"),
        verdict(not false, f"{len(false)} false alarms {false[:3] or ''}"),
        verdict(needless == 0, f"{needless} healthy stacks stopped during another's fault"),
        verdict(max(untaken_mw) < 2, f"at most {max(untaken_mw):.1f} MW not taken up by the next setpoint"),
        verdict(short == 0, f"{short} days short"),
        verdict(trial.plant.wasted_starts == 0, f"{trial.plant.wasted_starts} of {trial.plant.starts} starts wasted"),
        verdict(trial.score.over_export_limit == 0, f"{trial.score.over_export_limit} minutes over the export limit"),
        verdict(trial.score.over_tank == 0, f"{trial.score.over_tank} minutes over the tank's capacity"),
    ]
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())

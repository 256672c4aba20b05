"""The second half of `make bench-plant`: five kinds of plant with every meter, healthy and then with each fault.

Results and the ledger are held to the simulated plant's own books. Exits 1 if a target is missed.
"""

import argparse
import logging
import multiprocessing
import os
import sys
import tempfile
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise

from model.days import DAY, HOUR, MINUTE, day_of
from scheduler.config.load import ConfigSource
from scheduler.simulation.imperfections import METERED
from scheduler.simulation.instruments import STICKING
from scheduler.simulation.scenario import Scenario
from tests.bench.speed import verdict
from tests.support.books import books_of
from tests.support.plants import KINDS_OF_PLANT
from tests.support.trial import Trial

FIRST_DAY = date(2026, 6, 2)
HEALTHY_DAYS = 2
SHARE = 0.015
RECOVERY = 2 * HOUR
TICK = 2 * MINUTE
CONSEQUENCES = ("demand_at_risk", "demand_missed", "rfnbo_at_risk")
"""They tell of a shortage, whatever its cause, and are false only if there is none."""


@dataclass(frozen=True)
class Case:
    fault: str
    lasts: timedelta
    alarms: tuple[str, ...] = ()
    """One of these must come first: a kind, or the sensor that is not credible. None may come if there are none."""
    needs: str | None = None


CASES = (
    Case("downtime", 40 * MINUTE),
    Case("farm stopped", 3 * HOUR, ("wind_mw", "solar_mw", "meters_disagree"), needs="generators"),
    Case("leak", 2 * HOUR, ("hydrogen_unaccounted",)),
    Case("by hand", 2 * HOUR),
    Case("export cap", 3 * HOUR, needs="generators"),
    Case("downtime", 3 * HOUR),
    Case("noisy stuck gauge", DAY, ("storage_kg",)),
    *(
        Case(
            fault,
            DAY,
            (sensor,),
            {"wind_mw": "wind", "solar_mw": "solar", "generation_mw": "generators"}.get(sensor),
        )
        for fault, sensor in STICKING.items()
    ),
    Case("trip", TICK, ("trip",)),
    Case("stuck load", HOUR, ("load_not_followed",)),
)


@dataclass
class Injected:
    case: Case
    start: datetime
    end: datetime
    minutes_shown: int = 0
    """In which a stuck sensor was far from the truth."""

    @property
    def has_shown(self):
        return self.minutes_shown >= 45 or self.case.fault not in (*STICKING, "noisy stuck gauge")


def is_far_from_the_truth(trial, name, shown):
    plant, real, last = trial.config.plant, trial.plant, trial.plant.latest
    unit = plant.electrolyzer
    size_mw = plant.generation_mw + unit.capacity_mw
    truth, far = {
        "storage_kg": (real.storage_kg, 0.12 * plant.storage.capacity_kg),
        "delivered_today_kg": (real.delivered_kg[trial.service.context.today], 0.1 * plant.storage.capacity_kg),
        "electrolyzer_mw": (last.electrolyzer_mw, 0.2 * unit.capacity_mw),
        "hydrogen_kg_h": (last.made_kg / last.hours, 0.4 * unit.full_load_kg_h),
        "wind_mw": (last.wind_mw, 0.25 * plant.generation_mw),
        "solar_mw": (last.solar_mw, 0.25 * plant.generation_mw),
        "generation_mw": (last.generated_mw, 0.1 * size_mw),
        "export_mw": (last.net_export_mw, 0.1 * size_mw),
    }[name]
    return abs(shown - truth) > far


def is_ripe(trial, case):
    """The fault would show: the stack is loaded, the generators give, and the tank has something to lose."""
    plant, last = trial.config.plant, trial.plant.latest
    needed_mw = {"wind": last.wind_mw, "solar": last.solar_mw, "generators": last.generated_mw}.get(case.needs)
    is_generating = needed_mw is None or needed_mw > 0.2 * plant.generation_mw
    has_hydrogen = case.fault not in ("leak", "downtime") or last.storage_kg > 0.3 * plant.storage.capacity_kg
    return last.electrolyzer_mw > 0.5 * plant.electrolyzer.capacity_mw and is_generating and has_hydrogen


def run(trial, most_days, faults):
    """Each fault in turn. A stuck sensor that stays near the truth is tried again."""
    plant = trial.config.plant
    waiting = [case for case in CASES if case.needs in (None, *plant.generators, plant.generators and "generators")]
    waiting = [case for case in waiting if not faults or case.fault in faults]
    injected, end = [], trial.now + most_days * DAY

    def watch(message):
        if injected and trial.now < injected[-1].end:
            name = STICKING.get(injected[-1].case.fault.removeprefix("noisy "))
            injected[-1].minutes_shown += (
                TICK // MINUTE * bool(name and is_far_from_the_truth(trial, name, message[name]))
            )
        return message

    trial.edit = watch
    trial.run(HOUR if faults else HEALTHY_DAYS * DAY)
    while waiting and trial.now < end:
        case = next((each for each in waiting if is_ripe(trial, each)), None)
        if case is None:
            trial.run(10 * MINUTE)
            continue
        waiting.remove(case)
        injected.append(Injected(case, trial.now, trial.now + case.lasts))
        if case.fault == "downtime":
            trial.restart(after=case.lasts)
        else:
            trial.break_it(case.fault, case.lasts)
            while trial.now < injected[-1].end and injected[-1].minutes_shown < 60:
                trial.run(TICK)
            trial.plant.faults.clear()
            injected[-1].end = trial.now
        trial.run(RECOVERY)
        if not injected[-1].has_shown:
            waiting.append(case)
        trial.setpoints.clear()
    today = trial.service.context.today
    while trial.service.context.today == today:
        trial.run(TICK)
    trial.run(2 * TICK)
    return injected, waiting


def wrong_books(trial, day):
    """What is said to be measured, and is off. And how many figures are marked as not measured."""
    results = trial.http.get(f"/api/v1/results/{day}").json
    totals, own = results["totals"], books_of(trial, day)
    is_whole = totals["hours"] > own.hours - 0.01
    measured = {name for name, basis in results["basis"].items() if basis == "measured" and is_whole}
    exchanged_mwh = own.export_mwh + own.import_mwh
    turnover_eur = abs(own.day_ahead_eur) + own.hydrogen_eur + own.costs_eur
    # Each is the results' figure, the true one, the size that it is judged by, and what it rests on.
    net_mwh, true_net_mwh = totals["export_mwh"] - totals["import_mwh"], own.export_mwh - own.import_mwh
    earned_eur, true_eur = totals["profit_eur"] + totals["imbalance_cost_eur"], own.profit_eur + own.imbalance_cost_eur
    figures = {
        "net export": (net_mwh, true_net_mwh, exchanged_mwh, {"export_mw"}),
        "load": (totals["electrolyzer_mwh"], own.electrolyzer_mwh, own.electrolyzer_mwh, {"electrolyzer_mw"}),
        "made": (totals["hydrogen_kg"], own.hydrogen_kg, own.hydrogen_kg, {"hydrogen_kg"}),
        "delivered": (totals["delivered_kg"], own.delivered_kg, own.delivered_kg, {"delivered_kg"}),
        "profit": (earned_eur, true_eur, turnover_eur, {"export_mw", "delivered_kg"}),
    }
    claimed = {name: figure for name, figure in figures.items() if figure[3] <= measured}
    wrong = [
        f"{day} {name} {theirs:,.1f} for {true:,.1f}"
        for name, (theirs, true, scale, _) in claimed.items()
        if abs(theirs - true) > SHARE * scale + 0.5
    ]
    return wrong, len(claimed), len(figures) - len(claimed)


def wrong_ledger(trial, days):
    """Of the hours that it calls measured, day by day."""
    zone = trial.config.plant.site.zone
    ledgers = [trial.http.get(f"/api/v1/ledger/{month}").json for month in sorted({f"{day:%Y-%m}" for day in days})]
    hours = {
        datetime.fromisoformat(hour["start"]): hour for each in ledgers for hour in each["hours"] if hour["measured"]
    }
    wrong = []
    for day in days:
        own = [
            each
            for each in trial.intervals
            if day_of(each.start, zone) == day and each.start.replace(minute=0) in hours
        ]
        for name, true in (
            ("generated_mwh", sum(each.generated_mw * each.hours for each in own)),
            ("stack_mwh", sum(each.electrolyzer_mw * each.hours for each in own if each.state == "on")),
        ):
            theirs = sum(hour[name] for start, hour in hours.items() if day_of(start, zone) == day)
            if abs(theirs - true) > SHARE * true + 0.5:
                wrong.append(f"{day} {name} {theirs:,.1f} for {true:,.1f}")
    return wrong, sum(day_of(start, zone) in days for start in hours)


def judge_alarms(trial, injected, short_days):
    """The faults whose own alarm did not come first, and the alarms that nothing caused."""
    alarms = sorted(trial.service.persistence.store.alarms.latest(), key=lambda alarm: alarm.id)
    own = [alarm for alarm in alarms if alarm.kind not in CONSEQUENCES]
    misnamed, explained = [], set()
    for fault in injected:
        during = [alarm for alarm in alarms if fault.start <= alarm.raised_at < fault.end + RECOVERY]
        names = [alarm.subject if alarm.kind == "sensor_not_credible" else alarm.kind for alarm in during]
        if fault.case.alarms and fault.has_shown and (not names or names[0] not in fault.case.alarms):
            misnamed.append(f"{fault.case.fault} at {fault.start:%d %H:%M}: {', '.join(names) or 'no alarm'}")
        explained |= {alarm.id for alarm, name in zip(during, names, strict=True) if name in fault.case.alarms}
    healthy_until = injected[0].start if injected else trial.now
    false = [alarm for alarm in own if alarm.id not in explained]
    false += [
        alarm
        for alarm in alarms
        if alarm.kind in CONSEQUENCES[:2] and alarm.subject not in map(str, short_days)
        if alarm.raised_at < healthy_until or alarm.kind == "demand_missed"
    ]
    return misnamed, [f"{alarm.raised_at:%d %H:%M} {alarm.text}" for alarm in false]


def none_of(found, what):
    return not found, f"{len(found)} {what} {found[:9] or ''}"


def judge(order):
    kind, seed, most_days, faults = order
    logging.disable(logging.ERROR)
    settings = [*KINDS_OF_PLANT[kind], "hydrogen.price_eur_kg=5"]
    scenario = Scenario.synthetic(ConfigSource(None, settings).load().plant, seed, forecast_error=0.1)
    scratch = tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)
    flaws = replace(METERED, customer_limit=1.0)
    with (
        scratch as state,
        Trial(state, *settings, scenario=scenario, flaws=flaws, first_day=FIRST_DAY, tick=TICK) as trial,
    ):
        injected, untried = run(trial, most_days, faults)
        plant = trial.config.plant
        days = [FIRST_DAY + count * DAY for count in range((trial.service.context.today - FIRST_DAY).days)]
        books = [wrong_books(trial, day) for day in days]
        ledger, ledger_hours = wrong_ledger(trial, days) if plant.rfnbo.mode != "off" else ([], None)
        flow_kg_h = plant.hydrogen.min_delivery_kg_h
        starved = [each for each in trial.intervals if each.delivered_kg < 0.9 * flow_kg_h * each.hours]
        short_days = {day_of(each.start, plant.site.zone) for each in starved}
        short_days |= {
            day for day in days if trial.plant.delivered_kg[day] < 0.999 * plant.hydrogen.min_daily_demand_kg
        }
        misnamed, false = judge_alarms(trial, injected, short_days)

    wrong = [figure for each in books for figure in each[0]]
    cut = [
        f"{each.start:%d %H:%M}"
        for before, each in pairwise(starved)
        if each.start - before.start < RECOVERY and each.storage_kg > 0.03 * plant.storage.capacity_kg
    ]
    over = [f"{moment:%d %H:%M}" for moment in trial.score.over_export_limit_at]
    shown = sum(fault.has_shown for fault in injected)
    overfull = [
        f"{each.start:%d %H:%M}" for each in trial.intervals if each.storage_kg > 1.001 * plant.storage.capacity_kg
    ]
    claimed, marked = (sum(each[place] for each in books) for place in (1, 2))
    failed = [*misnamed, *(f"{case.fault} never showed" for case in untried)]
    verdicts = [
        none_of(wrong, f"of {claimed} measured figures off; {marked} more are marked as not measured"),
        none_of(failed, f"of {shown + len(untried)} faults not met rightly"),
        none_of(false, "false alarms"),
        none_of(cut, "readings with a steady customer cut off beside a tank that could serve, beyond a first"),
        none_of(over, "readings over the export limit or a cap, beyond a first"),
        none_of(overfull, "readings over the tank's capacity"),
    ]
    if ledger_hours is not None:
        verdicts.append(none_of(ledger, f"daily sums off in the ledger's {ledger_hours} measured hours"))
    times = "".join(f"\n  {each.start:%d %H:%M} to {each.end:%d %H:%M}: {each.case.fault}" for each in injected)
    return f"{kind}: {len(days)} days{'' if all(is_met for is_met, _ in verdicts) else times}", verdicts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the weather and the prices")
    parser.add_argument("--kind", action="append", choices=KINDS_OF_PLANT)
    parser.add_argument("--most-days", type=int, default=20)
    parser.add_argument("--fault", action="append", help="only these, and no healthy days")
    options = parser.parse_args()
    runs = [(kind, options.seed, options.most_days, options.fault) for kind in options.kind or KINDS_OF_PLANT]
    results = []
    with multiprocessing.get_context("spawn").Pool() as pool:
        for title, verdicts in pool.imap_unordered(judge, runs):
            print(f"\n{title}")
            results += [verdict(*each) for each in verdicts]
            sys.stdout.flush()
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())

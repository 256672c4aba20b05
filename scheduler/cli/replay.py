"""`replay`: solve the problem of a stored plan, bid or offer again, and compare the two."""

from collections.abc import Sequence
from typing import TypeVar

from adapters.solver import ChildSolver
from adapters.store.store import Store
from model.errors import H2schedError, InputError
from model.market.curves import make_curves
from model.market.ladders import make_ladders
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import Step
from model.schedule.totals import total
from model.schedule.verify import TOLERANCE_KG, TOLERANCE_MW
from scheduler.cli.output import print_table
from scheduler.config.schema import Config

T = TypeVar("T")
_WHY_THEY_DIFFER = "a solve ran out of time, or h2sched or CBC has changed since"


def print_replay(config: Config, plan_id: str) -> None:
    store = Store(config.service.state_dir)
    replay = {"bid": _replay_bid, "offer": _replay_offer}.get(plan_id.partition("-")[0], _replay_plan)
    replay(store, plan_id)
    print("\nThe replay is identical.")


def _replay_plan(store: Store, plan_id: str) -> None:
    found = store.plans.by_id(plan_id)
    with_problem = (found, store.plans.problem_of(plan_id)) if found else None
    plan, problem, again = _solved_again("plan", plan_id, with_problem)
    stored = plan.steps_between(plan.revision.start, plan.end)
    pairs = [(a, b) for a, b in zip(stored, again.steps, strict=True) if not _is_same(a, b)]
    totals = (total(problem.plant, stored, plan.totals.shortfall_kg), again.totals)

    print(
        f"Plan {plan_id}, revision {plan.revision.number} ({plan.revision.trigger}): {len(stored)} steps solved again\n"
    )
    rows = [
        ["Profit, EUR", *(f"{each.profit_eur:,.2f}" for each in totals)],
        ["Hydrogen, kg", *(f"{each.hydrogen_kg:,.1f}" for each in totals)],
        ["Shortfall, kg", *(f"{each.shortfall_kg:,.1f}" for each in totals)],
        ["Tank at the end, kg", *(f"{steps[-1].storage_kg:,.1f}" for steps in (stored, again.steps))],
    ]
    for pair in pairs[:20]:
        loads = (f"{step.state} {step.electrolyzer_mw:.2f} MW, {step.storage_kg:,.0f} kg" for step in pair)
        rows.append([f"Step at {pair[0].start.astimezone(problem.plant.site.zone):%H:%M}", *loads])
    print_table(["", "Stored", "Replayed"], rows)
    if pairs:
        raise H2schedError(f"{len(pairs)} steps differ: {_WHY_THEY_DIFFER}")


def _replay_bid(store: Store, bid_id: str) -> None:
    bid, problem, schedule = _solved_again("bid", bid_id, store.market.bid_by_id(bid_id))
    again = make_curves(problem, schedule, bid.rules, bid.delivery_day)
    _compare(f"{bid_id}, revision {bid.revision} ({bid.trigger})", "curves", bid.curves, again)


def _replay_offer(store: Store, offer_id: str) -> None:
    offer, problem, schedule = _solved_again("offer", offer_id, store.reserves.offer_by_id(offer_id))
    again = make_ladders(problem, schedule, offer.rules, offer.delivery_day, offer.expected)
    _compare(f"{offer_id}, revision {offer.revision} ({offer.trigger})", "hours", offer.hours, again)


def _solved_again(what: str, its_id: str, found: tuple[T, Problem | None] | None) -> tuple[T, Problem, Schedule]:
    if found is None:
        raise InputError(f"there is no {what} {its_id!r}; `h2sched status` and the operator page show the ids")
    made, problem = found
    if problem is None:
        raise H2schedError(f"{its_id} was restored from its published file, so its inputs are not in this store")
    with ChildSolver() as solver:
        return made, problem, solver.solve(problem)


def _compare(title: str, parts: str, stored: Sequence[T], again: Sequence[T]) -> None:
    print(f"{title}: {len(again)} {parts} made again")
    if differing := sum(one != other for one, other in zip(stored, again, strict=True)):
        raise H2schedError(f"{differing} {parts} differ: {_WHY_THEY_DIFFER}")


def _is_same(a: Step, b: Step) -> bool:
    is_same_load = a.state is b.state and abs(a.electrolyzer_mw - b.electrolyzer_mw) < TOLERANCE_MW
    return is_same_load and abs(a.storage_kg - b.storage_kg) < TOLERANCE_KG

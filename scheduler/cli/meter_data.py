"""`h2sched meter-data`: the settlement meters' readings go into the stored results."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path

from adapters.store.store import Store
from adapters.tables.meter import read_meter_data
from model.days import QUARTER_HOUR, day_bounds, day_of, days_between, edges_between, iso
from model.errors import InputError
from model.market.metering import metered
from model.market.settlement import settled
from model.operation.result import Result
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.planning.inputs import ESTIMATE, InputDays

log = logging.getLogger(__name__)


def take_meter_data(config: Config, path: Path) -> None:
    plant = config.plant
    zone = plant.site.zone
    data, table = read_meter_data(path, plant, config.files.meter)
    log.info("%s: %s", path, table.taken)
    store = Store(config.service.state_dir)
    first_recorded = store.results.first_day()
    covered = data.export_mw.trimmed()
    # A file of another year must not fill the books with steps that the plant never had.
    start = max(covered.start, day_bounds(first_recorded.replace(day=1), zone)[0] if first_recorded else covered.start)
    end = min(covered.end, wall_clock())
    blanks = _blank_steps(plant, store, start, end) if start < end else []
    changes: list[tuple[Result, Result]] = []

    def correct(stored: list[Result]) -> list[tuple[date, Result]]:
        steps = {
            step.start: step for step in _with_gaps_filled(stored, blanks) if start <= step.start < step.end <= end
        }
        changes[:] = [(steps[step.start], step) for step in metered(plant, list(steps.values()), data)]
        return [(day_of(step.start, zone), step) for _, step in changes]

    if blanks:
        store.results.change(day_of(start, zone), day_of(end, zone), correct)
    if not changes:
        since = f" since {first_recorded:%Y-%m}, when the results begin" if first_recorded else ""
        raise InputError(f"{path}: it covers {iso(covered.start)} to {iso(covered.end)}, and so no past step{since}")
    _print_changes(changes)
    if (start, end) != (covered.start, covered.end):
        print("Readings from before the first month with results, or of steps that have not ended, were left out.")


def _blank_steps(plant: Plant, store: Store, start: datetime, end: datetime) -> list[Result]:
    """A result with no time recorded for each step, with its price and position as far as those are stored."""
    zone = plant.site.zone
    blanks = [
        step for day in days_between(day_of(start, zone), day_of(end, zone)) for step in _of_a_day(plant, store, day)
    ]
    return settled(
        blanks,
        prices=InputDays(store.inputs.of("prices")).series,
        imbalance_prices=None,
        sold_mw=store.market.sold_mw(day_of(blanks[0].start, zone)),
    )


def _of_a_day(plant: Plant, store: Store, day: date) -> Iterator[Result]:
    plan = store.plans.for_day(day)
    step_length = plan.steps[0].end - plan.steps[0].start if plan else QUARTER_HOUR
    for start, end in pairwise(edges_between(*day_bounds(day, plant.site.zone), step_length)):
        blank = Result(start=start, end=end, state=State.OFF, rfnbo=plant.ledger_rules_at(start))
        planned = plan.step_at(start) if plan else None
        if plan and planned:
            is_published = plan.inputs.prices.source != ESTIMATE
            blank = replace(
                blank, price_eur_mwh=planned.price_eur_mwh if is_published else None, sold_mw=plan.position_mw(planned)
            )
        yield blank


def _with_gaps_filled(stored: Sequence[Result], blanks: Sequence[Result]) -> Iterator[Result]:
    """Beside a shorter stored step, quarter-hours fill the rest. A filled step keeps the tank's level."""
    by_quarter = {edge: step for step in stored for edge in edges_between(step.start, step.end, QUARTER_HOUR)[:-1]}
    last = None
    for blank in blanks:
        quarters = list(pairwise(edges_between(blank.start, blank.end, QUARTER_HOUR)))
        is_empty = not any(start in by_quarter for start, _ in quarters)
        for start, end in [(blank.start, blank.end)] if is_empty else quarters:
            step = by_quarter.get(start) or replace(
                blank, start=start, end=end, storage_kg=last.storage_kg if last else 0.0
            )
            if step is not last:
                yield step
            last = step


def _print_changes(changes: Sequence[tuple[Result, Result]]) -> None:
    filled = sum(not before.hours for before, _ in changes)
    period = f"{iso(changes[0][1].start)} to {iso(changes[-1][1].end)}"
    print(f"From {period}: {len(changes) - filled:,} steps corrected, {filled:,} filled.")
    for label, unit, amount in (
        ("Net export", "MWh", lambda step: step.net_export_mw * step.hours),
        ("Electrolyzer", "MWh", lambda step: step.electrolyzer_mw * step.hours),
        ("Hydrogen made", "kg", lambda step: step.hydrogen_kg),
    ):
        before, after = (sum(map(amount, steps)) for steps in zip(*changes, strict=True))
        print(f"{label}: {after:,.1f} {unit}, was {before:,.1f}.")

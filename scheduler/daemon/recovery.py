"""Filling a new or restored database from the files that were published from the one before it."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from adapters.outputs.files import PublishedFiles
from adapters.store.entries import DayInput, InputKind, StoredPlan
from adapters.store.store import Store
from model.outlook.price_estimate import HISTORY
from model.plant.plant import Plant
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from scheduler.instructions import last_day_of
from scheduler.planning.inputs import ESTIMATE

log = logging.getLogger(__name__)


def adopt_published(
    plant: Plant,
    store: Store,
    files: PublishedFiles,
    held: Mapping[str, StoredPlan],
    held_overrides: Iterable[Override],
) -> tuple[dict[date, str], list[Plan]]:
    """Store whatever has been published and is not in the store, from the files or from what is still `held`.

    Returns the id in each day's file, and the latest of the plans adopted.
    """
    in_force, published, adopted = store.plans_in_force(), {}, []

    def adopt(plan: Plan) -> None:
        if in_force.get(plan.delivery_day) != plan.plan_id and store.plan_by_id(plan.plan_id) is None:
            store.add_plan(plan, held[plan.plan_id].fingerprint if plan.plan_id in held else None, None)
            adopted.append(plan)
            del adopted[: -HISTORY.days]

    for plan in files.read_plans():
        published[plan.delivery_day] = plan.plan_id
        adopt(plan)
    for stored in held.values():
        adopt(stored.plan)
    if adopted:
        log.warning("the store lacked published plans, up to that for %s; they are restored", adopted[-1].delivery_day)

    known = {override.id: override for override in store.overrides()}
    for override in (*files.read_overrides(), *held_overrides):
        if override.id not in known or (override.cancelled_at and not known[override.id].cancelled_at):
            known[override.id] = store.add_override(override, last_day_of(plant, override.instruction))
    return published, adopted


def inputs_within(plans: Sequence[Plan], kind: InputKind) -> dict[date, DayInput]:
    """The real prices, or the forecasts, that plans were made on."""
    inputs = {}
    for plan in plans:
        origin = plan.inputs.prices if kind == "prices" else plan.inputs.wind
        if origin.source != ESTIMATE:
            series = plan.series(lambda step: step.price_eur_mwh if kind == "prices" else step.wind_mw)
            inputs[plan.delivery_day] = DayInput.of(origin, series)
    return inputs

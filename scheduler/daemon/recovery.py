"""Opening the store, and filling a new or restored one from the published files and from what is still in memory."""

import logging
from collections import deque
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from operator import attrgetter

from adapters.outputs.files import PublishedFiles
from adapters.store.entries import INPUT_KINDS, DayInput, InputKind, StoredPlan
from adapters.store.store import Store
from model.operation.alarm import Alarm
from model.outlook.price_estimate import HISTORY
from model.plant.plant import Plant
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.instructions import last_day_of
from scheduler.planning.inputs import ESTIMATE

log = logging.getLogger(__name__)


def load(context: Context, store: Store, files: PublishedFiles, cache: Cache) -> dict[date, str]:
    """Make the store ready, and fill the cache from it. Returns the id of the plan in each day's file.

    Only what the store lacks is written, so that one which is whole opens on a disk that is full or read-only.
    """
    held = cache.snapshot
    store.database.prepare()
    published, restored = _restore_plans(store, files, held.plans)
    _restore_overrides(context.config.plant, store, [*files.read_overrides(), *held.overrides])
    _restore_alarms(store, files.read_alarms())
    if not store.stacks.all() and (stacks := held.stack_records or files.read_stacks()):
        store.stacks.add(stacks)
    _restore_trades(context.config.plant, store, files, first=context.today - HISTORY)
    _restore_reserves(context.config, store, files, first=context.today - HISTORY)
    for results in files.read_results(except_days=store.results.days()):
        store.results.save([(results.delivery_day, step) for step in results.steps])
    store.current(context.today)  # Damage within a row shows only when it is read.
    for kind in INPUT_KINDS:
        stored = store.inputs.of(kind)
        known = {**_inputs_within(restored, kind), **stored, **cache.snapshot.inputs.of(kind).by_day}
        cache.add_inputs(kind, known, is_saved=known == stored)
    for source, ban in (store.inputs.bans() | dict(held.bans)).items():
        cache.add_ban(source, ban)
    return published


def set_aside(store: Store, damage: str, now: datetime) -> None:
    kept = store.database.set_aside(now)
    if kept is None:
        log.error("%s; a new one is built from the published files", damage)
    else:
        log.error("%s; it is kept as %s, and a new one is built from the published files", damage, kept)


def _restore_plans(
    store: Store, files: PublishedFiles, held: Sequence[StoredPlan]
) -> tuple[dict[date, str], Sequence[Plan]]:
    """Store each plan that the store lacks. Returns the id in each day's file, and the latest of the plans restored."""
    in_force = store.plans.in_force()
    fingerprints = {stored.plan.plan_id: stored.fingerprint for stored in held}
    published = {}
    restored: deque[Plan] = deque(maxlen=HISTORY.days)

    def restore(plan: Plan) -> None:
        if in_force.get(plan.delivery_day) != plan.plan_id and store.plans.by_id(plan.plan_id) is None:
            store.plans.add(plan, fingerprints.get(plan.plan_id), problem=None)
            restored.append(plan)

    for plan in files.read_plans():
        published[plan.delivery_day] = plan.plan_id
        restore(plan)
    for stored in held:
        restore(stored.plan)
    if restored:
        log.warning("the store lacked published plans, up to that for %s; they are restored", restored[-1].delivery_day)
    return published, restored


def _restore_overrides(plant: Plant, store: Store, overrides: Iterable[Override]) -> None:
    known = {override.id: override for override in store.overrides.all()}
    for override in overrides:
        stored = known.get(override.id)
        if stored is None or (override.cancelled_at is not None and stored.cancelled_at is None):
            known[override.id] = store.overrides.add(override, last_day_of(plant, override.instruction))


def _restore_alarms(store: Store, alarms: Iterable[Alarm]) -> None:
    last_id = max((alarm.id for alarm in store.alarms.latest(1)), default=0)
    for alarm in alarms:
        if alarm.id > last_id:
            store.alarms.save(alarm)


def _restore_trades(plant: Plant, store: Store, files: PublishedFiles, first: date) -> None:
    for bid in files.read_bids(first):
        if not store.market.has_bid(bid.bid_id):
            store.market.add_bid(bid, fingerprint=None, problem=None)
    stored = store.market.positions(date.min)
    for position in files.read_positions():
        known = stored.get(position.delivery_day)
        if known is None or known.given_at < position.given_at:
            store.market.add_position(position, plant.site.zone)


def _restore_reserves(config: Config, store: Store, files: PublishedFiles, first: date) -> None:
    """Older offers are read only if their day has none. Published prices are asked for again."""
    for offer in files.read_offers(except_days=[day for day in store.reserves.offered_days() if day < first]):
        if not store.reserves.has_offer(offer.offer_id):
            store.reserves.add_offer(offer, fingerprint=None, problem=None)
    stored = store.reserves.awards()
    for award in files.read_awards():
        known = stored.get(award.delivery_day)
        if known is None or known.given_at < award.given_at:
            store.reserves.add(award, config.plant.site.zone, config.reserves.missing_cost_factor)


def _inputs_within(plans: Sequence[Plan], kind: InputKind) -> dict[date, DayInput]:
    """The real prices, or the forecasts, that plans were made on."""
    inputs = {}
    for plan in plans:
        origin = getattr(plan.inputs, kind, None)
        if origin is not None and origin.source not in (ESTIMATE, "none"):
            series = plan.series(attrgetter("price_eur_mwh" if kind == "prices" else f"{kind}_mw"))
            inputs[plan.delivery_day] = DayInput.of(origin, series)
    return inputs

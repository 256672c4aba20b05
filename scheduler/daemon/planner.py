"""The planning job: make each plan, bid and offer that is outstanding, and store it."""

import logging
import time
from collections.abc import Callable, Sequence
from datetime import timedelta

from adapters.solver import ChildSolver, SolverTimeoutError
from adapters.store.database import StoreError
from model.days import DAY, MINUTE, hour_of
from model.errors import H2schedError, SolverError
from model.market.reserve_rules import Reserves
from model.market.rules import Bidding
from model.operation.alarm import Alarm, Condition
from model.schedule.plan import Plan
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from scheduler.control.state import ControlState
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.dispatcher import Dispatcher
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.retry import RetryTimer
from scheduler.planning.agenda import Agenda, PlanRequest
from scheduler.planning.bidding import BidRequest, bid_for, bid_problem, missing_bids, next_bid
from scheduler.planning.experience import stored_experience
from scheduler.planning.market_day import MarketRequest
from scheduler.planning.offering import OfferRequest, missing_offers, next_offer, offer_for, offer_problem
from scheduler.planning.position_risk import positions_at_risk
from scheduler.planning.reserve_risk import reserves_at_risk
from scheduler.planning.revision import problem_for, revised_plan
from scheduler.planning.situation import Situation

log = logging.getLogger(__name__)

PLANS_PER_RUN = 4
FIRST_RETRY = timedelta(seconds=5)

Request = PlanRequest | BidRequest | OfferRequest


class Planner:
    def __init__(
        self,
        context: Context,
        cache: Cache,
        persistence: Persistence,
        dispatcher: Dispatcher,
        has_fetched: Callable[[], bool],
    ) -> None:
        self._context = context
        self._cache = cache
        self._persistence = persistence
        self._dispatcher = dispatcher
        self._has_fetched = has_fetched
        self.solver = ChildSolver()
        self._timer = RetryTimer(FIRST_RETRY)
        self._before_reload: frozenset[str] = frozenset()
        self._at_risk: tuple[object, list[Condition]] = (None, [])
        self.has_tried = False
        """Whether it has had a turn with what the sources first gave."""

    def replan(self) -> None:
        """Make the plans in force anew, whether or not anything has changed."""
        self._before_reload = frozenset(stored.plan.plan_id for stored in self._cache.snapshot.plans)
        self._timer = RetryTimer(FIRST_RETRY)

    def run(self) -> None:
        has_fetched = self._has_fetched()
        self._work(has_fetched)
        self.has_tried = has_fetched

    def conditions(self) -> list[Condition]:
        situation = self.situation(self._dispatcher.control)
        alarms = self._persistence.alarms.active
        conditions = [*missing_bids(situation, alarms), *self._positions_at_risk(situation, alarms)]
        conditions += [*missing_offers(situation), *reserves_at_risk(situation)]
        # Until it has had its turn, it only keeps up those that were raised before the start.
        raised = {(alarm.kind, alarm.subject) for alarm in alarms}
        return [each for each in conditions if self.has_tried or (each.kind, each.subject) in raised]

    def _positions_at_risk(self, situation: Situation, alarms: Sequence[Alarm]) -> list[Condition]:
        """Worked out once an hour, and whenever there is a new plan, position or instruction."""
        key = (
            hour_of(situation.now),
            [stored.plan.plan_id for stored in situation.plans],
            [situation.position_name(day) for day in (situation.today, situation.today + DAY)],
            situation.overrides,
        )
        if key != self._at_risk[0]:
            self._at_risk = key, positions_at_risk(situation, alarms)
        return self._at_risk[1]

    def _work(self, has_fetched: bool) -> None:
        context = self._context
        for _ in range(PLANS_PER_RUN):
            situation = self.situation(self._dispatcher.run())
            if self._cache.snapshot.day != situation.today:
                return  # The date has changed, and the store may have a plan for it that is not yet in memory.
            request = self._next_request(situation)
            if request is None:
                context.resolve("plan")
                context.resolve("store plans")
                return
            # Just after a start, stored data will do only if it is all that a final plan needs.
            if not (has_fetched or situation.inputs.is_final(context.config, request.start, situation.now)):
                return
            if self._timer.failures and not self._timer.is_due(situation.now, MINUTE):
                return
            self._timer.note(context.now(), has_failed=not self._attempt(situation, request))

    def situation(self, control: ControlState) -> Situation:
        held = self._cache.snapshot
        return Situation(
            config=self._context.config,
            control=control,
            plans=held.plans,
            overrides=held.overrides,
            inputs=held.inputs,
            market=held.market,
            demo=self._context.demo,
            last_day=self._context.last_day,
        )

    def _next_request(self, situation: Situation) -> Request | None:
        """Bids and offers start from today's plan, so that comes first. While solves fail, they take turns."""
        plan = Agenda(situation, self._before_reload).next_request()
        if plan is not None and plan.day == situation.today and self._timer.failures % 2 == 0:
            return plan
        return next_offer(situation) or next_bid(situation) or plan

    def _attempt(self, situation: Situation, request: Request) -> bool:
        context = self._context
        what = {PlanRequest: "plan", BidRequest: "bid", OfferRequest: "offer"}[type(request)]
        try:
            if isinstance(request, BidRequest):
                self._bid(situation, request)
            elif isinstance(request, OfferRequest):
                self._offer(situation, request)
            else:
                self._plan(situation, request)
        except StoreError as error:
            context.report("store plans", f"cannot store the {what} for {request.day}: {error}", logging.ERROR)
            return False
        except H2schedError as error:
            context.report("plan", f"no {what} for {request.day} could be made: {error}", logging.ERROR)
            return False
        context.resolve("plan")
        context.resolve("store plans")
        return True

    def _plan(self, situation: Situation, request: PlanRequest) -> None:
        problem = problem_for(
            situation, request, self._persistence.use(lambda store: store.plans.first_final(request.day))
        )
        schedule = self._solve(problem)
        if situation.now < request.start <= self._context.now() and request.previous:
            return  # The step began during the solve, and a step that has begun never changes.
        plan = revised_plan(situation, request, problem, schedule)
        self._persistence.change(lambda store: store.plans.add(plan, situation.fingerprint(request.day), problem))
        _announce(plan)

    def _bid(self, situation: Situation, request: BidRequest) -> None:
        problem = bid_problem(
            situation.config, situation.plan_inputs(request.day, request.start, first_plan=None), request
        )
        bid = bid_for(situation, request, problem, self._solve(problem))
        if self._is_too_late(request, situation.config.bidding):
            return
        self._persistence.change(lambda store: store.market.add_bid(bid, situation.fingerprint(request.day), problem))
        log.info("%s, revision %d (%s): %d curves", bid.bid_id, bid.revision, bid.trigger, len(bid.curves))

    def _offer(self, situation: Situation, request: OfferRequest) -> None:
        config = situation.config
        problem = offer_problem(config, situation.plan_inputs(request.day, request.start, first_plan=None), request)
        experience = self._persistence.use(lambda store: stored_experience(config.plant, store, request.day))
        offer = offer_for(situation, request, problem, self._solve(problem), experience)
        if self._is_too_late(request, config.reserves):
            return
        fingerprint = situation.fingerprint(request.day)
        self._persistence.change(lambda store: store.reserves.add_offer(offer, fingerprint, problem))
        hours = sum(bool(hour.ladders) for hour in offer.hours)
        log.info("%s, revision %d (%s): reserves in %d hours", offer.offer_id, offer.revision, offer.trigger, hours)

    def _is_too_late(self, request: MarketRequest, rules: Bidding | Reserves) -> bool:
        """The last revision may have been handed in during the solve."""
        return request.revision > 1 and self._context.now() > rules.timetable(request.day).final

    def _solve(self, problem: Problem) -> Schedule:
        counters = self._context.counters
        began = time.monotonic()
        try:
            schedule = self.solver.solve(problem)
        except SolverError as error:
            counters.solves.labels("timeout" if isinstance(error, SolverTimeoutError) else "error").inc()
            raise
        finally:
            counters.solve_seconds.observe(time.monotonic() - began)
        counters.solves.labels(schedule.solver.status).inc()
        counters.last_solve.set(self._context.now().timestamp())
        return schedule


def _announce(plan: Plan) -> None:
    totals = plan.totals
    revision = plan.revision
    name = "provisional plan" if plan.provisional else "plan"
    text = (
        f"{name} {plan.plan_id}, revision {revision.number} ({revision.trigger}): "
        f"{len(plan.steps)} steps, EUR {totals.profit_eur:,.0f}, {totals.delivered_kg:,.0f} kg to be delivered"
    )
    if totals.shortfall_kg:
        text += f", {totals.shortfall_kg:,.0f} kg short of the demand"
    log.log(logging.WARNING if plan.provisional or totals.shortfall_kg else logging.INFO, "%s", text)

"""The planning job: make each plan that is outstanding, and store it."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta

from adapters.solver import ChildSolver, SolverTimeoutError
from adapters.store.database import StoreError
from model.days import MINUTE, day_of
from model.errors import H2schedError, SolverError
from model.schedule.plan import Plan
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.dispatcher import Dispatcher
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.retry import RetryTimer
from scheduler.planning.agenda import Agenda, PlanRequest
from scheduler.planning.revision import make_plan

log = logging.getLogger(__name__)

PLANS_PER_RUN = 3
FIRST_RETRY = timedelta(seconds=5)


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

    def _work(self, has_fetched: bool) -> None:
        context = self._context
        for _ in range(PLANS_PER_RUN):
            control = self._dispatcher.run()
            held = self._cache.snapshot
            if held.day != day_of(control.time, context.config.site.zone):
                return  # The date has changed, and the store may have a plan for it that is not yet in memory.
            agenda = Agenda(
                context.config,
                control,
                held.plans,
                overrides=held.overrides,
                inputs=held.inputs,
                before_reload=self._before_reload,
                last_day=context.last_day,
            )
            if (request := agenda.next_request()) is None:
                context.resolve("plan")
                context.resolve("store plans")
                return
            # Just after a start, stored data will do only if it is all that a final plan needs.
            if not (has_fetched or held.inputs.is_final(context.config, request.start, control.time)):
                return
            if self._timer.failures and not self._timer.is_due(control.time, MINUTE):
                return
            self._timer.note(context.now(), has_failed=not self._attempt(agenda, request))

    def _attempt(self, agenda: Agenda, request: PlanRequest) -> bool:
        context = self._context
        try:
            plan = self._plan(agenda, request)
        except StoreError as error:
            context.report("store plans", f"cannot store a plan for {request.day}: {error}", logging.ERROR)
            return False
        except H2schedError as error:
            context.report("plan", f"no plan for {request.day} could be made: {error}", logging.ERROR)
            return False
        context.resolve("plan")
        context.resolve("store plans")
        if plan:
            _announce(plan)
        return True

    def _plan(self, agenda: Agenda, request: PlanRequest) -> Plan | None:
        config = agenda.config
        inputs = agenda.inputs
        now = agenda.control.time
        first = self._persistence.use(lambda store: store.plans.first_final(request.day))
        problem = agenda.problem(request, first.series(lambda step: step.net_export_mw) if first else None)
        schedule = self._solve(problem)
        if now < request.start <= self._context.now() and request.previous:
            return None  # The step began during the solve, and a step that has begun never changes.
        origins = inputs.origins(config, request.start, now)
        is_final = inputs.is_final(config, request.start, now)
        plan = make_plan(
            request,
            problem,
            schedule,
            origins=origins,
            now=self._context.now(),
            provisional=not is_final,
            demo=self._context.demo,
        )
        self._persistence.change(lambda store: store.plans.add(plan, agenda.fingerprint(request.day), problem))
        return plan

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

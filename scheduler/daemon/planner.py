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
from scheduler.daemon.context import Context, Pace
from scheduler.daemon.dispatcher import Dispatcher
from scheduler.daemon.records import Records
from scheduler.planning.agenda import Agenda, Task
from scheduler.planning.policy import Knowledge, frame
from scheduler.planning.revision import make_plan

log = logging.getLogger(__name__)

TASKS_PER_RUN = 3
FIRST_RETRY = timedelta(seconds=5)


class Planner:
    def __init__(
        self, context: Context, records: Records, dispatcher: Dispatcher, has_fetched: Callable[[], bool]
    ) -> None:
        self._context, self._records, self._dispatcher, self._has_fetched = context, records, dispatcher, has_fetched
        self.solver = ChildSolver()
        self._pace = Pace(FIRST_RETRY)
        self._before_reload: frozenset[str] = frozenset()
        self.has_tried = False
        """Whether it has had a turn with what the sources first gave."""

    def replan(self) -> None:
        """Make the plans in force anew, whether or not anything has changed."""
        self._before_reload = frozenset(stored.plan.plan_id for stored in self._records.snapshot.plans)
        self._pace = Pace(FIRST_RETRY)

    def run(self) -> None:
        has_fetched = self._has_fetched()
        self._work(has_fetched)
        self.has_tried = has_fetched

    def _work(self, has_fetched: bool) -> None:
        context = self._context
        for _ in range(TASKS_PER_RUN):
            live, held = self._dispatcher.run(), self._records.snapshot
            if held.day != day_of(live.time, context.config.site.zone):
                return  # The date has changed, and the store may have a plan for it that is not yet in memory.
            agenda = Agenda(
                context.config, live, held.plans, held.overrides, held.fetched, self._before_reload, context.last_day
            )
            if (task := agenda.next_task()) is None:
                context.resolve("plan")
                context.resolve("store plans")
                return
            # Just after a start, stored data will do only if it is all that a final plan needs.
            if not (has_fetched or held.fetched.is_final(context.config, task.start, live.time)):
                return
            if self._pace.failures and not self._pace.is_due(live.time, MINUTE):
                return
            self._pace.note(context.now(), has_failed=not self._attempt(agenda, task))

    def _attempt(self, agenda: Agenda, task: Task) -> bool:
        context = self._context
        try:
            plan = self._plan(agenda, task)
        except StoreError as error:
            context.report("store plans", f"cannot store a plan for {task.day}: {error}", logging.ERROR)
            return False
        except H2schedError as error:
            context.report("plan", f"no plan for {task.day} could be made: {error}", logging.ERROR)
            return False
        context.resolve("plan")
        context.resolve("store plans")
        if plan:
            _announce(plan)
        return True

    def _plan(self, agenda: Agenda, task: Task) -> Plan | None:
        config, fetched, now = agenda.config, agenda.fetched, agenda.live.time
        first = self._records.use(lambda store: store.first_final_plan(task.day))
        known = Knowledge(
            fetched.prices.series,
            fetched.wind.series,
            agenda.overrides,
            committed_export_mw=first.series(lambda step: step.net_export_mw) if first else None,
            measured_wind_mw=agenda.live.measured_wind_mw,
        )
        problem = frame(config.plant, config.planning, known, task.start, task.step, task.initial)
        schedule = self._solve(problem)
        if now < task.start <= self._context.now() and task.previous:
            return None  # The step began during the solve, and a step that has begun never changes.
        inputs, is_final = fetched.origins(config, task.start, now), fetched.is_final(config, task.start, now)
        plan = make_plan(
            task, problem, schedule, inputs, self._context.now(), provisional=not is_final, demo=self._context.demo
        )
        self._records.add_plan(plan, agenda.basis(task.day), problem)
        return plan

    def _solve(self, problem: Problem) -> Schedule:
        counters, began = self._context.counters, time.monotonic()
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
    totals, revision = plan.totals, plan.revision
    text = f"{'provisional ' * plan.provisional}plan {plan.plan_id}, revision {revision.number} ({revision.trigger})"
    text += f": {len(plan.steps)} steps, EUR {totals.profit_eur:,.0f}, {totals.delivered_kg:,.0f} kg delivered"
    text += f", {totals.shortfall_kg:,.0f} kg short of the demand" if totals.shortfall_kg else ""
    log.log(logging.WARNING if plan.provisional or totals.shortfall_kg else logging.INFO, "%s", text)

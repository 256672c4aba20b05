"""From a solved request to the day's whole plan. Steps that have begun are carried over unchanged."""

import uuid
from dataclasses import replace
from datetime import date, datetime

from model.plant.state import PlantState
from model.schedule.plan import InputOrigins, Plan, Revision
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import Step
from model.schedule.totals import total
from scheduler.planning.agenda import PlanRequest
from scheduler.planning.problem import build_problem
from scheduler.planning.situation import Situation


def new_plan_id(day: date) -> str:
    return f"{day}-{uuid.uuid4().hex[:8]}"


def make_plan(
    request: PlanRequest,
    problem: Problem,
    schedule: Schedule,
    *,
    origins: InputOrigins,
    now: datetime,
    provisional: bool,
    demo: bool,
) -> Plan:
    initial, steps = _joined(request, schedule)
    number = 1 if request.previous is None else request.previous.revision.number + 1
    totals = total(problem.plant, steps, schedule.totals.shortfall_kg)
    # What earlier steps were to deliver and did not is planned again, and must not count twice.
    so_far_kg = schedule.initial.delivered_today_kg - initial.delivered_today_kg
    totals = replace(totals, delivered_kg=round(max(so_far_kg, 0.0) + schedule.totals.delivered_kg, 3))
    return Plan(
        plan_id=new_plan_id(request.day),
        created_at=now.replace(microsecond=0),
        delivery_day=request.day,
        provisional=provisional,
        demo=demo,
        demand_kg=problem.days[0].demand_kg,
        revision=Revision(number=number, trigger=request.trigger, start=request.start, initial=schedule.initial),
        inputs=origins,
        initial=initial,
        steps=steps,
        totals=totals,
        solver=schedule.solver,
    )


def _joined(request: PlanRequest, schedule: Schedule) -> tuple[PlantState, tuple[Step, ...]]:
    """The previous plan's past followed by the new steps, if the two meet, and the state before the first of them."""
    previous = request.previous
    past = [step for step in previous.steps if step.end <= request.start] if previous else []
    if previous is None or not past or past[-1].end != request.start:
        return schedule.initial, schedule.steps
    correction_kg = round(schedule.initial.storage_kg - past[-1].storage_kg, 6)
    first = replace(schedule.steps[0], storage_correction_kg=correction_kg)
    return previous.initial, (*past, first, *schedule.steps[1:])


def problem_for(situation: Situation, request: PlanRequest, first_plan: Plan | None) -> Problem:
    config = situation.config
    inputs = situation.plan_inputs(request.day, request.start, first_plan)
    return build_problem(
        config.plant, config.planning, inputs, start=request.start, step=request.step, initial=request.initial
    )


def revised_plan(situation: Situation, request: PlanRequest, problem: Problem, schedule: Schedule) -> Plan:
    """The plan as of the situation's moment."""
    return make_plan(
        request,
        problem,
        schedule,
        origins=situation.inputs.origins(situation.plant, request.start, situation.now),
        now=situation.now,
        provisional=not situation.inputs.is_final(situation.config, request.start, situation.now),
        demo=situation.demo,
    )

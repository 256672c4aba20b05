"""From a solved task to the day's whole plan. Steps that have begun are carried over unchanged."""

import uuid
from dataclasses import replace
from datetime import date, datetime

from model.schedule.plan import Inputs, Plan, Revision
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.totals import total
from scheduler.planning.agenda import Task


def new_plan_id(day: date) -> str:
    return f"{day}-{uuid.uuid4().hex[:8]}"


def make_plan(
    task: Task, problem: Problem, schedule: Schedule, inputs: Inputs, now: datetime, *, provisional: bool, demo: bool
) -> Plan:
    previous, steps = task.previous, schedule.steps
    past = tuple(step for step in previous.steps if step.end <= task.start) if previous else ()
    if past and past[-1].end == task.start:
        correction_kg = round(schedule.initial.storage_kg - past[-1].storage_kg, 6)
        steps = (*past, replace(steps[0], storage_correction_kg=correction_kg), *steps[1:])
    return Plan(
        plan_id=new_plan_id(task.day),
        created_at=now.replace(microsecond=0),
        delivery_day=task.day,
        provisional=provisional,
        demo=demo,
        demand_kg=problem.days[0].demand_kg,
        revision=Revision(previous.revision.number + 1 if previous else 1, task.trigger, task.start, schedule.initial),
        inputs=inputs,
        initial=previous.initial if previous and steps[0].start < task.start else schedule.initial,
        steps=steps,
        totals=total(problem.plant, steps, schedule.totals.shortfall_kg),
        solver=schedule.solver,
    )

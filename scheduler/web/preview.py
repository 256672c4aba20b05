"""The page's question before an instruction is given or cancelled. Only the page may rely on its form."""

import threading
from typing import Any

from flask import abort

from adapters.formats import to_plain
from adapters.solver import ChildSolver
from model.errors import SolverError
from model.schedule.overrides import Override
from scheduler import instructions
from scheduler.daemon.service import Service
from scheduler.planning.preview import effect_of
from scheduler.planning.situation import Situation

_solving = threading.Lock()
"""One preview at a time, so that the server keeps threads free for the setpoint."""


def preview(service: Service, fields: dict[str, Any]) -> dict[str, Any]:
    """`fields` are `{"cancel": ID}`, or those of an override with its times in plant time. Nothing is stored."""
    situation = service.planner.situation(service.dispatcher.control)
    if "cancel" in fields:
        override = next((each for each in situation.overrides if each.id == fields["cancel"]), None)
        if override is None or not override.is_standing(situation.config.plant, situation.now):
            abort(409, "that instruction has ended or has been cancelled")
        overrides = tuple(each for each in situation.overrides if each is not override)
    else:
        override = _new_override(situation, fields)
        overrides = (*situation.overrides, override)

    reply: dict[str, Any] = {
        "override": instructions.describe(situation.config.plant, override, situation.now),
        "days": [],
    }
    first_plan_of = service.persistence.store.plans.first_final
    period = override.instruction.period(situation.config.plant)
    if not _solving.acquire(blocking=False):
        abort(429, "another screen is asking for the same; try again in a moment")
    try:
        with ChildSolver() as solver:
            days = effect_of(situation, overrides, period=period, first_plan_of=first_plan_of, solve=solver.solve)
    except SolverError as error:  # An outage must be possible to enter all the same.
        return reply | {"trouble": str(error)}
    finally:
        _solving.release()
    return reply | {"days": [to_plain(day) for day in days]}


def _new_override(situation: Situation, fields: dict[str, Any]) -> Override:
    plant = situation.config.plant
    times = {
        name: instructions.parse_time(plant, label, str(fields[name]), situation.now)
        for name, label in (("start", "From"), ("end", "Until"))
        if name in fields
    }
    return instructions.checked(plant, fields | times, by="", now=situation.now)

"""Among equally profitable schedules, the one that delivers most evenly.

When the tank is drawn from within a day makes no difference to the profit, so the solver leaves that to chance. Here
those draws are poured over the day like water: the lowest deliveries are raised first, as far as the tank allows.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.physics.operating_point import OperatingPoint
from model.schedule.problem import Day, Problem, can_wait_kg
from model.series import Floats


@dataclass(frozen=True)
class _Draws:
    """The limits on a day's draws, in kg for each step."""

    hours: Floats
    direct: Floats
    """What is delivered besides."""
    least: Floats
    most: Floats
    least_so_far: Floats
    most_so_far: Floats


def with_level_deliveries(problem: Problem, points: list[OperatingPoint]) -> list[OperatingPoint]:
    """The same loads, the same hydrogen into the tank, and the same deliveries in each day."""
    level_kg = problem.initial.storage_kg
    done: list[OperatingPoint] = []
    for day in problem.scheduled_days:
        own = points[len(done) : len(done) + len(day.slots)]
        draws = _limits(problem, day, own, level_kg)
        drawn_kg = _pour(draws, 0, len(own), 0.0, float(draws.most_so_far[-1]))
        done += [
            point if kg_h == point.storage_out_kg_h else replace(point, storage_out_kg_h=kg_h)
            for point, kg_h in zip(own, (drawn_kg / draws.hours).tolist(), strict=True)
        ]
        level_kg += sum(point.stored_kg_h * slot.hours for point, slot in zip(own, day.slots, strict=True))
    return done


def _limits(problem: Problem, day: Day, points: list[OperatingPoint], level_kg: float) -> _Draws:
    """Each is widened to hold the solver's own draws, so there always is a solution."""
    plant = problem.plant
    hours = np.array([slot.hours for slot in day.slots])
    stored = hours * [point.storage_in_kg_h for point in points]
    drawn = hours * [point.storage_out_kg_h for point in points]
    made_kg_h = [point.made_kg_h(plant) for point in points]
    direct = hours * made_kg_h - stored
    owed, taken = hours * np.array([plant.delivery_range_kg_h(slot.start) for slot in day.slots]).T
    # A step that fills the tank is not made to draw from it as well.
    is_filling = stored > 1e-6
    least = np.where(is_filling, drawn, np.clip(owed - direct, 0, drawn))
    most = np.where(
        is_filling, drawn, np.maximum(np.minimum(hours * plant.storage.most_drawn_kg_h, taken - direct), drawn)
    )

    so_far = drawn.cumsum()
    undrawn_level = level_kg + stored.cumsum()
    least_so_far = undrawn_level - plant.storage.capacity_kg
    if day.pace_kg_h is not None:
        waiting = [
            can_wait_kg(day.pace_kg_h, plant.delivery_hours_between(slot.end, day.slots[-1].end)) for slot in day.slots
        ]
        least_so_far = np.maximum(least_so_far, problem.open_demand_kg(day) - np.array(waiting) - direct.cumsum())
    most_so_far = np.maximum(undrawn_level - plant.storage.min_kg, so_far)
    most_so_far[-1] = so_far[-1]
    return _Draws(
        hours=hours,
        direct=direct,
        least=least,
        most=most,
        least_so_far=np.minimum(least_so_far, so_far),
        most_so_far=most_so_far,
    )


def _pour(draws: _Draws, first: int, end: int, before_kg: float, after_kg: float) -> Floats:
    """The draws of these steps. Where one even rate would break the tank's limits, the worst breach splits the day."""
    hours, direct, least, most = (each[first:end] for each in (draws.hours, draws.direct, draws.least, draws.most))
    rates_kg_h = np.sort(np.concatenate([(direct + least) / hours, (direct + most) / hours]))
    totals_kg = np.clip(rates_kg_h[:, np.newaxis] * hours - direct, least, most).sum(axis=1)
    drawn: Floats = np.clip(np.interp(after_kg - before_kg, totals_kg, rates_kg_h) * hours - direct, least, most)

    so_far = before_kg + drawn.cumsum()[:-1]
    allowed = np.clip(so_far, draws.least_so_far[first : end - 1], draws.most_so_far[first : end - 1])
    breach_kg = np.abs(allowed - so_far)
    if len(breach_kg) == 0 or breach_kg.max() < 1e-6:
        return drawn
    worst = int(breach_kg.argmax())
    split = first + worst + 1
    at_split_kg = float(allowed[worst])
    return np.concatenate(
        [_pour(draws, first, split, before_kg, at_split_kg), _pour(draws, split, end, at_split_kg, after_kg)]
    )

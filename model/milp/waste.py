"""Mending a solution that lies below the production curve, as one does where wasting power is paid for."""

from dataclasses import replace

from model.milp.formulation import Formulation
from model.physics.flows import operate, power_worth_eur_h
from model.physics.operating_point import OperatingPoint


def without_waste(formulation: Formulation, values: list[float]) -> tuple[list[OperatingPoint], float]:
    """The same hydrogen at the loads that really make it, and what that loses in EUR."""
    plant = formulation.problem.plant
    slots = formulation.problem.scheduled_slots
    points = formulation.operating_points(values)
    lost_eur = 0.0
    for index in formulation.off_curve_steps(values):
        slot = slots[index]
        wasteful = points[index]
        load_mw = wasteful.unit(plant).curve.power_for(formulation.flows[index].made_kg.value(values) / slot.hours)
        generated_mw = wasteful.generated_mw
        if generated_mw is not None and plant.grid.connection == "direct":
            generated_mw = min(generated_mw, load_mw + plant.grid.most_export_mw)
        points[index] = replace(wasteful, electrolyzer_mw=load_mw, generated_mw=generated_mw)
        was, now = (power_worth_eur_h(plant, slot, operate(plant, slot, each)) for each in (wasteful, points[index]))
        lost_eur += (was - now) * slot.hours
    return points, lost_eur

"""The plant and its optimisation, free of I/O. `__all__` is the supported Python API; the rest may change."""

from model.errors import InputError, SolverError
from model.milp.foresight import optimize
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.schedule import Schedule
from model.schedule.step import Step

__all__ = ["InputError", "Plant", "PlantState", "Schedule", "SolverError", "State", "Step", "optimize"]

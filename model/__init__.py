"""The plant and its optimisation, free of I/O. `__all__` is the supported Python API; the rest may change."""

from model.errors import InputError, SolverError
from model.foresight import optimize
from model.plan import Schedule, Step
from model.plant import Plant
from model.problem import PlantState, State

__all__ = ["InputError", "Plant", "PlantState", "Schedule", "SolverError", "State", "Step", "optimize"]

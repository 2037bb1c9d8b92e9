"""How a model is stepped: pulses, planning, the engine and the record's writer. numba loads at the first run."""

from solver import revision  # noqa: F401  (before any module that it vouches for)
from solver.planning import Plan, plan
from solver.settings import Settings
from solver.simulation import Progress, run, simulate
from solver.stopping import SimulationError

__all__ = ["Plan", "Progress", "Settings", "SimulationError", "plan", "run", "simulate"]

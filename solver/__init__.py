"""How a model is stepped: pulses, planning, the engine and the record's writer. numba loads at the first run."""

from solver import revision  # noqa: F401  (before any module that it vouches for)
from solver.planning.plan import Plan
from solver.planning.planner import plan
from solver.running.simulation import Progress, run, simulate
from solver.running.stopping import SimulationError
from solver.settings import FinerCells, Settings

__all__ = ["FinerCells", "Plan", "Progress", "Settings", "SimulationError", "plan", "run", "simulate"]

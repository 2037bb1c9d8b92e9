"""Thin wires in the grid, which carries their long-range field while a sparse matrix carries the short-range one."""

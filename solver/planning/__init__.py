"""From a description to a plan: all is decided, and all input checked, before the first step. It needs no numba."""

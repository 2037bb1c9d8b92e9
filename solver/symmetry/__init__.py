"""Planes of symmetry: finding them in a model as it is meshed, and cutting it down to the part that they leave."""

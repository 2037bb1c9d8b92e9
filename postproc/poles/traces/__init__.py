"""Poles of a measured trace, which has noise, an offset, drift, edges and perhaps clipping."""

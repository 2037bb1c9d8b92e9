"""Readers of the files that engineers have: Gerber, Excellon, DXF and STL."""

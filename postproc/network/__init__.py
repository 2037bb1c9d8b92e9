"""Impedance and S-parameters at the ports."""

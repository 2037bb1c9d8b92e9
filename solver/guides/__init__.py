"""Ports at the ends of lines and hollow guides, from the modes of their cross-sections."""

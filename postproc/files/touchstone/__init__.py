"""Touchstone files, after version 2.1 of the IBIS Open Forum's specification, which covers 1.0, 1.1 and 2.0 too."""

from postproc.files.touchstone.reading import is_touchstone, read_touchstone
from postproc.files.touchstone.writing import write_touchstone

__all__ = ["is_touchstone", "read_touchstone", "write_touchstone"]

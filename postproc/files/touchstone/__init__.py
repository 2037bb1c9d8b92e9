"""Touchstone files, after version 2.1 of the IBIS Open Forum's specification, which covers 1.0, 1.1 and 2.0 too."""

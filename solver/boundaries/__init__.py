"""What acts on the sweep's differences: Mur's condition, a CPML, conducting walls, and a graded grid's widths."""

"""Limits of accuracy that the planner keeps to before a run, and that the analysis checks after it."""

LEAST_RESOLUTION = 15  # cells in the shortest wavelength
LEAST_MUR_GAP = 0.2  # longest wavelengths between the model and Mur's boundary
SMALL_ANTENNA = 0.3  # wavenumber times radius, below which the absorber spoils the phase of the impedance
THICK_ABSORBER = 16  # cells, which a small antenna in lossy surroundings gets
MAST_ERROR = 3e-3  # of the impedance, which adding the ground's echo to a run in free space may leave

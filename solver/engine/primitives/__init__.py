"""What kernels are written with: numba's settings, explicit vectors and a barrier."""

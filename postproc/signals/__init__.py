"""Sampled signals and sums of damped sinusoids, on which all the rest works."""

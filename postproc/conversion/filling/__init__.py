"""A response's values where it was not measured: between its points and down to DC. All of it works on arrays."""

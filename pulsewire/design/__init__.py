"""Many runs of one input: its points, goals, the search among them, and their report."""

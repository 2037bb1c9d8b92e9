"""The computer: its memory and cores, and the MPI ranks that share a run."""

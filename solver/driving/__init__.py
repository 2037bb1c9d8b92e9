"""What excites a run: a pulse in a port, or a plane wave."""

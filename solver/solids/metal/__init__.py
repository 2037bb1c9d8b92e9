"""Metal as it is drawn, and the edges and faces of the grid that it fills or cuts."""

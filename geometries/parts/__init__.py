"""What an antenna and its surroundings are made of."""

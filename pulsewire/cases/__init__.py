"""From a built-in name, a deck or a case file to a case."""

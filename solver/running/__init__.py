"""From a plan to a record: assembling the loop, stepping it and deciding when to stop."""

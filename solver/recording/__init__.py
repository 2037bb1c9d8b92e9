"""What a run leaves on disk: the record and its checkpoints."""

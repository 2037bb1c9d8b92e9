"""From a record to the output files and the report."""

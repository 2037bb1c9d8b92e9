"""Reading the fields during a run: probes, snapshots and the Huygens surface."""

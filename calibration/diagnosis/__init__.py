"""Finds the faults of a station's sensors in their records. `run.diagnose` is the entry."""

"""Bugs that the trial must catch. `--plant NAME` patches one into the service and the commands it starts."""

import os
from importlib import import_module

VARIABLE = "HELIODAQ_PLANTED_BUG"
# The module under `acquisition`, the function, and what takes its place.
BUGS = {
    "wrong_clock_unflagged": ("service.sample_buffer", "_flags", lambda moment: 0),
    "repaired_rows_return": ("pipeline.ingest", "without_repaired", lambda reader, rows, origin: (rows, {})),
    "restore_ignores_repairs": ("pipeline.restore.records", "removed_since", lambda *_: {}),
    "values_stay_stale": ("pipeline.history", "stale_ranges", lambda reader, plan: {}),
    "server_keeps_removed": ("storage.postgresql.superseding", "supersede", lambda *_: None),
}


def plant():
    if name := os.environ.get(VARIABLE):
        module, function, bug = BUGS[name]
        module = import_module(f"acquisition.{module}")
        assert hasattr(module, function), f"{module.__name__} has no {function} any more"
        setattr(module, function, bug)

"""Recomputes stored records in the background, after a change of calibrations or settings."""

from acquisition.pipeline import history
from acquisition.pipeline.deriving import Deriver
from acquisition.storage.database import Database


class Reprocessor:
    """Works through the ranges that the database lists as stale, one short transaction at a time."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.is_due = False
        """Whether there may be such ranges. Any thread may set it."""

    def write_next(self, deriver: Deriver, wait_s: float) -> bool:
        """Recompute one window. False if there was none."""
        if not self.is_due:
            return False
        self.is_due = False
        with self._database.read() as reader:
            if not history.pending_s(reader):
                return False
        self.is_due = True
        with self._database.transaction(wait_s) as tx:
            more = history.catch_up(tx, deriver)
        self.is_due = more
        return True

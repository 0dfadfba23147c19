"""Notes in the journal what an import or a repair changes, so that it can be undone."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from acquisition.pipeline.change import Change
from acquisition.storage.channel_rows import NOTHING
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.steps import PARTS, READINGS, REPEATS, Role, Step, StepBuilder, row_keys
from calibration.series import WHOLE_COLUMNS, Mask, Series

# A step reaches the server whole, with its records, so it must be small enough for a slow link.
STEP_ROWS = 1500


def cut_steps(builder: StepBuilder, repair: str, role: Role, interval_s: int) -> Iterator[Step]:
    return builder.steps(repair, role, STEP_ROWS, interval_s)


def differing_rows(table: int, before: Series, after: Series, columns: Sequence[str]) -> tuple[Mask, Mask]:
    """Which rows of `before`, and which of `after`, have no equal in the other."""
    old, new = np.ones(len(before), np.bool_), np.ones(len(after), np.bool_)
    if not len(before) or not len(after):
        return old, new
    if table == REPEATS:
        ours, theirs = (row_keys(REPEATS, one.time, one.mean) for one in (before, after))
        return ~np.isin(ours, theirs), ~np.isin(theirs, ours)
    here: slice | np.ndarray = slice(None)
    there = here
    if not np.array_equal(before.time, after.time):
        _, here, there = np.intersect1d(before.time, after.time, assume_unique=True, return_indices=True)
    differs = np.zeros_like(old[here])
    for name in columns[1:]:
        a, b = getattr(before, name)[here], getattr(after, name)[there]
        differs |= a != b if name in WHOLE_COLUMNS else (a != b) & ((a == a) | (b == b))
    old[here] = new[there] = differs
    return old, new


class ImportNotes:
    """What one transaction of an import does to the raw rows. Of a new row it keeps only the time."""

    def __init__(self, replace: bool) -> None:
        self.replace = replace
        """Whether the file's records take the place of stored ones."""
        self.builders: list[StepBuilder] = []
        """In order, as one row can change twice."""
        self.counts: dict[str, Counter[str]] = {}
        """By channel, how many records are "added" and "changed"."""
        self._has_parts = False
        self.replaced = 0
        """How many rows had a reading, and now have another."""

    def note(self, table: int, changes: Mapping[str, Change]) -> None:
        """An average is noted after the parts that it is made of."""
        builder = StepBuilder()
        counts_rows = self.replace and (table == PARTS or not self._has_parts)
        self._has_parts |= table == PARTS
        for name, change in changes.items():
            added, removed = change.new, NOTHING
            if len(rows := np.flatnonzero(change.changed & ~change.new)):
                before, after = change.before[rows], change.after[rows]
                differs, _ = differing_rows(table, before, after, RAW_COLUMNS)
                added, removed = added.copy(), before[differs]
                added[rows[differs]] = True
                self.replaced += (
                    int((~np.isnan(before.mean) & (before.mean != after.mean)).sum()) * counts_rows
                )
            if table == READINGS and added.any():
                self.counts.setdefault(name, Counter()).update(
                    added=int(change.new.sum()), changed=len(removed)
                )
            builder.note(table, name, removed, (change.after.time[added], change.after.mean[added]))
        self.builders += [builder] if builder else []

    def note_repeats(self, before: Mapping[str, Series], after: Mapping[str, Series]) -> None:
        builder = StepBuilder()
        for name in {**before, **after}:
            was, now = before.get(name, NOTHING), after.get(name, NOTHING)
            old, new = differing_rows(REPEATS, was, now, ())
            builder.note(REPEATS, name, was[old], (now.time[new], now.mean[new]))
        self.builders += [builder] if builder else []

    def steps(self, repair: str, interval_s: int) -> Iterator[Step]:
        for builder in self.builders:
            if self.replace and builder.removes:
                yield from cut_steps(builder, repair, "repair", interval_s)
            else:
                yield from builder.steps(repair, "import")

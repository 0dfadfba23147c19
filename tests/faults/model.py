"""What the station should hold of its loggers, worked out from the manual's rules in plain Python.

It imports nothing of heliodaq. A *cell* is a channel and a Unix time. Its *versions* are the raw means that
have arrived for it: the first is the record, and the others are its repeats.
"""

from dataclasses import dataclass, field


class Refused(Exception):
    """The command must end with status 2, and change nothing."""


@dataclass
class Entry:
    """A repair or an import: the versions of each cell that it changes, before and after."""

    before: dict
    after: dict
    channels: set
    spans: list
    """The first and last time of each stretch that it concerns."""
    logger: str | None = None
    """For an import, the logger that the file's header names."""

    def took_away(self, cell, mean):
        return mean in self.before.get(cell, ()) and mean not in self.after[cell]

    def is_near(self, channels, spans):
        return bool(self.channels & channels) and any(
            first <= other_last and other_first <= last
            for first, last in self.spans
            for other_first, other_last in spans
        )


@dataclass
class Model:
    """The methods that are named after commands give the `Entry` that they would make. `apply` makes it."""

    cells: dict = field(default_factory=dict)
    standing: dict = field(default_factory=dict)
    """The entries that are not undone, by their numbers."""
    calibrations: dict = field(default_factory=dict)
    """(channel, valid_from, gain) by the name of its file."""

    def value(self, channel, time, mean):
        earlier = [one[1:] for one in self.calibrations.values() if one[0] == channel and one[1] < time]
        return mean * max(earlier)[1] if earlier else mean

    def select(self, channels, start, end):
        return {
            cell: versions
            for cell, versions in self.cells.items()
            if cell[0] in channels and start < cell[1] <= end
        }

    def import_rows(self, rows, logger, replace=False, force=False):
        """`rows` are pairs of a cell and a mean, in the order of the file."""
        after = {}
        for cell, mean in rows:
            versions = after.get(cell) or self.cells.get(cell, ())
            is_repaired = any(entry.took_away(cell, mean) for entry in self.standing.values())
            if mean not in versions and not is_repaired:
                after[cell] = (*versions, mean)
        channels, spans = {channel for (channel, _), _ in rows}, [_span(dict(rows))]
        is_foreign = any(
            entry.logger not in (None, logger) and entry.is_near(channels, spans)
            for entry in self.standing.values()
        )
        if is_foreign and not force and any(len(versions) > 1 for versions in after.values()):
            raise Refused("another logger's file contradicts stored records")
        if replace:
            after = {cell: (mean,) for cell, mean in rows}
        return self._entry(after, channels, spans, logger)

    def withdraw(self, channels, start, end):
        return self._move(channels, start, end, lambda cell: None)

    def shift(self, channels, start, end, by_s):
        """Only for stretches with no repeats in or near them."""
        return self._move(channels, start, end, lambda cell: (cell[0], cell[1] + by_s))

    def put_right(self, wrong, right):
        """Any repair that leaves the rows `right` in place of the cells `wrong`."""
        after = dict.fromkeys(wrong, ()) | {cell: (mean,) for cell, mean in right}
        return self._entry(after, {channel for channel, _ in after}, [_span(after)])

    def rename(self, names, start, end):
        """`names` has the new name for each old one."""
        return self._move(names, start, end, lambda cell: (names[cell[0]], cell[1]))

    def apply(self, number, entry):
        self.standing[number] = entry
        self._put(entry.after)

    def may_undo(self, number):
        """True or False. None where a later entry lies among its records, but changed none of them."""
        entry = self.standing[number]
        later = [one for its_number, one in self.standing.items() if its_number > number]
        if any(entry.after.keys() & one.after.keys() for one in later):
            return False
        return None if any(one.is_near(entry.channels, entry.spans) for one in later) else True

    def undo(self, number):
        self._put(self.standing.pop(number).before)

    def _move(self, channels, start, end, target_of):
        if not (moving := self.select(channels, start, end)):
            raise Refused("there are no such records")
        after = dict.fromkeys(moving, ())
        targets = {target: versions for cell, versions in moving.items() if (target := target_of(cell))}
        for target, versions in targets.items():
            there = () if target in moving else self.cells.get(target, ())
            if there and there[0] != versions[0]:
                raise Refused(f"it would collide at {target}")
            after[target] = tuple(dict.fromkeys((*there, *versions)))
        spans = [_span(cells) for cells in (moving, targets) if cells]
        return self._entry(after, {*channels, *(channel for channel, _ in targets)}, spans)

    def _entry(self, after, channels, spans, logger=None):
        after = {cell: versions for cell, versions in after.items() if versions != self.cells.get(cell, ())}
        return Entry({cell: self.cells.get(cell, ()) for cell in after}, after, channels, spans, logger)

    def _put(self, cells):
        self.cells = {cell: versions for cell, versions in (self.cells | cells).items() if versions}


def differences(expected, stored):
    """A finding for each cell whose stored versions are not those expected. Repeats have no order."""
    for cell in sorted(expected.keys() | stored.keys()):
        due, found = expected.get(cell, ()), stored.get(cell, ())
        if (due[:1], sorted(due)) != (found[:1], sorted(found)):
            harm = "lost" if len(found) < len(due) else "doubled" if len(found) > len(due) else "wrong"
            yield f"{harm}: {cell[0]} at {cell[1]} has {found}, and should have {due}"


def _span(cells):
    times = [time for _, time in cells]
    return min(times), max(times)

"""How freshly derived records differ from those that are stored."""

from dataclasses import dataclass, replace

import numpy as np

from acquisition.pipeline.merging import overwrite
from calibration.flags import Flag
from calibration.series import COLUMNS, WHOLE_COLUMNS, Mask, Series


@dataclass(frozen=True)
class Change:
    """What a pass does to one channel."""

    stored: Series
    after: Series
    """Its records over whole hours, changed or not."""
    new: Mask
    changed: Mask

    @classmethod
    def between(cls, stored: Series, result: Series) -> "Change":
        new = np.ones(len(result), np.bool_)
        if not len(stored):
            return cls(stored, result, new, new)
        known: slice | Mask = slice(len(stored))
        if not np.array_equal(result.time[known], stored.time):
            # A derived record whose inputs are gone from the station file loses its value, and stays.
            if (orphans := ~np.isin(stored.time, result.time)).any():
                result = overwrite(without_value(stored[orphans], Flag.MISSING_INPUT), result)
                new = np.ones(len(result), np.bool_)
            known = np.isin(result.time, stored.time)
        new[known] = False
        differs = np.zeros(len(stored), np.bool_)
        for name in COLUMNS[1:]:
            old, now = getattr(stored, name), getattr(result, name)[known]
            differs |= old != now if name in WHOLE_COLUMNS else (old != now) & ((old == old) | (now == now))
        changed = new.copy()
        changed[known] = differs
        return cls(stored, result, new, changed)

    @property
    def before(self) -> Series:
        """The times of `after` as they were stored; blank where `new`."""
        if not self.new.any():
            return self.stored
        before = Series.of(self.after.time)
        for name in COLUMNS:
            getattr(before, name)[~self.new] = getattr(self.stored, name)
        return before

    def within(self, start: int, end: int) -> "Change":
        """The change with the records outside the range left as they are stored."""
        return Change.between(self.stored, overwrite(self.stored, self.after.between(start, end)))


def without_value(series: Series, flag: Flag) -> Series:
    blank = np.full(len(series), np.nan)
    flags = series.arrived_flags | int(flag)
    return replace(series, value=blank, u95=blank, flags=flags, calibration=np.zeros_like(flags))

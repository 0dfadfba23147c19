"""One channel's records, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

# The upper bits of `raw_flags` say what kind of number a record holds, and so go wherever the record goes.
# They are stored, and never show in `flags`. PostgreSQL's column ends at bit 30.
UNIT_SHIFT = 21
UNIT_BITS = 127 << UNIT_SHIFT
"""The `Unit.code` of the unit that the source stated, or 0."""
INSTANT = 1 << 28
"""The reading is that of the stamp's instant, and no mean over the interval."""
AMOUNT = 1 << 29
"""The mean is what a running total gained over the interval's samples."""
SCREENED = 1 << 30
"""Impossible samples were left out of the mean. They still show in `min` and `max`."""
FLAG_BITS = (1 << UNIT_SHIFT) - 1


@dataclass(frozen=True)
class Series:
    """Records in order of time, each time once. NaN stands for NULL."""

    time: Integers
    """Unix seconds at the end of the interval."""
    interval_s: Integers
    mean: Array
    min: Array
    max: Array
    std: Array
    count: Array
    expected: Array
    """How many samples a whole interval has, where that is known."""
    raw_flags: Integers
    """The flags that came with the reading, which no calculation can find again, and the bits above."""
    value: Array
    u95: Array
    flags: Integers
    calibration: Integers
    """The `id` of the calibration behind `value`, or 0."""

    @classmethod
    def of(cls, time: ArrayLike = (), interval_s: ArrayLike = 60, **columns: ArrayLike) -> "Series":
        """A series from the columns given, each an array or one number; the rest are NULL or 0."""
        shape = np.shape(time)
        given = {"time": time, "interval_s": interval_s, **columns}
        arrays: dict[str, Any] = {}
        for name in COLUMNS:
            whole = name in WHOLE_COLUMNS
            arrays[name] = np.empty(shape, np.int64 if whole else np.float64)
            arrays[name][...] = given.pop(name, 0 if whole else np.nan)
        if given:
            raise TypeError(f"a series has no column {next(iter(given))}")
        return cls(**arrays)

    @classmethod
    def join(cls, parts: Sequence["Series"]) -> "Series":
        """The parts end to end."""
        if len(parts) < 2:
            return parts[0] if parts else cls.of()
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Mask | NDArray[np.intp] | slice) -> "Series":
        return Series(*(getattr(self, name)[rows] for name in COLUMNS))

    @property
    def arrived_flags(self) -> Integers:
        """The part of `raw_flags` that is quality flags."""
        return self.raw_flags & FLAG_BITS

    @property
    def unit_codes(self) -> Integers:
        return (self.raw_flags & UNIT_BITS) >> UNIT_SHIFT

    @property
    def sun_time(self) -> Array:
        """When the sun's position is taken: the middle of the interval, or the stamp of an instant."""
        return np.where(self.raw_flags & INSTANT, self.time, self.time - self.interval_s / 2)

    def between(self, start: float, end: float) -> "Series":
        """The records with start < time <= end."""
        first, last = np.searchsorted(self.time, [start, end], side="right")
        return self[first:last]


COLUMNS = tuple(column.name for column in fields(Series))
WHOLE_COLUMNS = frozenset({"time", "interval_s", "raw_flags", "flags", "calibration"})

"""A data table in the logger's ring memory."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulators.campbell.columns import NS, Column

NUMBERS = 2**32
Measure: TypeAlias = Callable[[NDArray[np.float64]], Mapping[str, ArrayLike]]
"""Gives each column's values for the intervals that end at these true Unix times."""


@dataclass(frozen=True)
class TableContents:
    """What a table holds, oldest first, with each number as the logger prints it."""

    time_us: NDArray[np.int64]
    """The stamps as Unix microseconds: wrong by as much as the logger's clock was."""
    numbers: NDArray[np.int64]
    columns: Mapping[str, NDArray[np.float64]]


class DataTable:
    """One table of a simulated logger.

    It grows by itself where it has a `measure`. An `interval_s` of 0 makes an event table.

    A `triggered` table has no DataInterval: it grows every `interval_s`, but states no interval.
    """

    def __init__(
        self,
        name: str,
        columns: Sequence[Column],
        interval_s: float = 60,
        measure: Measure | None = None,
        capacity: int = 200_000,
        first_record: int = 0,
        triggered: bool = False,
    ) -> None:
        self.triggered = triggered
        self.name = name
        self.columns = list(columns)
        self.interval_ns = round(interval_s * NS)
        self.measure = measure
        self.capacity = capacity
        self.erase(first_record)

    def __len__(self) -> int:
        return len(self.times_ns)

    @property
    def stated_interval_ns(self) -> int:
        return 0 if self.triggered else self.interval_ns

    @property
    def numbers(self) -> NDArray[np.int64]:
        return (self.first_record + np.arange(len(self))) % NUMBERS

    def erase(self, first_record: int = 0) -> None:
        self.first_record = first_record
        self.times_ns: NDArray[np.int64] = np.empty(0, np.int64)
        layout = [(column.name, column.dtype, column.shape) for column in self.columns]
        self.rows: NDArray[Any] = np.empty(0, layout)

    def append(self, times_ns: ArrayLike, values: Mapping[str, ArrayLike]) -> None:
        """Store records stamped in nanoseconds since 1990. A column that is left out gets zeros."""
        stamps = np.asarray(times_ns, dtype=np.int64)
        rows = np.zeros(len(stamps), self.rows.dtype)
        for column in self.columns:
            if column.name in values:
                rows[column.name] = column.store(values[column.name])
        overwritten = max(len(self) + len(rows) - self.capacity, 0)
        self.first_record = (self.first_record + overwritten) % NUMBERS
        self.times_ns = np.concatenate([self.times_ns, stamps])[overwritten:]
        # Without the dtype, numpy would turn the fields to this machine's byte order.
        self.rows = np.concatenate([self.rows, rows], dtype=rows.dtype)[overwritten:]

    def only(self, places: Sequence[int]) -> "DataTable":
        """A copy with the columns at these places."""
        part = copy.copy(self)
        part.columns = [self.columns[place] for place in places]
        part.erase(self.first_record)
        part.times_ns, part.rows = self.times_ns, np.zeros(len(self), part.rows.dtype)
        for column in part.columns:
            part.rows[column.name] = self.rows[column.name]
        return part

    def place(self, number: int) -> int:
        """How far a record number lies after the oldest one's."""
        return (number - self.first_record) % NUMBERS

    def number(self, place: int) -> int:
        return (self.first_record + place) % NUMBERS

    def between_times(self, start_ns: int, end_ns: int) -> range:
        places = np.flatnonzero((self.times_ns >= start_ns) & (self.times_ns < end_ns))
        return range(places[0], places[-1] + 1) if len(places) else range(0)

    def texts(self, places: range) -> list[tuple[Column, str, list[str]]]:
        """For each element of each column: the column, the element's name and its text in each record."""
        rows = self.rows[places.start : places.stop]
        return [
            (column, label, texts)
            for column in self.columns
            for label, texts in zip(column.labels, column.texts(rows[column.name]), strict=True)
        ]

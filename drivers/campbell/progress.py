"""The cursor: the newest record that was seen, and those before it that are still to be collected.

Record numbers here go on counting where the logger's wrap, so they can be compared and subtracted.
"""

from dataclasses import dataclass, replace
from typing import Self

import pydantic

from drivers.batch import Cursor
from drivers.campbell.logger import distance
from drivers.campbell.program import LoggerProgram

MOST_GAPS = 64


@dataclass(frozen=True)
class Record:
    """A number can be used again and a time repeated, so it takes all three to recognise a record."""

    number: int
    time_us: int
    checksum: int


@dataclass(frozen=True)
class Missing:
    """The records from number `first` up to, but without, `end`, and about when the logger stamped them."""

    first: int
    end: int
    start_us: int | None
    end_us: int | None

    @property
    def count(self) -> int:
        return self.end - self.first


@dataclass(frozen=True)
class Doubt:
    """Records that may have been stamped by a wrong clock."""

    first: int
    end: int
    sound_phase_us: int | None = None
    """Those whose time less number × interval is this lie on the good side of a step."""


@dataclass(frozen=True)
class Verdict:
    """The outcome of comparing the clocks."""

    drift_s: float
    is_wrong: bool


@dataclass(frozen=True)
class FaultCount:
    """One of the logger's counts of faults, and by how much it has lately risen."""

    total: int
    recent: int = 0
    rose_at: float = 0.0

    def after(self, total: int, now: float, memory_s: float) -> "FaultCount":
        """A count that has fallen was zeroed in between. A rise is forgotten after a quiet `memory_s`."""
        rise = total - self.total if total >= self.total else max(total, 0)
        recent = self.recent if total >= self.total and abs(now - self.rose_at) < memory_s else 0
        return FaultCount(total, recent + rise, now if rise else self.rose_at)


class Progress(pydantic.BaseModel):
    table: str
    units: dict[str, str] = {}
    """By field, to tell what a new program has changed."""
    processing: dict[str, str] = {}
    interval_s: float | None = None
    program: LoggerProgram = LoggerProgram()
    counts: dict[str, FaultCount] = {}
    head: Record | None = None
    gaps: list[Missing] = []
    """Oldest first."""
    doubts: list[Doubt] = []
    verdict: Verdict | None = None
    clock_set_at: float | None = None

    @classmethod
    def resume(cls, cursor: Cursor | None, table: str) -> Self:
        """A cursor of another table or driver starts afresh, which at worst repeats records."""
        try:
            progress = cls.model_validate(cursor)
        except pydantic.ValidationError:
            return cls(table=table)
        return progress if progress.table.casefold() == table.casefold() else cls(table=table)

    def unwrap(self, number: int) -> int:
        return number if self.head is None else self.head.number + distance(self.head.number, number)

    def open_gap(self, gap: Missing) -> None:
        if gap.count > 0:
            self.gaps.append(gap)
        if len(self.gaps) > MOST_GAPS:
            # Reading some records twice is better than a cursor that grows without limit.
            self.gaps[-2:] = [replace(self.gaps[-2], end=self.gaps[-1].end, end_us=self.gaps[-1].end_us)]

    def fill(self, gap: Missing, got: Missing) -> None:
        """Take some records out of a gap, which may leave a part on either side."""
        before = replace(gap, end=got.first, end_us=got.start_us)
        after = replace(gap, first=got.end, start_us=got.end_us)
        place = self.gaps.index(gap)
        self.gaps[place : place + 1] = [part for part in (before, after) if part.count > 0]

    def give_up_before(self, number: int, time_us: int) -> list[Missing]:
        """Close the gaps up to a record, and return what they held."""
        lost = []
        for gap in [gap for gap in self.gaps if gap.first < number]:
            lost.append(gap if gap.end <= number else replace(gap, end=number, end_us=time_us))
            self.fill(gap, lost[-1])
        return lost

    def doubt(self, doubt: Doubt) -> None:
        last = self.doubts[-1] if self.doubts else None
        if last and last.end >= doubt.first and last.sound_phase_us == doubt.sound_phase_us:
            self.doubts[-1] = replace(last, end=max(last.end, doubt.end))
        elif doubt.end > doubt.first:
            self.doubts.append(doubt)

    def forget_settled_doubts(self) -> None:
        self.doubts = [
            doubt
            for doubt in self.doubts
            if (self.head and doubt.end > self.head.number + 1)
            or any(gap.first < doubt.end and doubt.first < gap.end for gap in self.gaps)
        ]

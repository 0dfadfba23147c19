"""Clock times as UTC, in a zone that skips an hour in spring and repeats one in autumn.

Only the order of the rows tells the two passes through the repeated hour apart. The first pass over a file
notes that order in `Changeovers`, which a cursor can carry, and the second pass looks it up.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.files.stamps import SECOND_US

Integers = NDArray[np.int64]

_QUARTER_US = 900 * SECOND_US
_MOST_RUNS = 500


@dataclass(frozen=True)
class ClockOffsets:
    """The offsets from UTC, in microseconds, that each clock time can have."""

    first: Integers
    second: Integers
    """Smaller than `first` in the repeated hour, whose last instant counts too; elsewhere the same."""
    skipped: NDArray[np.bool_]
    """Inside the hour that the clock skips. Its first instant may end an interval, and so exists."""

    @property
    def repeated(self) -> NDArray[np.bool_]:
        return self.first > self.second


def clock_offsets(clock_us: Integers, rule: ZoneInfo) -> ClockOffsets:
    quarters, places = np.unique(np.stack([clock_us - 1, clock_us]) // _QUARTER_US, return_inverse=True)
    start = datetime(1970, 1, 1, tzinfo=rule)
    moments = [start + timedelta(minutes=15 * quarter) for quarter in quarters.tolist()]
    (early_before, early), (late_before, late) = (
        np.array([moment.replace(fold=fold).utcoffset() for moment in moments], "timedelta64[us]").astype(
            np.int64
        )[places.reshape(2, -1)]
        for fold in (0, 1)
    )
    repeated = early_before > late
    return ClockOffsets(
        np.where(repeated, early_before, early),
        np.where(repeated, late, early),
        (early < late) & (early_before < late_before),
    )


class RepeatedHour(pydantic.BaseModel):
    """Rows next to each other whose clock times lie in the repeated hour. Positions are lines or bytes."""

    first: int
    last: int
    first_us: int
    last_us: int
    shift_us: int
    """How far the clock goes back, which is not an hour everywhere."""
    before_us: int | None = None
    after_us: int | None = None
    """The clock times of the rows on either side, if the file has them."""
    back: list[int] = []
    forward: list[int] = []
    level: list[int] = []
    """Up to two positions each at which the time falls, rises and stays the same."""
    widest: tuple[int, int] = (0, 0)
    """The longest step, and the position after it."""

    def add(self, clock_us: int, position: int) -> None:
        step_us = clock_us - self.last_us
        steps = self.back if step_us < 0 else self.forward if step_us else self.level
        if len(steps) < 2:
            steps.append(position)
        self.widest = max(self.widest, (abs(step_us), position))
        self.last, self.last_us = position, clock_us

    @property
    def newest_first(self) -> bool:
        if self.before_us is not None:
            return self.before_us > self.first_us
        if self.after_us is not None:
            return self.after_us < self.last_us
        return len(self.back) > len(self.forward)

    def joined(self, interval_us: int) -> tuple[bool, bool]:
        """Whether it follows the row before it, and is followed by the next, without a gap."""
        before, after = (
            outer is not None and abs(outer - inner) <= 1.5 * interval_us
            for outer, inner in ((self.before_us, self.first_us), (self.after_us, self.last_us))
        )
        return before, after

    def seen_turns(self, interval_us: int) -> list[int]:
        return (self.forward if self.newest_first else self.back) or self.level[
            : interval_us >= self.shift_us
        ]

    def awaits_rows(self, interval_us: int) -> bool:
        """Whether the next rows of a growing file can still change the pass of these."""
        # Hourly rows of 01:00 and 02:00 may go on with another 02:00.
        is_hourly = interval_us == self.shift_us == self.last_us - self.first_us
        is_open = self.turn(interval_us) is None or (is_hourly and not self.seen_turns(interval_us))
        return self.after_us is None and is_open

    def is_passed_once(self, interval_us: int) -> bool:
        """Whether the rows go straight through the hour, as those of a clock that did not go back do."""
        straight = all(self.joined(interval_us)) and self.widest[0] <= 1.5 * interval_us
        return straight and interval_us <= self.shift_us and not self.seen_turns(interval_us)

    def turn(self, interval_us: int) -> int | None:
        """The position at which the file goes over to the other pass. None where the rows do not tell."""
        if turns := self.seen_turns(interval_us):
            return turns[0] if len(turns) == 1 else None
        before, after = self.joined(interval_us)
        if self.widest[0] > 1.5 * interval_us:
            return self.widest[1] if before and after else None
        if before and after:
            return self.first if self.newest_first else self.last + 1
        return self.last + 1 if before else self.first if after else None


class Changeovers(pydantic.BaseModel):
    """What the order of a file's rows shows at the changes of the clock."""

    runs: list[RepeatedHour] = []
    ignored: tuple[int, int] | None = None
    """The position and clock time of a row that shows that the file's clock did not go forward."""
    tail: list[tuple[int, int]] = []
    """The positions and clock times of the last two rows."""

    def add(self, clock_us: Integers, positions: Integers, rule: ZoneInfo) -> None:
        known = np.array(self.tail, np.int64).reshape(-1, 2)
        # A collection that was interrupted looks through some rows again.
        fresh = positions > known[:, 0].max(initial=-1)
        positions = np.concatenate([known[:, 0], positions[fresh]])
        clock_us = np.concatenate([known[:, 1], clock_us[fresh]])
        offsets = clock_offsets(clock_us, rule)
        self._find_ignored(clock_us, positions, offsets)
        inside, shifts_us = offsets.repeated, offsets.first - offsets.second
        for row in np.flatnonzero(inside | np.roll(inside, 1)).tolist():
            if row >= len(known):
                before = (int(positions[row - 1]), int(clock_us[row - 1])) if row else None
                self._add_row(int(clock_us[row]), int(positions[row]), int(shifts_us[row]), before)
        self.tail = list(zip(positions[-2:].tolist(), clock_us[-2:].tolist(), strict=True))

    def _add_row(self, clock_us: int, position: int, shift_us: int, before: tuple[int, int] | None) -> None:
        run = self.runs[-1] if self.runs and before and self.runs[-1].last == before[0] else None
        if run and shift_us and abs(clock_us - run.last_us) <= shift_us:
            run.add(clock_us, position)
            return
        if run:
            run.after_us = clock_us
        if shift_us and len(self.runs) < _MOST_RUNS:
            self.runs.append(
                RepeatedHour(
                    first=position,
                    last=position,
                    first_us=clock_us,
                    last_us=clock_us,
                    shift_us=shift_us,
                    before_us=before[1] if before else None,
                )
            )

    def _find_ignored(self, clock_us: Integers, positions: Integers, offsets: ClockOffsets) -> None:
        """Rows that walk through the skipped hour go back in UTC while their clock goes on."""
        steps, utc_steps = np.diff(clock_us), np.diff(clock_us - offsets.first)
        hourly = (utc_steps == 0) & (steps == np.concatenate([[0], steps[:-1]]))
        skipped = offsets.skipped[1:] | offsets.skipped[:-1]
        found = np.flatnonzero((np.sign(steps) != np.sign(utc_steps)) & (skipped | hourly))
        if len(found) and self.ignored is None:
            row = found[0] + (steps[found[0]] < 0)
            self.ignored = int(positions[row]), int(clock_us[row])

    def to_utc(
        self, clock_us: Integers, positions: Integers, rule: ZoneInfo, interval_us: int
    ) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
        """The times in UTC, the rows in the skipped hour, and those whose pass is unknown."""
        offsets = clock_offsets(clock_us, rule)
        unknown, is_second = offsets.repeated, np.zeros(len(clock_us), np.bool_)
        at_end = np.zeros(len(clock_us), np.bool_)
        at_end[unknown] = ~clock_offsets(clock_us[unknown] + 1, rule).repeated
        for run in self.runs if unknown.any() else ():
            rows = offsets.repeated & (positions >= run.first) & (positions <= run.last)
            if (turn := run.turn(interval_us)) is not None:
                is_second[rows], unknown[rows] = (positions[rows] >= turn) != run.newest_first, False
            # The hour's last instant is in standard time, unless rows of the first pass lead up to it.
            leads_up = turn is not None and run.after_us is None and interval_us < run.shift_us
            if not leads_up and not run.seen_turns(interval_us):
                is_second[rows & at_end], unknown[rows & at_end] = True, False
        return clock_us - np.where(is_second, offsets.second, offsets.first), offsets.skipped, unknown

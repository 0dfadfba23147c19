"""Midnight written as 00:00 of the day that it ends, as some loggers do."""

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.files.stamps import DAY_US

_HALF_DAY_US = DAY_US // 2


class Midnights(pydantic.BaseModel):
    """The rows whose 00:00 belongs at the end of their date, as the rows on either side show."""

    lines: list[int] = []
    example: int | None = None
    """The first such line, which stays when `lines` is thinned out."""
    tail: list[tuple[int, int]] = []
    """The lines and times of the last two rows."""

    def add(self, time_us: NDArray[np.int64], lines: NDArray[np.int64]) -> None:
        known = np.array(self.tail, np.int64).reshape(-1, 2)
        fresh = lines > known[:, 0].max(initial=0)
        lines = np.concatenate([known[:, 0], lines[fresh]])
        time_us = np.concatenate([known[:, 1], time_us[fresh]])
        steps = np.diff(time_us)
        for row in np.flatnonzero(time_us % DAY_US == 0).tolist():
            if row == 0 and len(known) == 2 and self.tail[0][0] in self.lines:
                continue
            late_before = row > 0 and _HALF_DAY_US < -steps[row - 1] < DAY_US
            # A day that comes twice, as in files that overlap, goes on from its own start.
            day_goes_on = row < len(steps) and 0 < steps[row] <= _HALF_DAY_US
            opens_next_day = row == 0 and len(steps) > 1 and 0 < steps[0] - DAY_US == steps[1] < _HALF_DAY_US
            self._mark(int(lines[row]), bool((late_before and not day_goes_on) or opens_next_day))
        self.tail = list(zip(lines[-2:].tolist(), time_us[-2:].tolist(), strict=True))

    def _mark(self, line: int, ends_its_day: bool) -> None:
        if self.lines[-1:] == [line]:
            self.lines.pop()
            self.example = None if self.example == line else self.example
        if ends_its_day:
            self.lines.append(line)
            self.example = self.example or line

    def forget(self, last_line: int) -> None:
        """Rows that are stored need no note in the cursor."""
        self.lines = [line for line in self.lines if line > last_line]

    def moved(self, time_us: NDArray[np.int64], lines: NDArray[np.int64]) -> NDArray[np.int64]:
        return time_us + DAY_US * np.isin(lines, self.lines) if self.lines else time_us

"""A table's interval, worked out from the steps between its stamps."""

import numpy as np
import pydantic
from numpy.typing import NDArray

from drivers.files.stamps import DAY_US, SECOND_US

_MINUTE_US = 60 * SECOND_US
_USUAL_US = np.array(
    [1000 * ms for ms in (1, 2, 5, 10, 20, 25, 50, 100, 125, 200, 250, 500)]
    + [SECOND_US * seconds for seconds in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)]
    + [_MINUTE_US * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720)]
    + [DAY_US]
)
_STEPS_KEPT = 24
_LONG_RUN = 30


class StampSteps(pydantic.BaseModel):
    """A tally of fixed size, which a cursor can carry."""

    counts: dict[int, int] = {}
    """By length in microseconds."""
    repeats: dict[int, int] = {}
    """How often each was the same as the step before it."""
    total: int = 0
    last_us: int | None = None
    on_minutes: bool = True

    def add(self, time_us: NDArray[np.int64]) -> None:
        if not len(time_us):
            return
        self.on_minutes &= not (time_us % _MINUTE_US).any()
        earlier = np.array([] if self.last_us is None else [self.last_us], np.int64)
        steps = _without_jitter(np.diff(np.unique(np.concatenate([earlier, time_us]))))
        self.last_us, self.total = int(time_us[-1]), self.total + len(steps)
        for tally, found in ((self.counts, steps), (self.repeats, steps[1:][steps[1:] == steps[:-1]])):
            for step, count in np.transpose(np.unique(found, return_counts=True)).tolist():
                tally[step] = tally.get(step, 0) + count
        kept = sorted(self.counts, key=lambda step: (-self.counts[step], step))[:_STEPS_KEPT]
        self.counts = {step: self.counts[step] for step in kept}
        self.repeats = {step: self.repeats.get(step, 0) for step in kept}

    def interval_s(self) -> float | None:
        """0 for samples that come irregularly, and None where the stamps do not tell."""
        for step in sorted(self.counts):
            if step <= DAY_US and self._is_interval(step):
                return step / SECOND_US
        return None if self.on_minutes or not self.total else 0.0

    def sustained_s(self) -> list[float]:
        """StampSteps that come in long runs. More than one shows that the interval changed."""
        return sorted(step / SECOND_US for step in self.counts if self._is_sustained(step))

    def is_settled(self, station_interval_s: int) -> bool:
        """False while the next few rows of a growing file could still change the answer."""
        interval_s = self.interval_s()
        seen = self.counts.get(round((interval_s or 0) * SECOND_US), 0)
        return interval_s == station_interval_s or seen >= 2 or self.total >= 10

    def _is_sustained(self, step: int) -> bool:
        return self.repeats[step] >= max(_LONG_RUN, 0.9 * self.counts[step])

    def _is_interval(self, step: int) -> bool:
        if self._is_sustained(step):
            return True
        count = self.counts[step]
        misfits = sum(seen for other, seen in self.counts.items() if other % step)
        if step <= _MINUTE_US:
            return count >= self.total / 5 and (misfits <= self.total / 5 or count > self.total / 2)
        # A few rows picked from a faster table must not pass for a slow one.
        if self.total == 1:
            return step == DAY_US and (self.last_us or 0) % DAY_US in (0, DAY_US - _MINUTE_US)
        return count > self.total / 2 and misfits <= self.total / 5


def _without_jitter(steps_us: NDArray[np.int64]) -> NDArray[np.int64]:
    """A PC that stamps its own rows is early or late by up to a second or two."""
    nearest = _USUAL_US[np.searchsorted((_USUAL_US[1:] + _USUAL_US[:-1]) // 2, steps_us)]
    return np.where(np.abs(steps_us - nearest) <= np.minimum(nearest // 10, 2 * SECOND_US), nearest, steps_us)

"""Between a sampler and the recorder: its averages, and its samples while the clock is in doubt."""

import threading
from array import array
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from acquisition.pipeline.averaging import Averager, Interval, SampleRules
from acquisition.service.clock import Moment, Trust
from calibration.flags import Flag

Saved: TypeAlias = dict[str, Any]


class SampleBuffer:
    """One sampler's open interval, finished averages and held samples.

    It outlives its sampler, so that a reload or a hang loses none of the open interval.
    """

    def __init__(self, interval_s: int, sample_s: float, on_close: Callable[[], None]) -> None:
        self._averager = Averager(interval_s, sample_s)
        self._on_close = on_close
        self._lock = threading.Lock()
        self._held: list[tuple[float, tuple[str, ...], array[float]]] = []
        self._as_stamped: Averager | None = None
        """The held samples under the clock's own time, which is all that a kill can leave of them."""
        self._steps: int | None = None

    def add(self, moment: Moment, time: float, reading: Mapping[str, float]) -> None:
        """A sample taken at `time`, by the clock as it stood at `moment`."""
        with self._lock:
            self._follow(moment)
            if moment.trust is Trust.AWAITED:
                fields = tuple(reading)
                fields = self._held[-1][1] if self._held and self._held[-1][1] == fields else fields
                self._held.append(
                    (moment.monotonic + time - moment.time, fields, array("d", reading.values()))
                )
                if self._as_stamped is None:
                    self._as_stamped = Averager(self._averager.interval_s, self._averager.sample_s)
                    self._as_stamped.follow(self._averager.rules)
                self._as_stamped.add(time, reading, _flags(moment))
            else:
                self._averager.add(time, reading, _flags(moment))

    def ends_before(self, time: float) -> bool:
        """Whether all its samples are known to be from before `time`."""
        with self._lock:
            return not self._held and self._averager.ends_before(time)

    def advance(self, moment: Moment, time: float) -> None:
        """No more samples will come for `time` or before."""
        with self._lock:
            self._follow(moment)
            if moment.trust is not Trust.AWAITED:
                self._averager.close_until(time)
            if self._averager.closed:
                self._on_close()

    def configure(self, interval_s: int, sample_s: float) -> None:
        """The open interval runs to its end as it began, so that no two records share a time."""
        with self._lock:
            self._averager.interval_s, self._averager.sample_s = interval_s, sample_s

    def follow(self, rules: SampleRules) -> None:
        with self._lock:
            self._averager.follow(rules)

    def resume(self, interval: Interval) -> None:
        with self._lock:
            self._averager.resume(interval)

    def finish(self, moment: Moment, close: bool) -> None:
        """The sampler has stopped. Samples that still wait for the clock are stored as they are, flagged."""
        with self._lock:
            self._release(moment)
            if close:
                self._averager.close()

    def take(self) -> tuple[list[Interval], Saved | None, list[Saved]]:
        """At one instant: the finished intervals, the open one, and those of the samples that are held."""
        with self._lock:
            closed, self._averager.closed = self._averager.closed, []
            unfinished = self._averager.open_interval()
            held = [*self._as_stamped.closed, self._as_stamped.open_interval()] if self._as_stamped else []
            return (
                closed,
                unfinished.to_json() if unfinished else None,
                [one.to_json() for one in held if one],
            )

    def _follow(self, moment: Moment) -> None:
        # A moment can be older than the last one seen, when it comes from another thread.
        if self._steps is None or moment.steps > self._steps:
            if self._steps is not None and not self._held:
                self._averager.flag(Flag.CLOCK)
            self._steps = moment.steps
        if self._held and moment.trust is not Trust.AWAITED and moment.monotonic >= self._held[-1][0]:
            self._release(moment)

    def _release(self, moment: Moment) -> None:
        for monotonic, fields, values in self._held:
            time = round(moment.time - moment.monotonic + monotonic, 3)
            self._averager.add(time, dict(zip(fields, values, strict=True)), _flags(moment))
        self._held, self._as_stamped = [], None


def _flags(moment: Moment) -> int:
    return 0 if moment.trust is Trust.RIGHT else int(Flag.CLOCK)

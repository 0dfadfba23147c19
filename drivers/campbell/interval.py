"""The interval of a table that states none: one with a trigger, or any table over HTTP."""

from collections.abc import Callable

from drivers.campbell.logger import Page, distance
from drivers.files.interval import StampSteps

SAMPLE_RECORDS = 20


class IntervalFromStamps:
    """Applies the rule for files to the newest records, so that every route gives the same records.

    A table that is known to be `triggered` may well hold events, so its stamps have to be more regular.
    """

    def __init__(
        self, read: Callable[[int, int, int], Page | None], station_interval_s: int, triggered: bool = False
    ) -> None:
        self._triggered = triggered
        self._read = read
        self._station_interval_s = station_interval_s
        self._interval_s: float | None = None
        self._seen: Page | None = None

    def follow(self, newest: Page) -> float | None:
        """The interval, given the newest record: 0 for irregular stamps, None while there are too few."""
        if self._interval_s is None:
            self._interval_s = self._measure(newest.first)
        elif self._interval_s and not self._keeps_pace(newest, self._interval_s):
            # A trigger can change its period while the program runs. A lapse changes nothing.
            self._interval_s = self._measure(newest.first) or self._interval_s
        self._seen = newest
        return self._interval_s

    def _keeps_pace(self, newest: Page, interval_s: float) -> bool:
        seen = self._seen or newest
        elapsed_s = (newest.times_us[0] - seen.times_us[0]) / 1e6
        return bool(abs(elapsed_s - distance(seen.first, newest.first) * interval_s) <= interval_s / 10)

    def _measure(self, newest: int) -> float | None:
        steps, first = StampSteps(), max(newest + 1 - SAMPLE_RECORDS, 0)
        while (left := newest + 1 - first) > 0 and (page := self._read(first, left, left)):
            steps.add(page.times_us)
            first += distance(first, page.first) + len(page)
        interval_s = steps.interval_s() or 0.0
        if self._triggered:
            alike = steps.counts.get(round(interval_s * 1e6), 0)
            if alike >= 2 and alike > steps.total / 2:
                return interval_s
            # Stamps on whole minutes are more likely a schedule with lapses, and get longer to show it.
            return 0.0 if steps.total >= (SAMPLE_RECORDS // 2 if steps.on_minutes else 3) else None
        return interval_s if steps.is_settled(self._station_interval_s) else None

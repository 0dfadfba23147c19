"""Compares the logger's clock with ours, says which records a wrong one concerns, and sets it on request."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from drivers.campbell.logger import ATTEMPTS, ClockLocked, LoggerTable
from drivers.campbell.progress import Doubt, Record, Verdict
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.shared import shared
from drivers.context import Context
from drivers.errors import BadReply, LinkError

SET_PAUSE_S = 86400.0
"""A clock that is wrong again so soon has a fault, or another program sets it too."""
ZONE_LIKE_S = (14 * 60, 26 * 3600)
"""A wrong `utc_offset` explains such a difference better than drift does."""


SETTLE_READINGS, SETTLE_PAUSE_S = 10, 0.3
"""A CR6 goes on giving its old time for up to half a second after it has confirmed a step."""


@dataclass
class _ClockSetting:
    """Shared by all the tables of one logger, on whichever route."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    unconfirmed_at: float | None = None
    """When a step was sent that has not been seen to take effect."""


class LoggerClock:
    def __init__(self, logger: LoggerTable, settings: CampbellSettings, context: Context) -> None:
        self._logger = logger
        self._settings = settings
        self._context = context
        self._offset_s = settings.utc_offset.total_seconds()

    def compare(self) -> Verdict | None:
        """None where the clocks cannot be compared."""
        limit_s = self._settings.clock_limit_s
        if not self._context.clock_is_right():
            return None
        try:
            for _ in range(ATTEMPTS):
                reading = self._logger.read_clock()
                drift_s = reading.ahead_s - self._offset_s
                # A slow reply blurs the reading, which matters only near the limit.
                if reading.doubt_s <= max(limit_s / 5, abs(drift_s) / 10):
                    break
        except (ClockLocked, BadReply) as error:
            self._context.problem("clock", f"the logger's clock cannot be read: {error}")
            return None
        verdict = Verdict(drift_s, abs(drift_s) - reading.doubt_s > limit_s)
        self._context.problem("clock", self._complaint(drift_s) if verdict.is_wrong else None)
        return verdict

    def should_set(self, verdict: Verdict | None, last_set: float | None) -> bool:
        if not (self._settings.set_clock and verdict and verdict.is_wrong) or _is_zone_like(verdict.drift_s):
            return False
        return self._has_rested(last_set) and self._context.clock_is_right()

    def set(self) -> None:
        """Set the clock, unless another table of the same logger has done so meanwhile."""
        program = self._logger.program
        setting = shared(self._context, _ClockSetting, (program.model, program.serial or self._settings.url))
        with setting.lock:
            if not (
                self._has_rested(setting.unconfirmed_at) and (verdict := self.compare()) and verdict.is_wrong
            ):
                return
            setting.unconfirmed_at = self._context.clock.now()
            try:
                self._logger.set_clock(self._offset_s)
            except (ClockLocked, BadReply, LinkError) as error:
                self._context.event("clock_not_set", f"setting the logger's clock was not confirmed: {error}")
                return
            self._context.event(
                "clock_set", f"set the logger's clock, which was {_describe(verdict.drift_s)}."
            )
            if self._comes_right():
                setting.unconfirmed_at = None

    def _comes_right(self) -> bool:
        for _ in range(SETTLE_READINGS):
            if (verdict := self.compare()) and not verdict.is_wrong:
                return True
            self._context.clock.sleep(SETTLE_PAUSE_S)
        return False

    def _has_rested(self, set_at: float | None) -> bool:
        return set_at is None or abs(self._context.clock.now() - set_at) >= SET_PAUSE_S

    def in_future(self, time_us: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Whatever the clock shows now, it was wrong when it stamped these."""
        latest_us = (self._context.clock.now() + self._settings.clock_limit_s) * 1e6
        return (time_us > latest_us) & self._context.clock_is_right()

    def _complaint(self, drift_s: float) -> str:
        if _is_zone_like(drift_s):
            advice = "Check utc_offset. If that is right, set the logger's clock by hand."
        elif self._settings.set_clock:
            advice = "It is set once a day at most; check its battery, and that nothing else sets it."
        else:
            advice = "Set it, or allow heliodaq to with set_clock = true."
        return f'the logger\'s clock is {_describe(drift_s)}, so its records get the flag "clock". {advice}'


def _describe(drift_s: float) -> str:
    return f"{abs(drift_s):.1f} s {'ahead' if drift_s > 0 else 'behind'}"


def _is_zone_like(drift_s: float) -> bool:
    return ZONE_LIKE_S[0] <= abs(drift_s) <= ZONE_LIKE_S[1]


def find_doubt(
    before: Verdict | None, now: Verdict | None, first: int, start: Record, head: Record, interval_us: int
) -> Doubt | None:
    """The records from number `first` that were stored between two comparisons, if either found a fault.

    The fault may have begun or ended at any moment in between. Only where the stamps from `start` to
    `head` jump by as much as the clock moved is that moment known, and the other side of it sound.
    """
    before = before or Verdict(0.0, False)
    now = now or before
    if not (before.is_wrong or now.is_wrong):
        return None
    phases = [record.time_us - record.number * interval_us for record in (start, head)]
    moved_us = (now.drift_s - before.drift_s) * 1e6
    is_step = abs(phases[1] - phases[0] - moved_us) < interval_us < abs(moved_us)
    if is_step and before.is_wrong != now.is_wrong:
        return Doubt(first, head.number + 1, phases[before.is_wrong])
    # The record that was being averaged when the clock was put right is in doubt too.
    return Doubt(first, max(head.number + 1, first + (not now.is_wrong)))


def doubted(
    doubts: Sequence[Doubt], numbers: NDArray[np.int64], times_us: NDArray[np.int64], interval_us: int
) -> NDArray[np.bool_]:
    rows = np.zeros(len(numbers), bool)
    for doubt in doubts:
        inside = (numbers >= doubt.first) & (numbers < doubt.end)
        if doubt.sound_phase_us is not None:
            sound_first_us = doubt.sound_phase_us + doubt.first * interval_us
            inside &= times_us != sound_first_us + (numbers - doubt.first) * interval_us
        rows |= inside
    return rows

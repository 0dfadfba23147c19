"""The PC's clock, and how far to believe it."""

import ctypes
import enum
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from acquisition.service.memory import libc
from acquisition.station.sections import ClockSection
from acquisition.times import iso
from drivers.clock import Clock

# 2025-01-01. No station runs this program at an earlier date.
EARLIEST_PLAUSIBLE = 1_735_689_600
# A poor crystal's rate, left to itself.
DRIFT = 50e-6
# Smaller moves of the clock are the jitter of reading it.
JITTER_S = 0.1
_TIME_ERROR = 5


class SystemClock(Clock):
    """The PC's clock, with its NTP state. Tests extend it to step the clock or to speed it up."""

    def wait(self, event: threading.Event, duration_s: float) -> bool:
        """Sleep, but no longer than until the event is set. True if it is."""
        return event.wait(max(duration_s, 0.0))

    def synchronised(self) -> bool | None:
        """What the kernel says of NTP or GPS discipline; None where it will not say."""
        adjtimex = getattr(libc(), "adjtimex", None)
        # All zeros is a query that changes nothing.
        state = adjtimex(ctypes.create_string_buffer(512)) if adjtimex else -1
        return None if state < 0 else bool(state != _TIME_ERROR)


class Trust(enum.Enum):
    """How far the PC's clock can be believed."""

    RIGHT = enum.auto()
    AWAITED = enum.auto()
    """In doubt, and likely to be set soon: hold samples, and stamp them then."""
    DOUBTFUL = enum.auto()
    """In doubt for too long: store, with the flag `clock`."""


@dataclass(frozen=True)
class Moment:
    """One reading of the wall clock and the monotonic clock, with how far it can be believed."""

    time: float
    monotonic: float
    trust: Trust
    moves: int
    """How often the clock has been set, however slightly."""
    steps: int
    """How often by more than the limit."""


@dataclass(frozen=True)
class ClockStep:
    """A jump of the wall clock by more than `clock.limit_s`, from one Unix time to another."""

    before: float
    after: float
    unconfirmed_since: float | None
    """Set where the step shows that the clock had been wrong, unnoticed, from this time on."""
    was_confirmed: bool
    """Whether NTP had confirmed the clock since the start, or since the step before."""


class ClockMonitor:
    """Notices steps against the monotonic clock. Any thread may ask it the time."""

    def __init__(self, clock: SystemClock, settings: ClockSection, saved: Mapping[str, Any] | None) -> None:
        self.clock = clock
        self.settings = settings
        self.doubt: str | None = None
        self._lock = threading.Lock()
        self._last_known: float = saved["time"] if saved else 0.0
        self._ever_synchronised = bool(saved and saved["synchronised"])
        self._synchronised_at: float | None = None
        self._steps: list[ClockStep] = []
        self._moves = self._step_count = 0
        time, self._started = self._read()
        self._offset = time - self._started
        self._await_until = self._started + settings.hold_s
        self._judge(time, self._started)

    def now(self) -> Moment:
        with self._lock:
            time, monotonic = self._read()
            if abs(jump := time - monotonic - self._offset) > JITTER_S:
                self._moves += 1
                if abs(jump) > self.settings.limit_s:
                    self._stepped(time, monotonic, jump)
                self._offset += jump
            trust = Trust.AWAITED if monotonic < self._await_until else Trust.DOUBTFUL
            return Moment(
                time, monotonic, trust if self.doubt else Trust.RIGHT, self._moves, self._step_count
            )

    def review(self) -> list[ClockStep]:
        """Judge the clock afresh. Gives the steps since the last review."""
        moment = self.now()
        with self._lock:
            self._judge(moment.time, moment.monotonic)
            steps, self._steps = self._steps, []
        return steps

    def to_json(self) -> dict[str, Any]:
        moment = self.now()
        usable = moment.trust is not Trust.AWAITED and moment.time >= EARLIEST_PLAUSIBLE
        return {"time": moment.time if usable else self._last_known, "synchronised": self._ever_synchronised}

    def _read(self) -> tuple[float, float]:
        # A thread that is put aside between the two clocks would look like a step.
        for _ in range(10):
            before, time, after = self.clock.monotonic(), self.clock.now(), self.clock.monotonic()
            if after - before < JITTER_S / 4:
                break
        return time, (before + after) / 2

    def _stepped(self, time: float, monotonic: float, jump: float) -> None:
        # A PC without a battery boots at its last shutdown time, which looks right until NTP sets it.
        unconfirmed = (
            not (self.doubt or self._step_count)
            and self._synchronised_at is None
            and jump > 0
            and monotonic - self._started < 86400
        )
        since = self._started + self._offset if unconfirmed else None
        self._steps.append(ClockStep(time - jump, time, since, self._synchronised_at is not None))
        self._step_count += 1
        self._synchronised_at = None
        if time >= EARLIEST_PLAUSIBLE:
            self._last_known = min(self._last_known, time)
        if not self.doubt:
            self._await_until = monotonic + self.settings.hold_s
        self._judge(time, monotonic)

    def _judge(self, time: float, monotonic: float) -> None:
        synchronised = self.clock.synchronised()
        if synchronised:
            self._ever_synchronised, self._synchronised_at = True, monotonic
            self._last_known = min(self._last_known, time)
        required = self.settings.require_sync
        adrift = (
            self._synchronised_at is None
            or (monotonic - self._synchronised_at) * DRIFT > self.settings.limit_s
        )
        if time < EARLIEST_PLAUSIBLE:
            self.doubt = f"the PC's clock reads {iso(time)[:10]}. Set it, or check NTP."
        elif time < self._last_known - self.settings.limit_s:
            self.doubt = (
                f"the PC's clock is before {iso(self._last_known)}, when the service last ran. "
                "Set it, or check NTP."
            )
        elif synchronised is False and adrift and (self._ever_synchronised if required is None else required):
            self.doubt = "the PC's clock is not synchronised. Check NTP with `timedatectl`."
        else:
            self.doubt = None

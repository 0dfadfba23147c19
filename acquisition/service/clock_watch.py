"""Acts on what the clock monitor finds: reports a doubtful clock, and flags the records of a wrong one."""

from collections import deque
from dataclasses import dataclass

from acquisition.health.words import duration
from acquisition.pipeline.future import flag_future
from acquisition.pipeline.ingest import Ingester
from acquisition.service.clock import ClockStep, Moment, Trust
from acquisition.service.runtime import Runtime
from acquisition.service.scheduler import Scheduler
from acquisition.service.write_queue import WriteTask
from acquisition.storage.transaction import Transaction
from acquisition.times import iso

# A step of this size is a problem, which outlasts the alerts' grace time by as long again.
LARGE_STEP_S = 600.0
# Within this time of its start, a clock that NTP corrects has been wrong all along, and has not drifted.
YOUNG_S = 86400.0


@dataclass(frozen=True)
class SuspectSpan:
    """Times stamped by a clock that NTP had not confirmed, or that had jumped ahead of a confirmed one."""

    start: float
    end: float
    offset_s: float
    """The sum of all steps before it. It was ahead if a later, synchronised clock has a smaller sum."""


class ClockWatch:
    """The supervisor's look at the PC's clock."""

    def __init__(self, runtime: Runtime, scheduler: Scheduler) -> None:
        self._runtime = runtime
        self._scheduler = scheduler
        self._since = runtime.clock.now()
        """The time that the clock showed at the start, or after its last step."""
        self._jumped_ahead = self._stepped_back = False
        self._offset_s = 0.0
        self._suspects: deque[SuspectSpan] = deque(maxlen=100)
        self._looks_left, self._look_at = 2, 0.0
        self._step_told_until = 0.0

    def review(self) -> None:
        keeper, health = self._runtime.recorder.timekeeper, self._runtime.health
        for step in keeper.review():
            self._stepped(step)
        moment, message = keeper.now(), keeper.doubt
        if message:
            held = moment.trust is Trust.AWAITED
            message += " Samples wait for it, for now." if held else " Records are flagged `clock`."
        health.problem("clock", "doubt", message, "the PC's clock is right again.")
        if moment.monotonic >= self._step_told_until:
            health.problem("clock", "step", None, "the PC's clock has made no further large step.")
        if moment.trust is Trust.RIGHT:
            self._flag_wrong_times(moment)

    def _stepped(self, step: ClockStep) -> None:
        self._scheduler.realign()
        jump_s = step.after - step.before
        message = f"the PC's clock stepped by {jump_s:+.1f} s, to {iso(step.after)}."
        if (since := step.unconfirmed_since) is not None:
            message += (
                f" It had never been confirmed, so the averages since {iso(since)} are flagged `clock`."
            )
            self._flag(since, step.before)
        self._runtime.health.event("clock", "clock_step", message)
        if self._jumped_ahead or not step.was_confirmed:
            whole = self._jumped_ahead or step.before - self._since < YOUNG_S
            start = self._since if whole else max(self._since, step.after)
            self._suspects.append(SuspectSpan(start, step.before, self._offset_s))
        # NTP's first setting of a clock that booted in the past is no news.
        if jump_s <= -LARGE_STEP_S or (jump_s >= LARGE_STEP_S and step.was_confirmed):
            self._tell_large(step)
        self._offset_s += jump_s
        self._since = step.after
        # A jump that only undoes a step back is not a jump ahead.
        self._jumped_ahead = jump_s >= LARGE_STEP_S and step.was_confirmed and not self._stepped_back
        self._stepped_back = jump_s < 0
        self._looks_left, self._look_at = 2, 0.0

    def _tell_large(self, step: ClockStep) -> None:
        runtime, way = self._runtime, "forward" if step.after > step.before else "back"
        self._step_told_until = runtime.clock.monotonic() + runtime.station.alerts.grace_s + LARGE_STEP_S
        runtime.health.problem(
            "clock",
            "step",
            f"the PC's clock jumped {way} by {duration(abs(step.after - step.before))}, from "
            f"{iso(step.before)} to {iso(step.after)}. One of these is wrong, and so are the times of its "
            "records. Check the time source with `timedatectl`.",
        )

    def _flag_wrong_times(self, moment: Moment) -> None:
        runtime, limit_s = self._runtime, self._runtime.station.clock.limit_s
        synchronised = (self._suspects or self._looks_left) and runtime.clock.synchronised()
        if synchronised:
            for span in [one for one in self._suspects if one.offset_s > self._offset_s + limit_s]:
                self._suspects.remove(span)
                self._flag(span.start, span.end)
        if self._looks_left and moment.monotonic >= self._look_at and (synchronised or self._stepped_back):
            # The second look finds the interval that was still open at the first.
            self._looks_left -= 1
            self._look_at = moment.monotonic + 2 * runtime.station.interval_s + 15
            keeper = runtime.recorder.timekeeper

            def write(tx: Transaction, ingester: Ingester) -> None:
                # The database may have kept this waiting while the clock stepped again.
                if (now := keeper.now()).steps == moment.steps:
                    flag_future(tx, ingester, now.time + limit_s + ingester.station.interval_s)

            runtime.recorder.post(WriteTask("future", write))

    def _flag(self, start: float, end: float) -> None:
        task = WriteTask(("clock", start, end), lambda tx, ingester: ingester.doubt(tx, start, end))
        self._runtime.recorder.post(task)

"""Acts on what the clock monitor finds: reports a doubtful clock, and deals with each step."""

from acquisition.service.clock import Step, Trust
from acquisition.service.runtime import Runtime
from acquisition.service.scheduler import Scheduler
from acquisition.service.write_queue import WriteTask
from acquisition.times import iso


class ClockWatch:
    """The supervisor's look at the PC's clock."""

    def __init__(self, runtime: Runtime, scheduler: Scheduler) -> None:
        self._runtime = runtime
        self._scheduler = scheduler

    def review(self) -> None:
        keeper, health = self._runtime.recorder.timekeeper, self._runtime.health
        for step in keeper.review():
            self._stepped(step)
        message = keeper.doubt
        if message:
            held = keeper.now().trust is Trust.AWAITED
            message += " Samples wait for it, for now." if held else " Records are flagged `clock`."
        health.problem("clock", "doubt", message, "the PC's clock is right again.")

    def _stepped(self, step: Step) -> None:
        self._scheduler.realign()
        message = f"the PC's clock stepped by {step.after - step.before:+.1f} s, to {iso(step.after)}."
        if (since := step.unconfirmed_since) is not None:
            message += (
                f" It had never been confirmed, so the averages since {iso(since)} are flagged `clock`."
            )
            self._runtime.recorder.post(
                WriteTask(step, lambda tx, ingester: ingester.doubt(tx, since, step.before))
            )
        self._runtime.health.event("clock", "clock_step", message)

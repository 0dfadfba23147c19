"""Slow jobs. APScheduler keeps their times in UTC; each has its own thread, so none delays another."""

import logging
import math
import threading
from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from acquisition.errors import Failure
from acquisition.health.monitor import Health

log = logging.getLogger("heliodaq")


class SlotTrigger(BaseTrigger):  # type: ignore[misc]
    """Fires at the next multiple of the period. The stock triggers would list every slot that was missed."""

    def __init__(self, period_s: float, delay_s: float = 0.0) -> None:
        self.period_s = period_s
        self.delay_s = delay_s

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        # The millisecond keeps rounding from giving this very slot again.
        slot = math.floor((now.timestamp() + 0.001 - self.delay_s) / self.period_s) + 1
        return datetime.fromtimestamp(slot * self.period_s + self.delay_s, UTC)


class Scheduler:
    """Wakes jobs and collectors at whole multiples of their periods, in UTC."""

    def __init__(self) -> None:
        # The executor calls in the scheduler's own thread, which is right for a call that only wakes another.
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )
        self._scheduler.start()

    def every(self, key: str, period_s: float, wake: Callable[[], None], delay_s: float = 0.0) -> None:
        self._scheduler.add_job(wake, SlotTrigger(period_s, delay_s), id=key, replace_existing=True)

    def cancel(self, key: str) -> None:
        if self._scheduler.get_job(key):
            self._scheduler.remove_job(key)

    def realign(self) -> None:
        """After a step of the clock. Without this, a step back would stall every job for as long."""
        for job in self._scheduler.get_jobs():
            job.reschedule(job.trigger)

    def stop(self) -> None:
        self._scheduler.shutdown()


class Job:
    """Calls `action` at the start and whenever it is woken. A failure is a problem until a call succeeds."""

    def __init__(self, name: str, action: Callable[[], None], health: Health) -> None:
        self.name = name
        self._action = action
        self._health = health
        self._due = threading.Event()
        self._stopping = False
        self.thread = threading.Thread(target=self._run, name=name, daemon=True)

    def wake(self) -> None:
        self._due.set()

    def stop(self) -> None:
        self._stopping = True
        self._due.set()

    def _run(self) -> None:
        traced = False
        while not self._stopping:
            try:
                self._action()
                self._health.problem(self.name, "failed", None, "working again.")
            except (Failure, OSError) as error:
                self._health.problem(self.name, "failed", str(error))
            except Exception as error:
                if not traced:
                    traced = True
                    log.exception("%s: an unforeseen error; please report it", self.name)
                self._health.problem(self.name, "failed", f"it failed: {error!r}.")
            self._due.wait()
            self._due.clear()

"""The job that calls the heartbeat's address, so that another machine notices a station that has died."""

from acquisition.errors import Failure
from acquisition.health.alerts.sending import beat
from acquisition.service.runtime import Runtime

RETRY_S = 60.0


class HeartbeatJob:
    """Calls it while the station stores records, and can tell someone of its other troubles."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._due = runtime.clock.monotonic()
        self._rounds = 0

    def __call__(self) -> None:
        runtime, now = self._runtime, self._runtime.clock.monotonic()
        settings, failure = runtime.station.alerts.heartbeat, None
        if settings:
            if now < self._due or not self._is_alive():
                return
            self._rounds = runtime.recorder.rounds
            try:
                beat(runtime.station)
            except Failure as error:
                failure = str(error)
            self._due = now + (min(settings.every_s, RETRY_S) if failure else settings.every_s)
        runtime.health.problem("alerts", "heartbeat", failure, "the heartbeat gets through again.")

    def _is_alive(self) -> bool:
        runtime = self._runtime
        problems = {(one.source, one.key) for one in runtime.health.problems()}
        storing = runtime.recorder.rounds != self._rounds and ("storage", "database") not in problems
        destinations = {("alerts", name) for name in runtime.station.alerts.destinations}
        return storing and not (destinations and destinations <= problems)

"""The job that diagnoses the sensors each night. A process of its own does the work."""

import json
import math
from typing import Any

from acquisition.errors import Failure
from acquisition.health.findings import NightlyFinding, is_diagnosed_nightly, last_diagnosis
from acquisition.service.child import run_apart
from acquisition.service.clock import Trust
from acquisition.service.runtime import Runtime
from acquisition.service.write_queue import state_task
from acquisition.storage import schema
from acquisition.storage.state_keys import FINDINGS

DAY_S = 86400
# After local solar midnight, so that the day's last records have been collected.
START_S = 3600
RETRY_S = 3600
LEAST_RECORDS_S = 2 * DAY_S


class DiagnosisJob:
    """Runs once in each solar night. A night that the service missed is made up for when it starts."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._done: int | None = None
        self._failure: Failure | None = None
        self._retry = -math.inf

    def __call__(self) -> None:
        runtime, station = self._runtime, self._runtime.station
        moment, database = runtime.recorder.timekeeper.now(), runtime.recorder.database
        night = self._night(moment.time)
        if night == self._done or moment.trust is not Trust.RIGHT or not is_diagnosed_nightly(station):
            return
        if database.revision() != schema.revisions()[-1]:
            return
        with database.read() as reader:
            time, before = last_diagnosis(reader)
            span = reader.span(end=int(moment.time))
        if span is None or span[1] - span[0] < LEAST_RECORDS_S or (time and self._night(time) == night):
            return
        result = self._diagnose(moment.time)
        runtime.recorder.post(state_task(FINDINGS, result))
        self._done = night
        self._announce(before, [NightlyFinding(**one) for one in result["findings"]])

    def _night(self, time: float) -> int:
        return int(time + 240 * self._runtime.station.plan.site.longitude - START_S) // DAY_S

    def _diagnose(self, now: float) -> dict[str, Any]:
        clock = self._runtime.clock
        if self._failure and clock.monotonic() < self._retry:
            raise self._failure
        lines: list[str] = []
        target = "acquisition.analysis.diagnose.nightly:print_findings"
        try:
            run_apart(target, "the diagnosis", lines.append, self._runtime.station, now)
        except Failure as error:
            self._failure, self._retry = error, clock.monotonic() + RETRY_S
            raise
        return dict(json.loads(lines[-1]))

    def _announce(self, before: list[NightlyFinding], after: list[NightlyFinding]) -> None:
        old, new = (
            {one.id: one for one in found if one.ongoing and not one.note} for found in (before, after)
        )
        for key in sorted(new.keys() - old.keys()):
            self._runtime.health.event(new[key].source, "finding", new[key].message)
        for key in sorted(old.keys() - new.keys()):
            self._runtime.health.event(
                old[key].source, "recovery", f'the finding "{old[key].kind}" has ended.'
            )

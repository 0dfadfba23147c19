"""The job that reports slow troubles: disk space, calibrations that come due, a swapped sensor."""

import contextlib

from acquisition.errors import Failure
from acquisition.health.checks import ENDINGS, KEYS, station_problems
from acquisition.pipeline.future import future_hours
from acquisition.service.clock import Trust
from acquisition.service.runtime import Runtime
from acquisition.times import iso


def check_station(runtime: Runtime) -> None:
    health = runtime.health
    serials = {name: one.serial for name, one in list(health.instruments.items()) if one.is_sensor}
    found = {
        (source, key): text
        for source, key, text in station_problems(runtime.station, runtime.clock.now(), serials)
    }
    for problem in health.problems():
        if problem.key in KEYS and (problem.source, problem.key) not in found:
            health.problem(problem.source, problem.key, None, ENDINGS[problem.key])
    for (source, key), text in found.items():
        health.problem(source, key, text)
    _check_future(runtime)
    runtime.recorder.reprocess_soon()


def _check_future(runtime: Runtime) -> None:
    database, moment = runtime.recorder.database, runtime.recorder.timekeeper.now()
    if moment.trust is not Trust.RIGHT:
        return
    # The recorder reports the database's troubles.
    with contextlib.suppress(Failure):
        if database.revision() is not None:
            with database.read() as reader:
                hours = future_hours(reader, runtime.station, moment.time)
            message = hours and (
                f"there are records in the future, between {iso(hours[0])} and {iso(hours[1])}. If the PC's "
                "clock is right now, move them with `heliodaq repair shift`, or take them out with "
                "`heliodaq repair withdraw`."
            )
            runtime.health.problem("clock", "future", message or None, "no record lies in the future now.")

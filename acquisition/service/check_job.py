"""The job that reports slow troubles: disk space, calibrations that come due, a swapped sensor."""

from acquisition.health.checks import ENDINGS, KEYS, station_problems
from acquisition.service.runtime import Runtime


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
    runtime.recorder.reprocess_soon()

"""How a station is doing, seen from outside its daemon."""

import contextlib
import shutil
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from acquisition.errors import Failure
from acquisition.health import backlog, checks, findings, maintenance
from acquisition.health.channels import REACH_S, channel_statuses
from acquisition.health.model import (
    CalibrationStatus,
    ChannelStatus,
    Disk,
    InstrumentHealth,
    Problem,
    Service,
    Status,
)
from acquisition.health.quality import lasting_failures
from acquisition.health.silence import delays_s, is_live, silences, unexplained, warm_up_s
from acquisition.health.words import minute
from acquisition.station import Station
from acquisition.storage.database import Corrupt, NoDatabase
from acquisition.storage.lock import daemon_pid, is_repairing
from acquisition.storage.opening import open_reader
from acquisition.storage.reader import Reader
from acquisition.storage.sites import stored_site

# The daemon reports every 8 s.
STALLED_S = 60.0
# How long a record usually takes to be collected and to reach the server.
FORWARDING_S = 120.0
_CORRUPT_STEP = " `heliodaq run` sets it aside and begins a new one; or restore a backup."


def assess(station: Station, now: float) -> Status:
    """The station on this PC. A database that cannot be read is one of its problems."""
    status = Status(station.id, now, Service("unknown"))
    status.channels = {
        name: ChannelStatus(channel.quantity, station.units[name])
        for name, channel in station.plan.channels.items()
    }
    _add_instruments(status, station, {})
    try:
        with open_reader(station) as reader:
            _add_stored(status, station, reader)
    except Failure as error:
        key = "no_database" if isinstance(error, NoDatabase) else "database"
        message = f"{error}{_CORRUPT_STEP if isinstance(error, Corrupt) else ''}"
        status.problems.append(Problem("storage", key, message, now))
    _add_checks(status, station)
    status.problems.sort(key=lambda problem: (problem.key != "safe_state", problem.source != "service"))
    return status


def assess_forwarded(reader: Reader, station: Station, now: float) -> Status:
    """Any station, by what has reached the server. `station` is the file that gives the limits."""
    status = Status(reader.station, now, Service("unknown"))
    stored = {name: one for name, one in reader.channels().items() if one.position is not None}
    blank = {name: ChannelStatus(one.quantity, one.unit) for name, one in stored.items()}
    if health := reader.state("health"):
        status.service = Service(
            "stopped" if health["stopped"] else "running", health["started"], health["time"]
        )
        status.instruments = {name: _instrument(one) for name, one in health["instruments"].items()}
        for problem in (Problem(**one) for one in health["problems"]):
            (status.reminders if problem.key == "expiry" else status.problems).append(problem)
    cavities = tuple(f"{name}." for name, one in status.instruments.items() if one.driver == "ahf")
    steady = {
        n: FORWARDING_S for n, one in stored.items() if one.source and not one.source.startswith(cavities)
    }
    status.channels = channel_statuses(reader, blank, steady, now)
    if site := stored_site(reader):
        status.problems += lasting_failures(reader, site, steady, now)
    _add_findings(status, findings.standing(reader, now))
    last = max((one.time for one in status.channels.values() if one.time), default=None)
    if last is None or now - last > station.alerts.backlog_s:
        status.service = Service("unknown", status.service.started, status.service.reported)
        lack = f"its newest record here is from {minute(last)} UTC" if last else "it has no records here"
        message = f"{lack}. Check its link, and run `heliodaq status` there."
        status.problems.insert(0, Problem(reader.station, "silence", message, last or now))
    return status


def _add_stored(status: Status, station: Station, reader: Reader) -> None:
    now, health = status.time, reader.state("health") or {}
    status.service, trouble = _service(station, health, now)
    _add_instruments(status, station, health.get("instruments", {}))
    running = status.service.state == "running"
    # What a stopped daemon knew is out of date, but a cavity that it left unsafe still is.
    reported = [Problem(**one) for one in health.get("problems", ())]
    known = {(one.source, one.key): one for one in reported if running or one.key == "safe_state"}
    status.channels = channel_statuses(reader, status.channels, delays_s(station), now)
    status.forwarding = backlog.forwarding(reader, station)
    found = [
        *lasting_failures(reader, station.plan.site, delays_s(station), now, station.plan.comparisons),
        *backlog.overdue(status.forwarding, station, now),
    ]
    if running and now - health["started"] > warm_up_s(station):
        found += silences(reader, station, now, REACH_S)
    status.problems += [*known.values(), *unexplained(found, known, station), *([trouble] if trouble else [])]
    status.reminders += maintenance.due(reader, station, now)
    for problem in backlog.unsettled(reader, station, now):
        (status.problems if problem.key == "repairs" else status.reminders).append(problem)
    _add_findings(status, findings.standing(reader, now, station))
    for problem in status.problems:
        if problem.key == "silence" and problem.source in status.instruments:
            status.instruments[problem.source].state = "silent"


def _add_findings(status: Status, standing: findings.StandingFindings) -> None:
    status.problems += standing.problems
    status.reminders += [*standing.acknowledged, *standing.notes]


def _service(station: Station, health: Mapping[str, Any], now: float) -> tuple[Service, Problem | None]:
    started, reported = health.get("started"), health.get("time")
    since = f" since {minute(reported)} UTC" if reported else ""
    if daemon_pid(station.sqlite) is not None:
        if reported and (abs(now - reported) <= STALLED_S or is_repairing(station.sqlite)):
            return Service("running", started, reported), None
        state = "stalled"
        message = (
            f"it runs, but has stored nothing{since}. Its log (`journalctl -u heliodaq`) says whether the "
            "disk is full or the database locked. Mend that first; otherwise restart it."
        )
    elif not any(map(is_live, station.instruments.values())):
        return Service("not needed"), None
    else:
        state = "stopped"
        how = "" if health.get("stopped", True) else " It ended without warning."
        message = (
            f"not running{since}, so nothing is recorded.{how} Start it with `systemctl start heliodaq` "
            f"or `heliodaq run {station.path}`."
        )
    return Service(state, started, reported), Problem("service", state, message, reported or now)


def _add_instruments(status: Status, station: Station, reported: Mapping[str, Any]) -> None:
    for name, instrument in station.instruments.items():
        one = _instrument(reported.get(name) or {"driver": instrument.driver, "state": "unknown"})
        if not is_live(instrument):
            one.state = "import only"
        elif status.service.state != "running":
            one.state = "unknown"
        status.instruments[name] = one


def _instrument(reported: Mapping[str, Any]) -> InstrumentHealth:
    """The daemon can be of another release, with other counts."""
    known = {one.name for one in fields(InstrumentHealth)}
    return InstrumentHealth(**{key: value for key, value in reported.items() if key in known})


def _add_checks(status: Status, station: Station) -> None:
    """The daemon's slow checks afresh, since they matter just as much when it cannot store their results."""
    now = status.time
    for name in station.plan.channels:
        if entry := checks.in_force(station, name, now):
            status.calibrations[name] = CalibrationStatus(entry.name, entry.serial, entry.expires)
    since = {(one.source, one.key): one.since for one in status.problems}
    status.problems = [one for one in status.problems if one.key not in checks.KEYS]
    serials = {name: one.serial for name, one in status.instruments.items() if one.is_sensor}
    for source, key, message in checks.station_problems(station, now, serials):
        can_wait = key == "expiry" and (
            status.calibrations[source].expires > now or status.service.state == "not needed"
        )
        problem = Problem(source, key, message, since.get((source, key), now))
        (status.reminders if can_wait else status.problems).append(problem)
    if station.sqlite.parent.is_dir():
        size = 0
        # A young database is nearly all in its log, which can vanish at any moment.
        for path in (station.sqlite, Path(f"{station.sqlite}-wal")):
            with contextlib.suppress(OSError):
                size += path.stat().st_size
        status.disk = Disk(round(shutil.disk_usage(station.sqlite.parent).free / 1e6), round(size / 1e6, 1))

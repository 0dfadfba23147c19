"""The job with the daemon's own health and recorder, called in turn under a simulated clock."""

import contextlib
import sqlite3
import threading

import pytest

from acquisition.service import recorder
from acquisition.service.alert_job import AlertJob
from acquisition.service.check_job import check_station
from acquisition.service.daemon import Daemon
from acquisition.service.heartbeat_job import HeartbeatJob
from acquisition.service.runtime import Runtime
from tests.acquisition.health.site import weather
from tests.acquisition.receivers import Hook, Mailbox
from tests.acquisition.service.rig import SimulatedClock
from tests.stations import NOON, until


class Service:
    def __init__(self, site):
        self.site, self.clock = site, SimulatedClock()
        self.runtime = None
        self.restart()

    def restart(self):
        if self.runtime:
            self.runtime.recorder.database.close()
        self.runtime = Runtime.of(self.site.station, self.clock)
        self.problem = self.runtime.health.problem
        self.alerter = AlertJob(self.runtime)

    def run(self, minutes):
        for _ in range(minutes):
            self.alerter()
            self.runtime.recorder.round()
            self.clock.elapsed += 60


@pytest.fixture
def service(site, mailbox, hook, monkeypatch):
    monkeypatch.setattr(recorder, "LOCK_WAIT_S", 0.0)
    site.add(mailbox.table() + hook.table())
    site.store(weather(NOON - 3600, NOON + 3600))
    return Service(site)


def test_a_problem_is_told_once_at_each_end_across_restarts(service, mailbox, hook):
    for _ in range(3):
        service.restart()
        service.problem("clock", "doubt", "the PC's clock is wrong. Check NTP.")
        service.run(8)
    service.restart()
    service.run(15)
    service.restart()
    service.run(15)
    assert hook.told == [("started", "clock", "doubt"), ("ended", "clock", "doubt")]
    assert [(m["Subject"], m.get_content().strip()) for m in mailbox.messages] == [
        (
            "[golden] PROBLEM: clock doubt",
            "PROBLEM since 2026-06-21 19:00 UTC. clock: the PC's clock is wrong. Check NTP.",
        ),
        (
            "[golden] ended: clock doubt",
            "Ended at 2026-06-21 19:24 UTC, after 24 min. It was: clock: the PC's clock is wrong.",
        ),
    ]


def test_notices_are_held_through_an_outage_and_a_restart_for_that_destination_alone(service, mailbox, hook):
    hook.code = None
    service.problem("logger", "link", "no reply.")
    service.run(10)
    service.problem("logger", "link", None)
    service.run(30)
    assert hook.told == [] and [m["Subject"].removeprefix("[golden] ") for m in mailbox.messages] == [
        "PROBLEM: logger silence",
        "PROBLEM: alerts webhook",
        "ended: logger silence",
    ]
    assert len(hook.requests) < 12
    assert [(p.source, p.key) for p in service.runtime.health.problems()] == [("alerts", "webhook")]
    service.restart()
    service.run(1)
    hook.code = 200
    service.run(15)
    assert hook.told == [("started", "logger", "silence"), ("ended", "logger", "silence")]
    assert (len(hook.documents), len(mailbox.messages), service.runtime.health.problems()) == (1, 4, [])
    assert mailbox.messages[-1]["Subject"] == "[golden] ended: alerts webhook"


def test_a_locked_database_is_told_and_is_not_taken_for_silence(service, hook):
    service.run(1)
    with contextlib.closing(sqlite3.connect(service.site.station.sqlite)) as other:
        other.execute("BEGIN IMMEDIATE")
        service.run(100)
    assert hook.told == [("started", "storage", "database")]


def test_a_damaged_database_is_told_at_once_and_only_once(service, hook):
    service.runtime.recorder.database.close()
    service.site.station.sqlite.write_bytes(b"damaged" * 1000)
    for _ in range(2):
        service.restart()
        check_station(service.runtime)
        service.run(1)
        assert hook.told == [("started", "storage", "damaged")]


def test_silence_quality_backlog_disk_and_expiry_are_told(site, hook):
    storage = '[storage]\nmin_free_mb = 1e12\npostgresql = "postgresql://127.0.0.1/unused"'
    site.path.write_text(site.path.read_text().replace("[storage]", storage))
    site.add(hook.table())
    site.add('[[calibrations]]\nchannel = "dni"\nmodel = "linear"\ngain = 1.0\nvalid_from = 2024-07-01')
    columns = weather(NOON - 7200, NOON)
    columns["dhi"] += 2000
    site.store(columns)
    service = Service(site)
    check_station(service.runtime)
    service.run(20)
    assert sorted(hook.told) == [
        ("started", "dhi", "quality"),
        ("started", "dni", "expiry"),
        ("started", "dni", "quality"),
        ("started", "forwarding", "backlog"),
        ("started", "ghi", "quality"),
        ("started", "logger", "silence"),
        ("started", "storage", "disk"),
    ]
    assert len(hook.documents) == 2


def test_the_daemon_runs_the_job(site, hook, request):
    site.add("[alerts]\ngrace_s = 0" + hook.table())
    site.path.write_text(site.path.read_text().replace("[storage]", "[storage]\nmin_free_mb = 1e12"))
    daemon = Daemon(site.path)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    request.addfinalizer(thread.join)
    request.addfinalizer(daemon.stop)
    until(lambda: ("started", "storage", "disk") in hook.told)
    assert hook.documents[0]["station"] == "golden"


def test_batches_that_are_too_large_arrive_in_parts(site, hook):
    hook.most_bytes = 2000
    with Mailbox(data_size_limit=2000) as mailbox:
        site.add("[alerts]\ngrace_s = 0" + mailbox.table() + hook.table())
        service = Service(site)
        for number in range(12):
            service.problem(f"s{number}", "link", "no reply. " * (400 if number == 5 else 20))
        service.run(1)
    assert hook.told == [("started", f"s{number}", "silence") for number in range(12)]
    assert sum(message.get_content().count("PROBLEM") for message in mailbox.messages) == 12
    assert not any(service.alerter.tracker.held.values())


def test_the_heartbeat_stops_when_nothing_is_stored_or_no_alert_gets_out(site, hook, monkeypatch):
    def beats(minutes):
        before = len(monitor.requests)
        for _ in range(minutes):
            service.run(1)
            service.runtime.recorder.rounds += 1
            heartbeat()
        return len(monitor.requests) - before

    monkeypatch.setattr(recorder, "LOCK_WAIT_S", 0.0)
    with Hook() as monitor:
        site.add("[alerts]\ngrace_s = 0\nsilence_s = 86400" + hook.table())
        site.add(monitor.table().replace("webhook", "heartbeat") + "every_s = 120")
        service = Service(site)
        heartbeat = HeartbeatJob(service.runtime)
        assert beats(6) == 3
        with contextlib.closing(sqlite3.connect(site.station.sqlite)) as other:
            other.execute("BEGIN IMMEDIATE")
            beats(1)
            assert beats(4) == 0
        monitor.code = 404
        assert beats(3) == 3 and ("started", "alerts", "heartbeat") in hook.told
        monitor.code, hook.code = 200, 503
        service.problem("clock", "doubt", "it is wrong.")
        assert beats(4) == 0

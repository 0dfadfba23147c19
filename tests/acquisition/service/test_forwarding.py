"""The daemon's job, on the real recorder and a real server, in simulated time."""

import json
import sys

import pytest

from acquisition import extras
from acquisition.pipeline.commands import Writer
from acquisition.service import forwarding_job
from acquisition.station import load_station
from acquisition.storage.database import Corrupt
from acquisition.storage.opening import open_database
from acquisition.storage.postgresql.link import Server
from acquisition.times import iso
from tests.end_to_end.processes import running
from tests.postgresql import server  # noqa: F401
from tests.stations import NOON, query, records, until, write_station


@pytest.fixture
def site(rig, server):  # noqa: F811
    rig.server = server
    text = rig.path.read_text().replace('"scripted"', '"scripted"\nsample_s = 20')
    rig.path.write_text(text.replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
    return rig


def state(site, key):
    rows = query(site.database, "SELECT value FROM state WHERE key = ?", key)
    return json.loads(rows[0]["value"]) if rows else {}


def settle(site, condition):
    """The job runs in real time, and what it posts is committed in simulated time."""
    until(lambda: site.run(0.2) or site.daemon.jobs.running["server"].wake() or condition())


def caught_up(site):
    noted = state(site, "forwarding")
    return noted.get("confirmed_at") and not noted["backlog"] and site.server.records() == records(site.path)


def test_a_server_that_is_down_from_the_start_costs_two_lines_and_no_record(site, monkeypatch):
    tries = []
    connect = Server.connect
    monkeypatch.setattr(Server, "connect", lambda self: tries.append(site.clock.elapsed) or connect(self))
    site.server.cluster.stop()
    site.start()
    settle(site, lambda: ("server", "failed") in site.problems())
    for _ in range(3):
        site.run(60)
    settle(site, lambda: state(site, "forwarding")["backlog"] == len(records(site.path, "x")) >= 3)
    assert state(site, "forwarding")["oldest"] == NOON + 60
    assert len(tries) <= 5 + site.clock.elapsed / (forwarding_job.LONGEST_RETRY_S / 2)
    site.server.cluster.start()
    site.run(forwarding_job.LONGEST_RETRY_S)
    settle(site, lambda: caught_up(site) and site.lines("server: working again"))
    lost, _ = site.lines("server: ")
    assert lost.endswith(
        "Connection refused. Check the link and the server. Records wait in the local database."
    )
    assert site.server.query("SELECT value::json -> 'stopped' FROM state WHERE key = 'health'") == [(False,)]
    site.stop()
    assert site.server.cluster.password.encode() not in site.database.read_bytes()


def test_a_commit_is_sent_at_once_even_on_a_connection_that_died_while_idle(site):
    site.start().run(61)
    settle(site, lambda: caught_up(site))
    site.daemon._scheduler.cancel("server")
    site.server.hang_up()
    site.run(60)
    until(lambda: site.server.records() == records(site.path))
    assert (len(records(site.path)) >= 4, site.lines("server: ")) == (True, [])


def test_forwarding_goes_on_from_a_database_that_replaced_a_damaged_one(site):
    site.start().run(181)
    settle(site, lambda: caught_up(site))
    before = site.server.records()
    site.daemon.runtime.recorder.recovery.replace_damaged(Corrupt("It is damaged."))
    site.run(60)
    settle(site, lambda: len(site.server.records()) == len(before) + len(records(site.path)) > len(before))
    assert site.server.records() == before + records(site.path)


def test_a_reload_can_name_another_server(site):
    site.start().run(61)
    settle(site, lambda: caught_up(site))
    first, site.server = site.server, site.server.cluster.new_database()
    site.path.write_text(site.path.read_text().replace(first.url, site.server.url))
    site.reload()
    settle(site, lambda: site.server.query("SELECT to_regclass('records')") != [(None,)] and caught_up(site))
    assert site.server.records() != []


def test_retention_waits_for_the_server(site):
    site.path.write_text(site.path.read_text().replace("[storage]", "[storage]\nretention_days = 1"))
    site.server.cluster.stop()
    site.start().run(121)
    site.stop()
    old = records(site.path)
    site.clock.start += 2 * 86400
    site.start().run(60)
    settle(site, lambda: ("server", "failed") in site.problems())
    assert records(site.path)[: len(old)] == old != []
    site.server.cluster.start()
    settle(site, lambda: records(site.path)[0]["time"] > iso(NOON + 86400))
    assert site.server.records()[: len(old)] == old


def test_a_missing_extra_is_told_and_stops_no_record(site, monkeypatch):
    monkeypatch.setitem(extras.MODULES, "postgresql", ("no_such_module",))
    site.start().run(61)
    until(lambda: site.lines("pip install 'heliodaq[postgresql]'"))
    assert len(records(site.path)) == 2


def test_the_daemon_makes_a_servers_schema_without_keeping_alembic(tmp_path, server):  # noqa: F811
    path = write_station(tmp_path, f'postgresql = "{server.url}"\n')
    script = "import atexit, sys\natexit.register(lambda: print(*sys.modules))\n"
    script += "from acquisition.cli.main import main\nmain()"
    with running("run", path, command=[sys.executable, "-c", script]) as daemon:
        until(lambda: server.query("SELECT to_regclass('stations')") != [(None,)])
        until(lambda: server.query("SELECT station FROM stations") == [("golden",)])
    assert {"psycopg", "alembic"} & set(daemon.out.split()) == {"psycopg"}


def test_a_new_database_is_not_forwarded_before_it_has_its_station(site):
    with open_database(station := load_station(site.path)) as database:
        assert not forwarding_job._is_set_up(database)
        Writer(station, database)
        assert forwarding_job._is_set_up(database)

"""Stations and their server are upgraded one by one, and an upgrade can be cut short."""

import json
import shutil
import subprocess
import sys

import psycopg
import pytest

from tests.acquisition.pipeline.repair.site import Site, at, minutes, run
from tests.postgresql import server  # noqa: F401
from tests.released import released_command
from tests.stations import query
from tests.upgrades.test_released import HERE, released, rows

# ruff: noqa: F811

# Runs a command, and kills itself as migration 0002 is about to make the view anew.
KILLED = """
import os, signal, sys
from sqlalchemy import Engine, event
from acquisition.cli.main import main

@event.listens_for(Engine, "before_cursor_execute")
def kill(connection, cursor, statement, *_):
    if statement.startswith(("CREATE VIEW records", "CREATE OR REPLACE VIEW records")):
        os.kill(os.getpid(), signal.SIGKILL)

main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    command = released_command(tmp_path_factory.mktemp("released"))
    return lambda *arguments: subprocess.run(
        [*command, *map(str, arguments)], check=True, capture_output=True
    )


def load_dump(server):
    with psycopg.connect(server.url) as link:
        link.execute((HERE / "0001" / "server.sql").read_text(encoding="utf-8"))


def test_an_upgrade_that_is_killed_halfway_leaves_the_old_schema_whole_and_can_be_made_again(
    tmp_path, server
):
    station = shutil.copytree(HERE / "0001", tmp_path / "old") / "station.toml"
    station.write_text(station.read_text().replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
    load_dump(server)
    database, view = station.with_name("demo.db"), "SELECT * FROM records ORDER BY time, channel"
    before = query(database, view), server.query(view)
    for arguments in (("export", station), ("server", "setup", server.url)):
        assert subprocess.run([sys.executable, "-c", KILLED, *map(str, arguments)]).returncode == -9
    assert query(database, "SELECT * FROM alembic_version") == [{"version_num": "0001"}]
    assert server.query("SELECT to_regclass('repairs'), to_regclass('schema_version')") == [(None, None)]
    assert (query(database, view), server.query(view)) == before
    assert "now has schema" in run("server", "setup", server.url).err
    for where in ([], ["--server"]):
        assert rows(run("export", station, "--format", "long", *where).out) == released(station)
    assert (query(database, view), server.query(view)) == before
    assert run("server", "verify", station).status == 0


def test_the_first_release_forwards_to_an_upgraded_server_and_its_role_then_repairs(
    tmp_path, server, first_release
):
    load_dump(server)
    run("server", "grant", server.url, role := server.cluster.new_role(), "--station", "golden")
    run("server", "setup", server.url)
    site = Site(tmp_path / "station", server, url=server.url_as(role))
    first_release("import", site.path, "log", site.file("log", minutes(0, 30)))
    first_release("server", "push", site.path)
    assert query(site.sqlite, "SELECT * FROM alembic_version") == [{"version_num": "0001"}]
    assert server.records() == site.contents()["records"] != []
    site.run("repair shift", "log", "--by", "1h")
    site.assert_server_equal()
    assert len(server.query("SELECT * FROM cursors WHERE station = 'golden'")) == 1


def test_an_upgraded_station_uses_an_old_server_and_its_repairs_wait(tmp_path, server):
    load_dump(server)
    site = Site(tmp_path / "station", server)
    site.load("log", minutes(0, 30))
    site.load("log", minutes(30, 40))
    site.assert_server_equal()
    before = server.records()
    site.run("repair undo")
    site.run("repair rename", "dni", "dhi", "--swap", "--to", at(10))
    site.load("log", minutes(60, 70))
    assert "Repairs wait" in site.run("server push").err
    (problem,) = json.loads(site.run("status", "--json", status=1).out)["problems"]
    assert (problem["key"], "number 2, 3" in problem["message"]) == ("repairs", True)
    assert server.records() == before + site.contents()["records"][-50:]
    assert server.query("SELECT * FROM repeats WHERE station = 'golden'") == []
    assert len(site.run("export", "--server").out.splitlines()) == 51
    assert "server setup" in site.run("server verify", "--resend", status=1).err
    assert "Fetched 0 records" in site.run("server pull").out
    assert server.records()[: len(before)] == before
    run("server", "setup", server.url)
    site.assert_server_equal()
    site.run("status")

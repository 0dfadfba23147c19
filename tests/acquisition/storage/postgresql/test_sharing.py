"""Many stations in one database: roles, partitions and schemas."""

import re
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege

from acquisition.errors import BadInput, Failure
from acquisition.station import load_station
from acquisition.storage import schema
from acquisition.storage.opening import open_reader
from acquisition.storage.postgresql.administration import WRITTEN, WRITTEN_BY_REPAIRS, grant, set_up
from acquisition.storage.postgresql.link import Server
from tests.acquisition.pipeline.test_ingest import table
from tests.acquisition.storage.postgresql.site import Site

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1"


def member(folder, server, station):
    role = server.cluster.new_role()
    grant(Server(server.url), role, station)
    site = Site(folder / station, server, station, role)
    site.role = role
    return site


def test_stations_make_the_same_partitions_at_once_under_their_own_roles(tmp_path, server):
    sites = [member(tmp_path, server, name) for name in "abcd"]
    for number, site in enumerate(sites):
        site.store("sun", table([day * 86400 for day in range(-400, 400, 40)], 60, dni=[number] * 20))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(Site.push, sites))
    for site in sites:
        assert site.there() == site.here() != []
    with open_reader(load_station(sites[0].path), server=True, station_id="c") as reader:
        assert [one.station for one in reader.stations()] == list("abcd")
        assert reader.series(["dni"])["dni"].mean.tolist() == [2] * 20
    with pytest.raises(BadInput, match="--server"), open_reader(load_station(sites[0].path), station_id="c"):
        pass


def test_a_slow_reader_does_not_hold_up_a_new_month(site):
    site.take("met").push()
    with psycopg.connect(site.url) as reader:
        reader.execute("SELECT count(*) FROM records")
        site.store("sun", table([86400 * 60], 60, dni=[1]))
        site.push()
    assert site.there() == site.here()


def test_a_role_writes_only_its_own_station(tmp_path, server):
    ours, theirs = (member(tmp_path, server, name).take(rows=slice(0, 10)) for name in "ab")
    ours.push(), theirs.push()
    for name in ("stations", "channels", "calibrations", "readings", "hours", "cursors"):
        change = f"UPDATE {name} SET station = %s WHERE station = %s"
        assert server.query(change, ("a", "a"), ours.role) > 0
        assert server.query(change, ("b", "b"), ours.role) == 0
        with pytest.raises(InsufficientPrivilege):
            server.query(change, ("c", "a"), ours.role)
    secured = server.query("SELECT tablename FROM pg_tables WHERE rowsecurity")
    assert {name for (name,) in secured} == {
        *WRITTEN,
        *WRITTEN_BY_REPAIRS,
        "superseded",
        "readings_2026_06",
        "hours_2026_06",
    }
    row = "VALUES ('2026-06-02', 'b', 1, 60, 0, 0, 0)"
    for sql in (
        f"INSERT INTO readings {row}",
        f"INSERT INTO readings_2026_06 {row}",
        "DELETE FROM readings",
        "INSERT INTO writers VALUES ('b', current_user)",
    ):
        with pytest.raises(InsufficientPrivilege):
            server.query(sql, role=ours.role)
    server.query(f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {ours.role}")
    assert server.query("DELETE FROM readings_2026_06", role=ours.role) == 0
    assert theirs.there() == theirs.here()


def test_a_role_without_the_station_is_told_what_to_ask_for(tmp_path, server):
    site = member(tmp_path, server, "a")
    site.edit('id = "a"', 'id = "b"')
    with pytest.raises(Failure, match=r"row-level security.*heliodaq server grant"):
        site.take("met").push()


def test_the_commands_set_up_and_grant(site, server, heliodaq):
    assert "now has schema" in heliodaq("server", "setup", server.url).err
    assert "already has schema" in heliodaq("server", "setup", server.url).err
    role = server.cluster.new_role()
    assert heliodaq("server", "grant", server.url, role).err == f"{role} can read all stations.\n"
    site.take("met").push()
    assert server.query("SELECT count(*) FROM records", role=role) == [(len(site.here()),)]
    with pytest.raises(InsufficientPrivilege):
        server.query("SELECT add_month(now())", role=role)
    unknown = heliodaq("server", "grant", server.url, "postgress")
    assert (unknown.status, 'Did you mean "postgres"?' in unknown.err) == (2, True)
    refused = heliodaq("server", "grant", server.url_as(role), role, "--station", "golden")
    assert (refused.status, "only the owner" in refused.err) == (1, True)


def test_a_range_of_the_view_searches_the_key_of_one_partition(site):
    site.store("sun", table(range(-86400 * 40, 86400 * 40, 3600), 60, dni=[1] * 1920, dhi=[1] * 1920))
    site.push()
    site.server.query("ANALYZE")
    sql = """EXPLAIN SELECT * FROM records WHERE station = 'golden' AND channel = 'dni'
        AND time > '2026-06-21T00:00Z' AND time <= '2026-06-21T06:00Z'"""
    plan = "\n".join(line for (line,) in site.server.query(sql))
    assert set(re.findall(r"readings_\w+", plan)) == {"readings_2026_06", "readings_2026_06_pkey"}
    assert re.search(r'Index Cond: \(\(station = .*"time" >', plan)


def test_every_key_begins_with_the_station(server):
    set_up(Server(server.url), upgrade=False)
    indexes = server.query("SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'")
    assert {name for name, text in indexes if "(station" not in text} == {"alembic_version", "schema_version"}


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("CREATE TABLE alembic_version AS SELECT '9999' AS version_num", "newer release"),
        ("CREATE TABLE invoices ()", "another program's tables"),
    ],
)
def test_a_database_that_is_not_ours_is_refused_untouched(site, server, heliodaq, sql, words):
    server.query(sql)
    before = server.query(TABLES)
    site.take("met")
    for arguments in (("push", site.path), ("setup", server.url)):
        outcome = heliodaq("server", *arguments)
        assert (outcome.status, words in outcome.err) == (1, True)
    with pytest.raises(Failure, match=words), open_reader(load_station(site.path), server=True):
        pass
    assert server.query(TABLES) == before


def test_a_station_does_not_migrate_a_shared_server_unasked(site, monkeypatch):
    site.take("met").push()
    known = schema.revisions()
    monkeypatch.setattr(schema, "revisions", lambda: [*known, "9999"])
    monkeypatch.setattr(schema, "migrate", lambda _: pytest.fail("it migrated"))
    assert set_up(Server(site.url), upgrade=False) == known[-1]


def test_reading_an_empty_server_says_so(site):
    with pytest.raises(Failure, match="no records yet"), open_reader(load_station(site.path), server=True):
        pass

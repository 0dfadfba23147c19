"""Repairs reach the server, whatever it has had so far."""

import contextlib
import os
import shutil

import psycopg
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.pipeline import journaling
from acquisition.storage.postgresql import forwarder
from acquisition.storage.postgresql.administration import grant
from acquisition.storage.postgresql.changes import backlog
from acquisition.storage.postgresql.link import Server
from tests.acquisition.pipeline.repair.site import Site, at, measured, minutes, run
from tests.acquisition.storage.postgresql.test_retention import prune
from tests.postgresql import shared_cluster
from tests.stations import NOON

RANGES = st.sampled_from([(), ("--from", at(25)), ("--to", at(10.5)), ("--from", at(5), "--to", at(35))])
INSTRUMENTS, CHANNELS = st.sampled_from(["log", "fast"]), st.sampled_from(["dni", "dhi", "air", "li"])
REPAIRS = st.one_of(
    st.tuples(
        st.just("shift"), INSTRUMENTS, st.just("--by"), st.sampled_from(["-1h", "90s", "-5min", "40d"])
    ),
    st.tuples(st.just("withdraw"), st.just("--channel"), CHANNELS),
    st.tuples(st.just("rename"), CHANNELS, st.sampled_from(["dhi", "spare"])),
    st.tuples(st.just("rename"), CHANNELS, st.sampled_from(["dni", "li"]), st.just("--swap")),
    st.tuples(
        st.just("import"), INSTRUMENTS, st.sampled_from(["--force", "--replace"]), st.integers(-20, 50)
    ),
)


@pytest.fixture(scope="module")
def untouched():
    """The station that the last sequence left as it found it. One that a failure has spoilt is not reused."""
    return []


def troubled(folder):
    """A station with repeats, under a role that can delete nothing on the server."""
    server = shared_cluster().start().new_database()
    grant(Server(server.url), role := server.cluster.new_role(), "golden")
    site = Site(folder, server, url=server.url_as(role))
    for instrument in ("log", "fast"):
        site.collect(instrument, minutes(0, 30, instrument))
        site.collect(instrument, minutes(30, 45, instrument), -300)
    return site


def attempt(site, kind, *arguments):
    """Whether it made an entry. A refusal must change nothing."""
    before = site.dump()
    if kind == "import":
        instrument, option, first, *_ = arguments
        site.load(instrument, minutes(first + 100, first + 115, instrument), -6000, option)
    elif status := run("repair", kind, site.path, *arguments).status:
        assert (status, site.dump()) == (2, before)
    return len(site.dump()["repairs"]) > len(before["repairs"])


@settings(max_examples=int(os.environ.get("REPAIR_SEQUENCES", 2)))
@given(st.lists(st.tuples(REPAIRS, RANGES, st.booleans(), st.booleans()), min_size=3, max_size=5))
def test_any_repairs_undone_in_reverse_give_back_the_same_records_here_and_there(
    untouched, tmp_path_factory, repairs
):
    site, undoing = untouched.pop() if untouched else troubled(tmp_path_factory.mktemp("troubled")), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journaling, "STEP_ROWS", 60)
        patch.setattr(forwarder, "MOST_READINGS", 2500)
        for repair, limits, push_after, push_after_undo in repairs:
            before = site.contents()
            if attempt(site, *repair, *limits):
                undoing.append((before, push_after_undo))
            if push_after:
                site.assert_server_equal()
        for before, push in reversed(undoing):
            site.run("repair undo")
            assert site.contents() == before
            if push:
                site.assert_server_equal()
    site.assert_server_equal()
    assert ", 0 would change" in site.run("reprocess", "--dry-run").out
    assert "is up to date" in site.run("server push").err
    untouched.append(site)


@pytest.mark.repair_trial
def test_a_repair_counts_as_backlog_until_its_last_step_has_gone(served, right, monkeypatch):
    monkeypatch.setattr(journaling, "STEP_ROWS", 60)
    served.copy_from(right).run("server push")
    served.run("repair shift", "log", "--by", "-1h")
    with (
        served.writing() as writer,
        contextlib.closing(forwarder.Forwarder(served.server.url, writer.database)) as one,
    ):
        waiting = []
        while one.send(writer.station, NOON):
            with writer.database.read() as reader:
                waiting.append(backlog(reader, one.note)["backlog"])
    assert waiting == sorted(waiting, reverse=True) and waiting[0] > waiting[-1] > 0
    assert served.server.records() == served.contents()["records"]


def test_the_server_keeps_what_a_repair_removes_and_lets_no_other_role_remove(served, right, server):
    served.copy_from(right).run("server push")
    served.run("repair withdraw", "--channel", "air", "--to", at(3))
    served.assert_server_equal()
    kept = server.query("SELECT mean FROM superseded ORDER BY time")
    assert [mean for (mean,) in kept] == measured("log", minutes(0, 3))["air"].tolist()
    grant(Server(server.url), role := server.cluster.new_role(), "eugene")
    for call in (
        f"supersede('golden', '', '{{{NOON + 600}}}', '{{1}}', NULL)",
        "remove_repeats('golden', '{}', '{}', '{}')",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            server.query(f"SELECT {call}", role=role)


@pytest.mark.repair_trial
def test_a_server_restored_to_before_a_repair_gets_it_again(served, right, server):
    served.copy_from(right).run("server push")
    restore = server.back_up()
    served.run("repair shift", "log", "--by", "-1h")
    served.run("server push")
    restore()
    served.assert_server_equal()


def test_undoing_an_import_leaves_the_server_what_it_had_before(served, server):
    served.load("log", minutes(0, 20))
    served.run("server push")
    before = server.records()
    served.lose_database()
    seconds = minutes(10, 30)
    served.load("log", seconds, air=measured("log", seconds)["air"] + 1)
    told = served.run("server push").err
    assert "did not take 10 of the records of air" in told and "up to date" not in told
    served.run("repair undo")
    served.run("server push")
    assert (server.records(), server.query("SELECT * FROM repeats")) == (before, [])


@pytest.mark.repair_trial
def test_a_repair_fetches_what_retention_has_deleted_or_else_is_refused(served, right, server):
    served.fill(log=3600).load("fast", [86400])
    served.run("server push")
    with served.writing() as writer:
        prune(writer, NOON + 7200)
    assert "only on the server" in served.run("repair shift", "log", "--by", "-1h", "--dry-run").out
    served.edit(server.name, "absent")
    assert "nothing is changed" in served.run("repair shift", "log", "--by", "-1h", status=1).err
    served.edit("absent", server.name)
    served.run("repair shift", "log", "--by", "-1h")
    served.assert_server_equal()
    assert server.records()[:-1] == right.contents()["records"]


def test_a_new_database_that_reads_the_logger_again_does_not_bring_back_a_repaired_stretch(served, server):
    served.collect("log", minutes(0, 30))
    served.run("repair withdraw", "--channel", "air", "--to", at(10))
    served.run("server push")
    repaired, there = served.contents(), server.records()
    served.lose_database()
    served.collect("log", minutes(0, 30))
    assert "did not take 10" in served.run("server push").err
    assert server.records() == there
    assert "taken out 10 records" in served.run("server pull").out
    assert served.contents() == repaired
    served.run("repair undo")
    served.assert_server_equal()
    assert len(server.records()) == len(there) + 10


def test_a_backup_from_before_a_repair_changes_no_value_on_the_server(served, server, tmp_path):
    shutil.copy(served.fill(5).sqlite, backup := tmp_path / "backup.db")
    served.run("repair rename", "dni", "dhi", "--swap")
    served.run("repair rename", "air", "rain", "--swap")
    served.run("server push")
    repaired = server.records()
    served.lose_database()
    served.run("restore", backup)
    served.run("server push")
    assert server.records() == repaired
    served.run("server pull")
    served.assert_server_equal()
    assert server.records() == repaired

"""`server verify`, `pull` and `push`, and what protects the server's history."""

import contextlib
import json

import numpy as np
import pytest

from acquisition.errors import Failure
from acquisition.station import load_station
from acquisition.storage.opening import open_database
from acquisition.storage.postgresql import ownership
from acquisition.storage.postgresql.forwarder import Forwarder
from tests.acquisition.pipeline.repair.conftest import empty, right, served, site  # noqa: F401
from tests.acquisition.pipeline.repair.site import Site, at, further, measured, minutes
from tests.postgresql import server  # noqa: F401
from tests.stations import NOON, column, records

# ruff: noqa: F811


@pytest.fixture
def pushed(served, right):
    served.copy_from(right).run("server push")
    return served


def test_push_refills_a_month_that_the_server_has_lost(pushed, server):
    server.query("DROP TABLE readings_2026_06")
    assert "had lost 900 records" in pushed.run("server push").err
    pushed.assert_server_equal()


def test_verify_finds_each_kind_of_difference_and_resend_mends_them(pushed, server):
    assert "agree: 900 records on 1 day" in pushed.run("server verify").out
    server.query("DELETE FROM readings WHERE time = %s", [at(1)])
    server.query("UPDATE readings SET mean = 5 WHERE time = %s AND channel < 3", [at(2)])
    server.query("UPDATE readings SET value = value * 1.000001 WHERE time = %s AND channel = 1", [at(3)])
    assert pushed.run("server verify", status=1).out == (
        "2026-06-21: the station has 900 records; 6 missing on the server, 2 with another reading there, "
        "1 with another value, flag or statistic there.\n"
    )
    pushed.run("server verify", "--from", at(3))
    assert "Sent 9 records again" in pushed.run("server verify", "--resend").out
    pushed.assert_server_equal()
    assert server.query("SELECT mean FROM superseded") == [(5,), (5,)]


def test_pull_rebuilds_a_lost_database_with_its_repairs_and_sends_nothing_back(pushed, server):
    pushed.run("log", "cleaning", "domes", "--to", at(100), "--minutes", 5)
    pushed.run("repair shift", "log", "--by", "7min")
    pushed.collect("log", [600], 60)
    pushed.run("server push")
    repaired, listed = pushed.contents(), pushed.run("repair list").out
    pushed.lose_database()
    assert "Fetched 900 records, and 3 of the repairs" in pushed.run("server pull").out
    assert pushed.contents() == repaired | {"parts": []}
    assert pushed.run("repair list").out == listed and "domes" in pushed.run("log", "--from", at(0)).out
    assert json.loads(pushed.run("status", "--json").out)["forwarding"]["backlog"] == 0
    assert "Fetched 0 records" in pushed.run("server pull").out
    assert ", 0 changed" in pushed.run("reprocess").out
    pushed.assert_server_equal()


@pytest.mark.repair_trial
def test_pull_completes_a_database_and_leaves_its_own_readings(pushed, right):
    pushed.lose_database()
    pushed.collect("fast", minutes(0, 150, "fast"))
    pushed.collect("log", [60], dhi=np.array([1.0]))
    assert "only on the server" in pushed.run("server verify", status=1).out
    assert "For 1 record the server has another reading" in pushed.run("server pull").err
    assert records(pushed.path)[6:] == records(right.path)[6:]


@pytest.mark.repair_trial
def test_pull_does_not_bring_back_what_a_waiting_repair_has_removed(pushed):
    pushed.run("repair withdraw", "--channel", "dni")
    assert "Fetched 0 records" in pushed.run("server pull").out


@pytest.mark.repair_trial
def test_pull_keeps_calibrations_in_force_whose_files_are_lost(served, right):
    text, entry = served.path.read_text().split("[[calibrations]]")
    served.path.write_text(text)
    (file := served.folder / "calibrations" / "li.toml").parent.mkdir()
    file.write_text(f"[[calibrations]]{entry}")
    served.fill().run("server push")
    served.lose_database()
    file.unlink()
    served.run("server pull")
    served.run("reprocess")
    assert records(served.path) == records(right.path)


@pytest.mark.parametrize(("before_s", "after_s"), [(60, 300), further(300, 60)])
def test_a_new_interval_overwrites_no_record_on_either_side(served, server, before_s, after_s):
    def collect(last):
        for instrument in ("log", "fast"):
            seconds = minutes(0, last, instrument)
            served.collect(instrument, seconds, rain=np.ones(len(seconds)))

    served.edit("interval_s = 60", f"interval_s = {before_s}")
    collect(32)
    served.run("server push")
    first = [row for row in server.records() if row["time"] <= at(30)]
    served.edit(f"interval_s = {before_s}", f"interval_s = {after_s}")
    collect(60)
    served.assert_server_equal()
    there = server.records()
    assert there[: len(first)] == first and served.contents()["repeats"] == []
    assert sum(row["value"] for row in there if row["channel"] == "rain") == 60
    assert there[-1]["interval_s"] == after_s
    served.lose_database()
    collect(60)
    assert "did not take" in served.run("server push").err
    served.run("server verify", "--resend", status=1)
    served.run("server pull")
    assert sum(column(served.path, "rain", "value")) == 60
    assert server.records() == there


@pytest.mark.repair_trial
def test_a_channel_pointed_at_another_instrument_keeps_its_past_on_both_sides(pushed, server):
    before = server.records()
    pushed.edit('"fast.mv"', '"log.air"')
    pushed.collect("log", minutes(0, 151))
    pushed.assert_server_equal()
    assert server.records()[:-6] == before and records(pushed.path, "li")[-1]["time"] == at(151)
    pushed.lose_database()
    pushed.edit('li = { source = "log.air"', 'li = { source = "fast.other"')
    seconds = minutes(0, 150, "fast")
    pushed.collect("fast", seconds, other=measured("fast", seconds)["mv"] + 1)
    assert "did not take 150" in pushed.run("server push").err
    assert server.records()[:-6] == before


def test_an_average_that_gains_a_row_beyond_those_expected_still_reaches_the_server(served):
    for seconds in ([20, 40, 59], [60]):
        served.collect("fast", seconds)
        served.assert_server_equal()
    assert column(served.path, "li", "count") == [4]


@contextlib.contextmanager
def forwarding(site):
    station = load_station(site.path)
    with (
        open_database(station) as database,
        contextlib.closing(Forwarder(site.server.url, database, True)) as one,
    ):
        yield one, lambda: one.send(station, NOON)


@pytest.fixture
def clone(pushed, server, tmp_path):
    copy = Site(tmp_path / "clone", server).copy_from(pushed)
    copy.collect("log", minutes(150, 160), air=np.zeros(10))
    return copy


def test_a_clone_is_refused_also_once_the_first_pc_is_out_of_reach(pushed, clone, server):
    with forwarding(pushed) as (first, send):
        send()
        assert "Another PC" in clone.run("server push", status=1).err
        send()
        assert first.rival
    server.hang_up()
    for command in (["server push"], ["server verify", "--resend"]):
        assert "--take-over" in clone.run(*command, status=1).err
    pushed.collect("log", minutes(150, 160))
    pushed.assert_server_equal()


@pytest.mark.repair_trial
def test_a_clone_at_another_site_is_refused_from_the_start(pushed, clone, server):
    clone.edit("-105.18", "-100")
    clone.run("reprocess")
    assert "Another PC" in clone.run("server push", status=1).err
    assert server.query("SELECT longitude FROM stations") == [(-105.18,)]
    pushed.assert_server_equal()


@pytest.mark.repair_trial
def test_a_new_pc_takes_the_place_of_a_silent_one_which_must_then_ask(pushed, clone, server):
    server.hang_up()
    clone.assert_server_equal()
    server.hang_up()
    assert "Another PC" in pushed.run("server push", status=1).err
    pushed.run("server push", "--take-over")
    assert "Another PC" in clone.run("server push", status=1).err


@pytest.mark.repair_trial
def test_twins_that_cannot_be_told_apart_are_found_out(pushed, clone, monkeypatch):
    monkeypatch.setattr(ownership, "fingerprint", lambda _: "same")
    pushed.run("server push", "--take-over")
    with forwarding(pushed) as (_, send):
        send()
        with monkeypatch.context() as patch:
            patch.setattr(ownership, "_PROCESS", "a command's")
            clone.run("server push")
        with pytest.raises(Failure, match="Another PC"):
            send()
        send()  # A command has not displaced it for good, but a service does.
        with monkeypatch.context() as patch, forwarding(clone) as (_, send_twin):
            patch.setattr(ownership, "_PROCESS", "the twin's")
            send_twin()
        for _ in range(2):
            with pytest.raises(Failure, match="Another PC"):
                send()

"""One side has been put back to an earlier state, or has lost everything."""

import pytest

from acquisition.pipeline.ingest import Ingester
from acquisition.station import load_station
from acquisition.storage.postgresql import forwarder
from acquisition.storage.rows import LogEntry
from drivers import Run
from tests.acquisition.pipeline.test_ingest import table
from tests.stations import NOON

HOURS = "SELECT * FROM hours ORDER BY time, channel"


@pytest.mark.parametrize("restarts", [0, 2])
def test_a_server_restored_from_a_backup_is_refilled(site, monkeypatch, restarts):
    monkeypatch.setattr(forwarder, "CURSORS_KEPT", 2)
    site.take(rows=slice(0, 8)).push()
    restore = site.server.back_up()
    site.take().push()
    for _ in range(restarts):
        site.server.query("""UPDATE cursors SET position = position || '{"events": 9}'""")
        site.push()
    restore()
    assert site.there() != site.here()
    site.push()
    assert site.there() == site.here()


def test_a_new_file_numbers_its_channels_afresh_and_loses_no_history(site):
    site.take().push()
    before = site.there()
    site.lose_database()
    site.edit("[channels]", '[channels]\na_first = { source = "sun.x" }')
    site.store("sun", table([86400], 60, x=[1], dni=[2], dhi=[3]))
    site.push()
    assert site.there() == before + site.here()
    assert [site.means_there(name)[-1] for name in ("a_first", "dni", "dhi")] == [1, 2, 3]


@pytest.mark.parametrize(
    ("refilled", "rows"), [("sun", slice(81, None)), ("fast", slice(81, None)), ("met", slice(7, 11))]
)
def test_a_refill_from_one_logger_does_not_spoil_what_the_server_has(site, refilled, rows):
    site.take().push()
    before = site.there(), site.server.query(HOURS)
    site.lose_database()
    site.take(refilled, rows=rows).push()
    assert (site.there(), site.server.query(HOURS)) == before


def test_a_new_calibration_still_reaches_refilled_records(site):
    site.take().push()
    site.lose_database()
    site.edit("gain = 100", "gain = 101")
    site.take("fast", "met").push()
    ours = [row for row in site.here() if row["calibration"]]
    assert [row for row in site.there() if row["calibration"]] == ours != []


def test_a_log_entry_that_only_the_server_has_keeps_its_flags(site):
    with site.transaction() as tx:
        tx.put_log(LogEntry("1", NOON + 3590, NOON + 3700, "cleaning", None))
    site.take().push()
    before = site.there()
    site.lose_database()
    site.take().push()
    assert site.there() == before != site.here()


def test_another_reading_of_the_same_time_is_kept_beside_the_servers(site):
    site.store("sun", table([60], 60, dni=[800]))
    site.push()
    site.lose_database()
    site.store("sun", table([60, 120], 60, dni=[5, 6]))
    site.push()
    assert site.means_there("dni") == [800, 6]
    assert site.server.query("SELECT time, channel, mean FROM repeats") == [(NOON + 60, "dni", 5)]


def test_a_copy_without_statistics_takes_none_from_the_server(site):
    site.edit("[channels]", '[channels]\nx = { source = "sun.x", max = "top" }')
    site.store("sun", table([60], 60, x=[5], top=[7]))
    site.push()
    site.lose_database()
    site.store("sun", table([60], 60, x=[5]))
    site.push()
    assert [(row["mean"], row["max"]) for row in site.there()] == [(5, 7)]


@pytest.mark.parametrize("server_too", [False, True])
def test_a_restored_file_skips_nothing_though_its_numbers_pass_the_cursor(site, server_too):
    def minutes(first, last):
        seconds = range(first * 60, last * 60, 60)
        site.store("sun", table(seconds, 60, dni=list(seconds)))

    minutes(1, 10)
    site.push()
    restore = site.back_up()
    minutes(10, 20)
    site.push()
    restore_server = site.server.back_up()
    restore()
    minutes(20, 60)
    site.push()
    if server_too:
        restore_server()
        site.push()
    assert site.means_there("dni") == list(range(60, 3600, 60))


def test_a_run_revises_its_records_but_a_final_one_is_not_taken_back(site):
    def run(status, dni):
        with site.transaction() as tx:
            ingester = Ingester(load_station(site.path), print)
            ingester.run(tx, "sun", Run(NOON, NOON + 60, status, {}), table([60], 60, dni=[dni]))

    run("provisional", 800)
    site.push()
    run("final", 801)
    site.push()
    assert site.means_there("dni") == [801]
    site.lose_database()
    with site.transaction() as tx:
        tx.put_run("sun", Run(NOON, NOON + 60, "provisional", {}))
    site.push()
    assert site.server.query("SELECT status FROM runs") == [("final",)]

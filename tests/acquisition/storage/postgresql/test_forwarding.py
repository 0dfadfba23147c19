import math
import random

import numpy as np
import pytest

from acquisition.errors import Failure
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from acquisition.storage.postgresql import forwarder as forwarding
from acquisition.storage.postgresql.changes import backlog
from acquisition.storage.postgresql.readings import ReadingsWriter
from acquisition.storage.rows import Event, LogEntry
from acquisition.times import EARLIEST, LATEST, iso
from calibration.series import COLUMNS
from drivers import Run
from tests.acquisition.pipeline.test_ingest import ARRIVALS, files, table, writing
from tests.acquisition.storage.postgresql.site import LATER
from tests.stations import NOON

VERSIONS = "SELECT time, channel, xmin::text FROM readings ORDER BY 1, 2"


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(forwarding, "FEWEST_READINGS", 100)
    monkeypatch.setattr(forwarding, "MOST_READINGS", 100)


def assert_readers_agree(site):
    station = load_station(site.path)
    with open_reader(station) as here, open_reader(station, server=True) as there:
        names = [*here.channels(), "absent"]
        for method in ("stations", "channels", "calibrations", "log", "events", "span"):
            assert getattr(there, method)() == getattr(here, method)(), method
        assert there.span(NOON + 60, NOON + 179) == here.span(NOON + 60, NOON + 179)
        assert list(there.runs("cavity")) == list(here.runs("cavity"))
        assert there.state("health") == here.state("health")
        assert list(there.ranges(5, EARLIEST, LATEST)) == list(here.ranges(5, EARLIEST, LATEST))
        for bounds in ((), (NOON + 60, NOON + 600), (0, 1)):
            theirs = there.series(names, *bounds)
            for name, series in here.series(names, *bounds).items():
                for column in COLUMNS:
                    ours = getattr(series, column)
                    np.testing.assert_array_equal(getattr(theirs[name], column), ours, strict=True)
        ours, theirs = (reader.hours(names, EARLIEST, LATEST) for reader in (here, there))
        assert theirs.keys() == ours.keys() != set()
        for name, columns in ours.items():
            for column, values in columns.items():
                np.testing.assert_allclose(theirs[name][column], values, rtol=1e-12, strict=True)


def test_hours_leave_out_impossible_values_and_keep_a_night_offset_here_and_there(site):
    body = '[channels.damp]\nsource = "f.x"\nquantity = "humidity"\n'
    body += '[channels.shaded]\nsource = "f.x"\nquantity = "dhi"\n'
    site.path.write_text(site.path.read_text() + files("f") + body)
    site.store("f", table([60, 120, 180], 60, x=[20, -6, 5000]))
    site.push()
    for there in (False, True):
        with open_reader(load_station(site.path), there) as reader:
            hours = reader.hours(["damp", "shaded"], EARLIEST, LATEST)
        found = [
            [hours[name][key][0] for key in ("mean", "min", "max", "covered_s")]
            for name in ("damp", "shaded")
        ]
        assert found == [[20, 20, 20, 180], [7, -6, 20, 180]]


@pytest.mark.parametrize("declared_late", [False, True])
def test_a_wind_directions_hours_are_means_of_unit_vectors_here_and_there(site, declared_late):
    keys = 'source = "f.x"\nquantity = "wind_direction"\n'
    body = files("f") + "[channels.vane]\n" + ('source = "f.x"\n' if declared_late else keys)
    site.path.write_text(site.path.read_text() + body)
    site.store("f", table([60, 120, 3660, 3720, 7260, 7320], 60, x=[330, 10, 90, 270, 350, 10]))
    site.push()
    if declared_late:
        site.edit('source = "f.x"\n', keys)
        with writing(site.path) as writer:
            writer.catch_up()
        site.push()
    for there in (False, True):
        with open_reader(load_station(site.path), there) as reader:
            means = reader.hours(["vane"], EARLIEST, LATEST)["vane"]["mean"]
        np.testing.assert_allclose(means, [350, np.nan, 0])


def test_an_empty_database_needs_no_command_and_reads_like_the_local_one(site):
    with site.transaction() as tx:
        tx.put_log(LogEntry("1", NOON + 3590, NOON + 3700, "cleaning", ("dni",), "frost, −5 °C"))
        tx.put_log(LogEntry("2", NOON, NOON, "note", None, withdrawn=True))
        tx.add_events([Event(NOON + 0.25, "roof", "problem", "100% 'odd' :name")])
        tx.set_state("health", {"time": NOON})
        for start in range(9):
            tx.put_run("cavity", Run(NOON + start + 0.1, NOON + 600, "final", {"volts": [0.1]}))
    site.take().store("sun", table([60], 60, dni=[1.5], dhi=[2.5]))
    site.push()
    assert site.there() == site.here() != []
    assert [list(row) for row in site.there()[:1]] == [list(site.here()[0])]
    assert_readers_agree(site)
    repeats = site.server.query("SELECT time, channel, mean FROM repeats ORDER BY channel")
    assert repeats == [(NOON + 60, "dhi", 2.5), (NOON + 60, "dni", 1.5)]


def test_records_that_are_derived_again_as_others_arrive_end_up_equal(site):
    chance = random.Random(1)
    pieces = []
    for name, whole in ARRIVALS.items():
        rows = chance.sample(range(len(whole.time_us)), len(whole.time_us))
        pieces += [(name, np.array(sorted(rows[part::3]))) for part in range(3)]
    for name, rows in chance.sample(pieces, len(pieces)):
        site.take(name, rows=rows).push()
        assert site.there() == site.here()
    assert_readers_agree(site)


def test_a_new_calibration_and_a_withdrawn_log_entry_follow(site, heliodaq):
    entry = LogEntry("1", NOON, NOON + 600, "cleaning", None)
    with site.transaction() as tx:
        tx.put_log(entry)
    site.take().push()
    before = site.there()
    with site.transaction() as tx:
        tx.put_log(LogEntry(**{**vars(entry), "withdrawn": True}))
    site.edit("gain = 100", "gain = 101")
    assert heliodaq("reprocess", site.path).status == 0
    pushed = heliodaq("server", "push", site.path)
    assert (pushed.status, pushed.err.endswith("is up to date with station golden.\n")) == (0, True)
    assert before != site.there() == site.here()
    assert_readers_agree(site)


def test_a_reading_takes_the_place_of_an_overrange(site):
    for dni in (math.inf, 800):
        site.store("sun", table([60], 60, dni=[dni]))
        site.push()
        assert site.there() == site.here()
    assert site.means_there("dni") == [800]


def test_a_batch_and_its_cursor_commit_together(site, small_batches, monkeypatch):
    station = load_station(site.take().path)
    with site.forwarder() as forwarder:
        assert forwarder.send(station, LATER)
        before = site.there(), site.server.query("SELECT * FROM cursors"), forwarder.note
        with monkeypatch.context() as patch:
            patch.setattr(ReadingsWriter, "summarise", lambda *_: site.server.cluster.stop(crash=True))
            with pytest.raises(Failure, match="Check the link and the server"):
                forwarder.send(station, LATER)
        site.server.cluster.start()
        assert (site.there(), site.server.query("SELECT * FROM cursors"), forwarder.note) == before
        while forwarder.send(station, LATER):
            pass
    assert site.there() == site.here()


def test_a_confirmation_that_was_never_noted_writes_no_row_twice(site):
    site.take("met", "fast").push()
    site.take("sun")
    with site.forwarder() as forwarder:
        while forwarder.send(load_station(site.path), LATER):
            pass
    versions = site.server.query(VERSIONS)
    site.push()
    assert site.server.query(VERSIONS) == versions
    assert site.there() == site.here()


def test_a_restart_goes_on_from_the_cursor(site, small_batches):
    assert site.take().push() > 5
    assert site.push() == 1
    assert len(site.server.query("SELECT * FROM cursors")) == 1


def test_the_newest_record_does_not_wait_for_a_catch_up(site, small_batches):
    site.take().store("sun", table([10**9], 60, dni=[1], dhi=[1]))
    station = load_station(site.path)
    with site.forwarder() as forwarder:
        forwarder.send(station, NOON + 9000)
        site.store("sun", table([9060], 60, dni=[800], dhi=[90]))
        assert forwarder.send(station, NOON + 9061)
    assert iso(NOON + 9060) in {row["time"] for row in site.there()}
    assert len(site.there()) < len(site.here()) / 2


def test_the_backlog_counts_the_times_not_confirmed(site):
    site.take("sun", rows=slice(0, 10))
    with open_reader(load_station(site.path)) as reader:
        assert backlog(reader) == {"backlog": 10, "oldest": NOON + 60, "confirmed_at": None}
        site.push()
        assert backlog(reader) == {"backlog": 0, "oldest": None, "confirmed_at": LATER}
        site.take("sun", rows=slice(10, 13))
        assert backlog(reader) == {"backlog": 3, "oldest": NOON + 660, "confirmed_at": LATER}


def test_nothing_that_sqlite_takes_stops_the_forwarding(site):
    site.edit("[channels]", '[channels]\nwild = { source = "sun.x", count = "n" }')
    seconds = [-NOON, -NOON - 3600 * 24 * 365, 60, 120, 180, 3660, 3720, 10**10 - 40]
    values = [1, 2, 1e308, 1e308, math.nan, 5e-324, 0, -1e308]
    with np.errstate(over="ignore"):
        site.store("sun", table(seconds, 60, x=values, n=[1e30, 2.5] * 4))
    site.store("sun", table([-NOON], 60, x=[7], n=[1e30]))
    with site.transaction() as tx:
        tx.put_log(LogEntry("1", NOON, NOON, "note", None, "a\0b"))
    site.push()
    assert site.there() == site.here()
    assert len(site.there()) == 8
    assert site.server.query("SELECT note FROM log") == [("a\N{REPLACEMENT CHARACTER}b",)]

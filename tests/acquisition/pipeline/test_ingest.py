import contextlib
import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.pipeline.commands import Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.reprocessing import reprocess
from acquisition.station import load_station
from acquisition.storage.opening import open_database
from acquisition.storage.rows import LogEntry
from acquisition.times import EARLIEST, LATEST
from calibration.models.linear import Linear
from drivers import Mark, Table
from simulators.sky import Sky
from tests.stations import NOON, column, query, records, write_station


def files(*names):
    return "".join(f'[instruments.{name}]\ndriver = "file"\nutc_offset = "+00:00"\n' for name in names)


def table(seconds, interval_s, marks=(), **columns):
    times = np.round((NOON + np.asarray(seconds)) * 1e6).astype(np.int64)
    return Table(times, interval_s, {name: np.asarray(c, float) for name, c in columns.items()}, marks)


@contextlib.contextmanager
def writing(path):
    station = load_station(path)
    with open_database(station) as database:
        yield Writer(station, database)


def store(writer, one, instrument="f"):
    with writer.transaction() as tx:
        writer.ingester.table(tx, instrument, one, counts := IngestCounts())
    return counts


def stored(folder, channel, *tables):
    path = write_station(folder, f'{files("f")}[channels.c]\nsource = "f.x"\n{channel}')
    with writing(path) as writer:
        for one in tables:
            store(writer, one)
    return records(path)


def test_a_loggers_statistics_feed_one_channel(tmp_path):
    keys = 'min = "lo"\nmax = "f.hi"\nstd = "sd"'
    (row,) = stored(tmp_path, keys, table([60], 60, x=[5], lo=[4], hi=[7], sd=[0.5]))
    assert list(row.values()) == [
        "golden",
        "c",
        "2026-06-21T19:01:00Z",
        60,
        5,
        4,
        7,
        0.5,
        None,
        5,
        None,
        "",
        None,
    ]


def test_a_missing_value_is_null_and_an_infinity_is_overrange(tmp_path):
    rows = stored(tmp_path, "", table([60, 120, 180], 60, x=[math.nan, math.inf, 0]))
    assert [(row["mean"], row["value"], row["flags"]) for row in rows] == [
        (None, None, ""),
        (None, None, "overrange"),
        (0, 0, ""),
    ]


def test_marks_reach_their_own_field_only(tmp_path):
    marks = [Mark("clock", np.array([True, False])), Mark("overrange", np.array([True, True]), "y")]
    rows = stored(tmp_path, "", table([60, 120], 60, marks, x=[1, 2], y=[7999, 7999]))
    assert [row["flags"] for row in rows] == ["clock", ""]


@pytest.mark.parametrize("order", [1, -1])
def test_a_reading_takes_the_place_of_a_blank_in_either_order(tmp_path, order):
    (row,) = stored(tmp_path, "", *[table([60], 60, x=[math.nan]), table([60], 60, x=[3])][::order])
    assert (row["mean"], row["flags"]) == (3, "")


def test_a_time_twice_in_one_table_keeps_each_version_once(tmp_path):
    twice = table([60, 60, 60, 60], 60, x=[1, 2, 1, 2])
    (row,) = stored(tmp_path, "", twice, twice)
    assert (row["mean"], row["flags"]) == (1, "clock")
    assert query(tmp_path / "golden.db", "SELECT mean FROM repeats") == [{"mean": 2}]


def test_a_slower_table_keeps_its_own_interval(tmp_path):
    rows = stored(tmp_path, "", table([600, 1200], 600, x=[1, 2]))
    assert [(row["time"][11:16], row["interval_s"]) for row in rows] == [("19:10", 600), ("19:20", 600)]


def test_a_faster_table_is_averaged_whatever_its_pieces(tmp_path):
    seconds, values = np.arange(5, 95, 5), np.random.default_rng(1).normal(500, 20, 18)
    pieces = [table(seconds[rows], 5, x=values[rows]) for rows in (slice(9, 18), slice(0, 4), slice(2, 11))]
    whole, part = stored(tmp_path, "", *pieces)
    first = values[:12]
    assert [whole[name] for name in ("mean", "min", "max", "std", "count")] == pytest.approx(
        [first.mean(), first.min(), first.max(), first.std(ddof=1), 12], rel=1e-12
    )
    assert (whole["flags"], part["count"], part["flags"]) == ("", 6, "incomplete")


@pytest.mark.parametrize("order", [1, -1])
def test_an_overrange_is_kept_beside_a_blank_in_either_order(tmp_path, order):
    (row,) = stored(tmp_path, "", *[table([60], 60, x=[math.nan]), table([60], 60, x=[math.inf])][::order])
    assert row["flags"] == "overrange"


@pytest.mark.parametrize(("order", "first", "other"), [(1, 5, 2), (-1, 2, 5)])
def test_a_faster_table_overwrites_no_record_of_another_table(tmp_path, order, first, other):
    tables = [table([60], 60, x=[5]), table([30, 60], 30, x=[1, 3])][::order]
    (row,) = stored(tmp_path, "", *tables, *tables)
    assert (row["mean"], row["flags"]) == (first, "clock")
    assert query(tmp_path / "golden.db", "SELECT mean FROM repeats") == [{"mean": other}]


def test_a_faster_tables_statistics_are_pooled_exactly(tmp_path):
    samples = np.random.default_rng(2).normal(500, 20, 60)
    parts = np.split(samples, [10, 25])
    statistics = {
        "x": [p.mean() for p in parts],
        "lo": [p.min() for p in parts],
        "sd": [p.std(ddof=1) for p in parts],
        "n": [len(p) for p in parts],
    }
    (row,) = stored(tmp_path, 'min = "lo"\nstd = "sd"\ncount = "n"', table([20, 40, 60], 20, **statistics))
    assert [row[name] for name in ("mean", "min", "std", "count")] == pytest.approx(
        [samples.mean(), samples.min(), samples.std(ddof=1), 60], rel=1e-12
    )


@pytest.mark.parametrize(("quantity", "mean"), [("wind_direction", 5), ("precipitation", 370)])
def test_a_faster_table_follows_its_quantity(tmp_path, quantity, mean):
    (row,) = stored(tmp_path, f'quantity = "{quantity}"', table([30, 60], 30, x=[350, 20]))
    assert row["mean"] == pytest.approx(mean)


def test_a_model_that_fails_costs_no_raw_record_and_no_other_channel(tmp_path, monkeypatch):
    monkeypatch.setattr(Linear, "apply", lambda *_: 1 / 0)
    body = f'{files("f")}[channels.c]\nsource = "f.x"\n[channels.d]\nsource = "f.x"\n'
    body += '[[calibrations]]\nchannel = "c"\nmodel = "linear"\nvalid_from = 2026-01-01\ngain = 2'
    path = write_station(tmp_path, body)
    with writing(path) as writer:
        store(writer, table([60], 60, x=[4]))
    assert [(r["mean"], r["value"], r["flags"]) for r in records(path)] == [
        (4, None, "no_calibration"),
        (4, 4, ""),
    ]
    assert "ZeroDivisionError" in writer.failures["c"]


STATION = f"""
{files("sun", "fast", "met")}
[channels]
ghi = {{ source = "fast.mv", quantity = "ghi" }}
dni = {{ source = "sun.dni", quantity = "dni", u95_percent = 1.5 }}
dhi = {{ source = "sun.dhi", quantity = "dhi", u95_percent = 2.5 }}
air = {{ source = "met.air", quantity = "temperature", u95_offset = 0.3 }}
sum = {{ derive = "component_sum", inputs = {{ dni = "dni", dhi = "dhi" }} }}
sunny = {{ derive = "sunshine_duration", inputs = {{ dni = "dni" }} }}

[[calibrations]]
channel = "ghi"
model = "king"
valid_from = 2026-06-21T19:10:00Z
gain = 100
u95_percent = 3
inputs = {{ temperature = "air" }}
"""


def arrivals():
    """Three tables of different intervals over 2.5 hours, with holes, a stuck spell and a fault."""
    sky = Sky(39.742, -105.18, 1829, seed=3, weather="broken")
    minutes, halves, tens = (np.arange(step, 9001, step) for step in (60, 30, 600))
    dni, dhi = sky.at(NOON + minutes).dni, sky.at(NOON + minutes).dhi
    dhi[35:100], dni[110:113] = 123.0, math.nan
    signal = sky.at(NOON + halves).ghi / 100 * np.where(halves > 7500, 0.7, 1)
    return {
        "sun": table(np.delete(minutes, 120), 60, dni=np.delete(dni, 120), dhi=np.delete(dhi, 120)),
        "fast": table(halves, 30, mv=signal),
        "met": table(np.delete(tens, 5), 600, air=np.delete(sky.at(NOON + tens).temperature, 5)),
    }


def database_after(folder, pieces):
    path = write_station(folder, STATION)
    with writing(path) as writer:
        with writer.transaction() as tx:
            tx.put_log(LogEntry("1", NOON + 3590, NOON + 3700, "cleaning", ("dni",)))
        for instrument, rows in pieces:
            whole = ARRIVALS[instrument]
            part = {name: values[rows] for name, values in whole.columns.items()}
            store(writer, Table(whole.time_us[rows], whole.interval_s, part), instrument)
        before = records(path), query(folder / "golden.db", "SELECT * FROM hours")
        movements = reprocess(writer, EARLIEST, LATEST, lambda _: None)
    assert not any(one.changed for one in movements.values())
    return before


ARRIVALS = arrivals()


@pytest.fixture(scope="module")
def in_order(tmp_path_factory):
    folder = tmp_path_factory.mktemp("in_order")
    result = database_after(folder, [(name, slice(None)) for name in ("met", "sun", "fast")])
    flags = {flag for row in result[0] for flag in row["flags"].split("|")}
    assert flags >= {"stuck", "closure", "missing_input", "no_calibration", "maintenance"}
    assert any(column(folder / "station.toml", "sum", "u95"))
    return result


@settings(max_examples=25)
@given(random=st.randoms(use_true_random=True))
def test_any_order_batching_or_repetition_leaves_what_reprocess_leaves(in_order, random):
    pieces = []
    for name, whole in ARRIVALS.items():
        rows = list(range(len(whole.time_us)))
        if random.random() < 0.3:
            random.shuffle(rows)
        cuts = sorted(random.sample(range(1, len(rows)), random.randint(0, 8)))
        pieces += [(name, part) for part in np.split(np.array(rows), cuts)]
    pieces += random.choices(pieces, k=3)
    random.shuffle(pieces)
    with tempfile.TemporaryDirectory() as folder:
        assert database_after(Path(folder), pieces) == in_order


def test_records_that_arrive_one_by_one_leave_the_same(tmp_path, in_order):
    pieces = [(t, name, [row]) for name, whole in ARRIVALS.items() for row, t in enumerate(whole.time_us)]
    assert database_after(tmp_path, [piece[1:] for piece in sorted(pieces)]) == in_order

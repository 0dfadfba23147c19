"""Names, units and intervals are the same on every route, and are those of the table's TOA5 file."""

from contextlib import closing

import numpy as np
import pytest

from drivers.errors import Refused
from drivers.files.driver import FileDriver
from drivers.files.settings import FileSettings
from simulators.campbell.columns import Column
from simulators.campbell.logger import Logger
from simulators.campbell.table import DataTable
from simulators.campbell.toa5 import LoggerNet
from tests.drivers.campbell.bench import Store, Witness


def logger_of(clock, columns, records=12, interval_s=600, **options):
    """Column number n, counted from 1, always holds n."""

    def measure(times):
        return {one.name: np.full((len(times), *one.shape), n) for n, one in enumerate(columns, 1)}

    table = DataTable("OneMin", columns, interval_s, measure, **options)
    return Logger([table], now=clock.now, history_s=records * interval_s)


def newest(store):
    return {name: column[-1] for name, column in store.tables[-1].columns.items()}


def test_repeated_names_are_told_apart_as_in_the_file(connect, clock, route, tmp_path):
    columns = [
        Column("Note", "ASCII"),
        Column("T", shape=(2,)),
        Column("GHI_Avg", unit="W/m^2"),
        Column("second", unit="mV", renamed="GHI_Avg"),
        Column("third", renamed="T", element=(2, 2)),
    ]
    logger = logger_of(clock, columns)
    store = connect(logger, route)
    store.context.wanted = frozenset({"ghi_avg", "T(1)"})
    assert newest(store.collect()) == {
        "T(1)": 2,
        "T(2) (column 5)": 2,
        "GHI_Avg (column 6)": 3,
        "GHI_Avg (column 7)": 4,
        "T(2) (column 8)": 5,
    }
    message = store.context.problems["field_names"]
    assert 'write "GHI_Avg (column 6)" or "GHI_Avg (column 7)".' in message and "T(2)" not in message
    store.context.wanted = frozenset({"GHI_Avg (column 7)"})
    assert not store.collect().context.problems

    LoggerNet(logger, tmp_path / "t.dat").collect()
    with closing(
        FileDriver(FileSettings(path=tmp_path / "t.dat", utc_offset="Z"), Witness(clock=clock))
    ) as file:
        file.open()
        assert newest(store).items() <= newest(Store(file).collect()).items()


def test_a_lone_element_has_its_subscript_and_also_answers_without(connect, clock, route):
    columns = [Column("A", shape=(1,)), Column("B", element=(2, 3)), Column("C"), Column("D", shape=(2,))]
    store = connect(logger_of(clock, columns), route)
    assert list(store.driver.fields()) == ["A(1)", "B(2)", "C", "D(1)", "D(2)"]
    store.context.wanted = frozenset({"a", "B", "B(1)", "C(1)", "C(2)", "D"})
    own = {"A(1)": 1, "B(2)": 2, "C": 3, "D(1)": 4, "D(2)": 4}
    assert newest(store.collect()) == own | {"a": 1, "B": 2, "C(1)": 3}


def test_a_cursor_with_the_name_that_lacks_its_subscript_is_no_new_program(connect, clock):
    store = connect(logger_of(clock, [Column("A", unit="mV", shape=(1,))])).collect()
    store.cursor["units"] = {"A": "mV"}
    assert not store.collect().context.events


@pytest.mark.parametrize("interval_s", [5, 60, 600, 86400])
def test_a_table_with_a_trigger_gets_its_true_interval(connect, clock, route, interval_s):
    logger = logger_of(clock, [Column("x", processing="Avg")], interval_s=interval_s, triggered=True)
    store = connect(logger, route)
    assert store.driver.preview().interval_s == interval_s
    clock.time += 5 * interval_s
    logger.skip_records()
    clock.time += interval_s
    assert len(store.collect().times()) == 13 and store.tables[0].interval_s == interval_s


@pytest.mark.parametrize("interval_s", [300, 1800])
def test_a_trigger_that_changes_its_period(connect, clock, route, interval_s):
    logger = logger_of(clock, [Column("x", processing="Avg")], triggered=True)
    store = connect(logger, route).collect()
    logger.table().interval_ns = interval_s * 10**9
    clock.time += 20 * interval_s
    assert [table.interval_s for table in store.collect().tables] == [600, interval_s]
    assert store.context.told("new_interval") == [
        f'table "OneMin" now has a record every {interval_s} s, not 600 s.'
    ]


@pytest.mark.parametrize("seconds", [[7, 412, 1900, 2013], [0, 5, 10, 45, 60, 65, 300, 320, 395]])
def test_the_tips_of_a_rain_gauge_stay_events(connect, clock, seconds):
    logger = Logger([DataTable("OneMin", [Column("Rain", processing="Tot")], 0)], now=clock.now)
    logger.table().append(logger.clock_ns() + (np.array(seconds) - 3600) * 10**9, {"Rain": 0.1})
    store = connect(logger).collect()
    assert (len(store.times()), store.tables[0].interval_s) == (len(seconds), 0)


def test_averages_at_a_trigger_wait_for_their_interval_and_samples_do_not(connect, clock):
    logger = logger_of(clock, [Column("x", processing="Avg")], records=1, triggered=True)
    store = connect(logger).collect()
    assert not store.times() and "Set interval_s" in store.context.problems["interval"]
    assert connect(logger, interval_s=600).collect().tables[0].interval_s == 600
    samples = connect(logger_of(clock, [Column("x")], records=1, triggered=True)).collect()
    assert samples.tables[0].interval_s == 0


def test_an_interval_that_contradicts_the_table_is_refused(connect, clock):
    with pytest.raises(Refused, match=r"states an interval of 600 s, not 60 s\. Remove interval_s"):
        connect(logger_of(clock, [Column("x")]), interval_s=60)

import pytest

from drivers import Refused
from tests.acquisition.service.conftest import LOGGER
from tests.acquisition.service.test_recorder import locked
from tests.stations import NOON, column, query, records, until


def history(rig, count=3):
    rig.add(LOGGER)
    rig.scripts["logger"].rows = [(NOON - 60 * n, n, -n) for n in range(count, 0, -1)]
    return rig.scripts["logger"]


def test_the_cursor_survives_a_restart(rig):
    logger = history(rig)
    rig.start().collect()
    rig.stop()
    logger.cursors.clear()
    logger.rows.append((NOON, 0, 0))
    rig.start().collect()
    assert logger.cursors[0] == {"rows": 3}
    assert column(rig.path, "a", "mean") == [3, 2, 1, 0]


def test_the_cursor_moves_only_with_its_records(rig):
    logger = history(rig)
    rig.start().collect()
    logger.rows.append((NOON, 0, 0))
    with locked(rig.database):
        asked = len(logger.cursors)
        rig.daemon.manager.workers["logger"].wake()
        until(lambda: len(logger.cursors) > asked)
        rig.run(10)
        rig.stop()
    rig.start().collect()
    assert column(rig.path, "a", "mean") == [3, 2, 1, 0]


def test_a_channel_added_later_is_filled_from_the_instrument(rig):
    history(rig)
    rig.start().collect()
    before = records(rig.path, "a")
    rig.add('[channels.b]\nsource = "logger.B "\n')
    rig.reload()
    rig.collect()
    assert column(rig.path, "b", "mean") == [-3, -2, -1]
    assert records(rig.path, "a") == before


def test_a_repeated_time_keeps_both_versions_and_is_reported(rig):
    history(rig).rows.append((NOON - 60, 99, 0))
    rig.start().collect()
    assert [(row["mean"], row["flags"]) for row in records(rig.path, "a")] == [(3, ""), (2, ""), (1, "clock")]
    assert query(rig.database, "SELECT time, channel, mean FROM repeats") == [
        {"time": NOON - 60, "channel": "a", "mean": 99}
    ]
    assert rig.lines("logger: from 2026-06-21T18:59:00Z on, times came again with different data (a)")


def test_a_record_from_the_future_blocks_no_other(rig):
    history(rig).rows.insert(0, (NOON + 10**8, 7, 0))
    rig.start().collect()
    assert column(rig.path, "a", "mean") == [3, 2, 1, 7]
    assert rig.health.instruments["logger"].last_reading == NOON - 60


def test_a_field_that_the_instrument_lacks_is_named(rig):
    history(rig)
    rig.add('[channels.c]\nsource = "logger.bb"\n')
    rig.start().collect()
    assert 'no field "bb"' in rig.problems()["logger", "fields"]
    assert 'Did you mean "b"?' in rig.problems()["logger", "fields"]
    assert len(records(rig.path, "a")) == 3


def test_a_refusal_is_told_once_and_tried_again(rig):
    logger = history(rig)
    logger.error = Refused("wrong security code.")
    rig.start()
    until(lambda: rig.run(1) or len(logger.cursors) >= 3)
    assert rig.lines("security") == ["logger: wrong security code. Retrying."]
    logger.error = None
    until(lambda: rig.run(1) or len(records(rig.path, "a")) == 3)


def test_a_channel_whose_field_was_mistyped_is_filled_once_that_is_put_right(rig):
    history(rig)
    rig.add('[channels.b]\nsource = "logger.bb"\n')
    rig.start().collect()
    rig.path.write_text(rig.path.read_text().replace("logger.bb", "logger.b"))
    rig.reload()
    rig.collect()
    assert column(rig.path, "b", "mean") == [-3, -2, -1]


def test_a_channel_moved_to_another_field_keeps_its_past_even_when_the_logger_is_read_again(rig):
    logger = history(rig)
    rig.start().collect()
    rig.path.write_text(rig.path.read_text().replace("logger.a", "logger.b"))
    rig.reload()
    logger.rows.append((NOON, 0, 7))
    rig.collect()
    assert column(rig.path, "a", "mean") == [3, 2, 1, 7]
    rig.stop()
    rig.add('[channels.new]\nsource = "logger.a"\n')
    rig.start().collect()
    assert column(rig.path, "new", "mean") == [3, 2, 1, 0]
    assert [(row["mean"], row["flags"]) for row in records(rig.path, "a")] == [(n, "") for n in (3, 2, 1, 7)]
    assert not query(rig.database, "SELECT * FROM repeats")


@pytest.mark.parametrize("interval_s", [60, 30], ids=["records", "a faster table"])
def test_a_channel_can_move_as_a_new_one_takes_its_old_field(rig, interval_s):
    logger = history(rig)
    logger.interval_s = interval_s
    rig.start().collect()
    before = records(rig.path, "a")
    rig.path.write_text(rig.path.read_text().replace("logger.a", "logger.b"))
    rig.add('[channels.new]\nsource = "logger.a"\n')
    rig.reload()
    logger.rows.append((NOON, 0, 7))
    rig.collect()
    *past, last = records(rig.path, "a")
    assert (past, last["mean"], column(rig.path, "new", "mean")) == (before, 7, [3, 2, 1, 0])

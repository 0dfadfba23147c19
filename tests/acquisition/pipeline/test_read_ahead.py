import sqlite3
import threading
from contextlib import closing

import pytest

from acquisition.pipeline import reprocessing
from acquisition.pipeline.read_ahead import read_ahead
from acquisition.storage import matrices, reader
from tests.stations import column, records, write_station

BODY = """
[instruments.archive]
driver = "file"
utc_offset = "+00:00"

[channels.x]
source = "archive.x"

[[calibrations]]
channel = "x"
model = "linear"
valid_from = 2026-01-01
gain = 2
"""


def test_the_next_item_is_made_while_the_caller_holds_the_last():
    made = [threading.Event() for _ in range(3)]

    def items():
        for number, event in enumerate(made):
            event.set()
            yield number

    with read_ahead(items()) as ready:
        assert (next(ready), made[1].wait(60), made[2].is_set()) == (0, True, False)
        assert list(ready) == [1, 2]


def test_a_failure_reaches_the_caller_in_its_turn():
    with read_ahead(1 / number for number in (1, 0)) as ready:
        assert next(ready) == 1
        with pytest.raises(ZeroDivisionError):
            next(ready)


def import_hours(heliodaq, station, values):
    rows = "".join(
        f"2026-06-21 {hour:02}:{minute:02},{x}\n" for hour, x in values.items() for minute in (1, 2, 3)
    )
    station.with_name("x.csv").write_text(f"time,x\n{rows}")
    assert heliodaq("import", station, "archive", station.with_name("x.csv")).status == 0


def test_reprocess_does_not_write_over_what_another_command_stored_meanwhile(tmp_path, heliodaq, monkeypatch):
    station = write_station(tmp_path, BODY)
    import_hours(heliodaq, station, {1: 10, 3: 20})
    station.write_text(station.read_text().replace("gain = 2", "gain = 3"))
    monkeypatch.setattr(reader, "WINDOW_RECORDS", 1)
    computed, changes, include = threading.Semaphore(0), reprocessing._changes, reprocessing._include

    def counted(*arguments):
        found = changes(*arguments)
        computed.release()
        return found

    def interfere(*arguments):
        monkeypatch.setattr(reprocessing, "_include", include)
        assert computed.acquire(timeout=60) and computed.acquire(timeout=60)
        with closing(sqlite3.connect(station.with_name("golden.db"))) as link, link:
            link.execute("UPDATE readings SET mean = 21 WHERE mean = 20")

    monkeypatch.setattr(reprocessing, "_changes", counted)
    monkeypatch.setattr(reprocessing, "_include", interfere)
    assert heliodaq("reprocess", station).status == 0
    assert column(station, "x", "value") == [30] * 3 + [63] * 3


def test_long_statements_store_the_same_as_short_ones(tmp_path, heliodaq, monkeypatch):
    stored = []
    for rows in (10**9, 1):
        monkeypatch.setattr(matrices, "_BULK_FROM", rows)
        monkeypatch.setattr(matrices, "_BULK_ROWS", 67)
        (folder := tmp_path / str(rows)).mkdir()
        import_hours(heliodaq, station := write_station(folder, BODY), {hour: hour / 7 for hour in range(24)})
        stored.append(records(station))
    assert len(stored[0]) == 72
    assert stored[0] == stored[1]

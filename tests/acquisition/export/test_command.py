import csv
import io
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import BadInput
from acquisition.export import cells, wide
from acquisition.export.formats import FORMATS, Format, stream
from acquisition.export.request import ExportRequest
from acquisition.storage.opening import open_reader
from calibration.flags import Flag
from tests.acquisition.export.site import BSRN, CHANNELS, DAY, MIDNIGHT, Site, calibration, numbers, rows
from tests.stations import records

LINEAR = calibration("ghi", "linear", "gain = 114.94\nu95_percent = 3.0")


def test_csv_has_a_column_for_each_channel_in_the_files_order(site, heliodaq):
    site.put("air", [-1.5, np.nan, 0.1 + 0.2])
    site.put("ghi", [5.0], MIDNIGHT + 120)
    assert heliodaq("export", site.path).out.splitlines() == [
        "time," + ",".join(CHANNELS),
        "2026-06-21T00:01:00Z,,,,,-1.5,,,,,,",
        "2026-06-21T00:02:00Z,,,,,,,,,,,",
        "2026-06-21T00:03:00Z,5.0,,,,0.30000000000000004,,,,,,",
    ]


def test_long_is_the_view(tmp_path, heliodaq):
    site = Site(tmp_path, {"ghi": "ghi", "air": "temperature"}, LINEAR)
    random = np.random.default_rng(1)
    lines = [
        f"2026-06-21 {m // 60:02}:{m % 60:02},{random.normal(3, 4)},{random.normal()}" for m in range(600)
    ]
    (tmp_path / "in.csv").write_text("\n".join(["time,f0,f1", *lines, ""]))
    assert heliodaq("import", site.path, "old", tmp_path / "in.csv").status == 0
    site.put("air", [1e-7, np.nan], MIDNIGHT + DAY, min=-1e22, max=2, std=0.25, count=60)
    exported, view = rows(heliodaq("export", site.path, "--format", "long")), records(site.path)
    assert len(exported) == len(view) == 1202
    assert any("|" in row["flags"] for row in exported)
    for ours, theirs in zip(exported, view, strict=True):
        assert list(ours) == list(theirs)
        assert {
            k: None if theirs[k] is None and not v else type(theirs[k])(v) for k, v in ours.items()
        } == theirs


@given(st.lists(st.floats(allow_infinity=False), min_size=1), st.booleans())
def test_numbers_read_back_exactly(values, whole):
    read = [float(cell or "nan") for cell in cells.numbers(np.array(values), whole=whole)]
    np.testing.assert_array_equal(read, values)


def test_the_range_leaves_out_its_start_and_takes_in_its_end(site, heliodaq):
    site.put("ghi", np.arange(1.0, 1441))
    table = rows(
        heliodaq("export", site.path, "--from", "2026-06-21T00:02", "--to", "2026-06-21T05:00-07:00")
    )
    assert numbers(table, "ghi") == list(range(3, 721))


@pytest.mark.parametrize(("form", "lines"), [("csv", 1), ("long", 1), ("toa5", 4), ("surfrad", 2)])
def test_an_empty_range_gives_only_the_header(site, heliodaq, form, lines):
    site.put("ghi", [1.0])
    outcome = heliodaq("export", site.path, "--format", form, "--from", "2030-01-01")
    assert (outcome.status, len(outcome.out.splitlines())) == (0, lines)
    assert "No records" in outcome.err


def test_channels_are_chosen_by_name_or_pattern(site, heliodaq):
    assert (
        heliodaq("export", site.path, "-c", " AIR", "-c", "?hi,dni", "-c", "ghi").out
        == "time,air,ghi,dhi,dni\n"
    )


def test_a_former_channel_appears_only_where_it_has_records(site, heliodaq):
    site.put("rain", [0.2])
    Site(site.folder, {"ghi": "ghi"})
    assert heliodaq("export", site.path).out == "time,ghi,rain\n2026-06-21T00:01:00Z,,0.2\n"
    assert heliodaq("export", site.path, "--from", "2026-06-22").out == "time,ghi\n"


def test_flagged_values_stay_unless_omitted_and_the_user_is_told(site, heliodaq):
    flags = [0, Flag.RARE, Flag.MAINTENANCE | Flag.RARE]
    site.put("ghi", [1, 2, 3], mean=0.5, min=0.25, max=0.75, std=0.1, count=60, u95=0.3, flags=flags)
    plain = heliodaq("export", site.path)
    assert numbers(rows(plain), "ghi") == [1, 2, 3]
    assert "Kept 2 flagged values" in plain.err
    full = heliodaq("export", site.path, "-c", "ghi", "--include", "raw,u95,flags", "--omit", "maintenance")
    assert full.out.splitlines()[::3] == [
        "time,ghi,ghi.u95,ghi.flags,ghi.raw,ghi.raw_min,ghi.raw_max,ghi.raw_std,ghi.raw_count",
        "2026-06-21T00:03:00Z,,,maintenance|rare,0.5,0.25,0.75,0.1,60",
    ]
    assert "Left out 1 flagged value." in full.err


@pytest.mark.parametrize("form", ["csv", "long"])
def test_names_stay_text_and_negative_numbers_stay_numbers(tmp_path, heliodaq, form):
    names = ["=SUM(A1)", "+a", "-b", "@c", 'x,"y"', "z;=1"]
    site = Site(tmp_path, dict.fromkeys(names))
    for name in names:
        site.put(name, [-2.5])
    out = heliodaq("export", site.path, "--format", form).out
    found = {cell for row in csv.reader(io.StringIO(out)) for cell in row}
    assert {"'=SUM(A1)", "'+a", "'-b", "'@c", 'x,"y"', "z;=1"} <= found
    assert {cell for cell in found if cell.startswith(("=", "+", "-", "@"))} == {"-2.5"}
    assert '"z;=1"' in out


def test_a_broken_calibration_file_stops_nothing(site, heliodaq):
    site.put("ghi", [7.0])
    (site.folder / "calibrations").mkdir()
    (site.folder / "calibrations" / "new.toml").write_text("[[calibrations]\n")
    assert heliodaq("check", site.path).status == 2
    assert numbers(rows(heliodaq("export", site.path)), "ghi") == [7]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--format lng", 'Did you mean "long"?'),
        ("-c gih", 'No stored channel matches "gih"'),
        ("--include u59", 'no further column "u59"'),
        ("--every week", 'no period "week"'),
        ("--omit maintainance", 'Did you mean "maintenance"?'),
        ("--utc-offset Denver", "Write it like -07:00"),
        ("--from someday", "not an ISO date"),
        ("--every day --include raw", "no raw columns"),
        ("--format long --every day", "not means"),
        ("--format long --utc-offset -07:00", "always in UTC"),
        ("--format surfrad --include u95", "fixed columns"),
        ("--format surfrad -c rain", "holds only the quantities"),
        ("--format bsrn", "station_number"),
        ("--server", "names no server"),
    ],
)
def test_a_mistake_is_named_before_any_output(site, heliodaq, options, message):
    outcome = heliodaq("export", site.path, *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_stream_needs_only_a_reader_and_refuses_when_it_is_called(site):
    site.add(BSRN)
    site.put("ghi", [7.0])
    with open_reader(site.station) as reader:
        assert (
            b"".join(stream(reader, ExportRequest("csv", ["ghi"]))) == b"time,ghi\n2026-06-21T00:01:00Z,7.0\n"
        )
        for request in (
            ExportRequest("xls"),
            ExportRequest("csv", ["x"]),
            ExportRequest("surfrad", ["rain"]),
            ExportRequest("bsrn"),
        ):
            with pytest.raises(BadInput):
                stream(reader, request)


def test_the_stations_own_files_are_never_overwritten(site, heliodaq):
    folder = site.folder
    (folder / "calibrations").mkdir()
    (folder / "calibrations" / "a.toml").write_text("")
    (folder / "link.csv").symlink_to(folder / "golden.db")
    (folder / "hard.csv").hardlink_to(site.path)
    assert heliodaq("backup", site.path, folder / "copy.db").status == 0
    kept = ["station.toml", "golden.db", "link.csv", "hard.csv", "copy.db", "calibrations/a.toml"]
    before = [(folder / name).read_bytes() for name in kept]
    for name in (*kept, "golden.db-wal", "golden.db.spool", "calibrations", "absent/out.csv"):
        assert heliodaq("export", site.path, "-o", folder / name).status == 2, name
    assert [(folder / name).read_bytes() for name in kept] == before


def test_a_failure_leaves_the_earlier_file_whole(site, heliodaq, monkeypatch):
    def full_disk(selection):
        yield from wide.write(selection)
        raise OSError(28, "No space left on device")

    site.put("ghi", [7.0])
    (site.folder / "out").mkdir()
    target = site.folder / "out" / "day.csv"
    assert heliodaq("export", site.path, "-c", "ghi", "-o", target).out == ""
    monkeypatch.setitem(FORMATS, "csv", Format(full_disk, ".csv"))
    outcome = heliodaq("export", site.path, "-o", target)
    assert (outcome.status, outcome.err) == (
        1,
        f"{target}: No space left on device. Free some space, and run this again.\n",
    )
    assert target.read_text() == "time,ghi\n2026-06-21T00:01:00Z,7.0\n"
    assert list(target.parent.iterdir()) == [target]


def test_a_named_pipe_is_written_to_and_not_replaced(site, heliodaq):
    os.mkfifo(pipe := site.folder / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as far_end:
        assert heliodaq("export", site.path, "-c", "ghi", "-o", pipe).status == 0
        assert far_end.read() == b"time,ghi\n"
    assert pipe.is_fifo()


def test_a_closed_pipe_ends_quietly(site):
    site.put("ghi", np.arange(20_000.0))
    command = [sys.executable, "-m", "acquisition", "export", site.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time,ghi")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("asked", [{}, {"format": "long"}, {"every": "day"}])
def test_memory_does_not_grow_with_the_range(site, asked):
    site.put("ghi", np.random.default_rng(0).normal(size=1440 * 20))
    peaks = []
    with open_reader(site.station) as reader:
        for days in (2, 20):
            tracemalloc.start()
            size = sum(
                map(len, stream(reader, ExportRequest(channels=["ghi"], end=MIDNIGHT + days * DAY, **asked)))
            )
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert size > 1000
    assert peaks[1] < 2 * peaks[0] + 200_000

import threading

import numpy as np
import pytest

from acquisition.health.checks import calibration_problems
from acquisition.station import load_station
from drivers import BadReply, LinkError
from tests.stations import NOON, column, query, records, until


def test_a_minute_holds_the_samples_after_its_start_up_to_its_end(rig):
    rig.start().run(120)
    first, second = records(rig.path, "x")
    assert (first["time"], second["time"]) == ("2026-06-21T19:01:00Z", "2026-06-21T19:02:00Z")
    assert (first["min"], first["max"], first["mean"], first["count"]) == (1, 60, 30.5, 60)
    assert (second["min"], second["max"], second["value"], second["flags"]) == (61, 120, 90.5, "")
    assert second["std"] == pytest.approx(np.std(range(60), ddof=1))


@pytest.mark.parametrize(
    ("sample_s", "counts"), [(0.25, [239, 240]), (7, [8, 9]), (60, [1, 1]), (120, [1])], ids=str
)
def test_any_sampling_period_lines_up_with_utc(rig, sample_s, counts):
    rig.path.write_text(rig.path.read_text().replace('"scripted"', f'"scripted"\nsample_s = {sample_s}', 1))
    rig.start().run(120)
    assert column(rig.path, "x", "count") == counts
    assert set(column(rig.path, "x", "flags")) == {""}


def test_a_missing_instrument_leaves_a_gap_and_one_message(rig):
    rig.start().run(60)
    rig.scripts["one"].error = LinkError("no reply on /dev/ttyUSB0. Check the cable.")
    rig.run(1)
    assert not rig.scripts["one"].is_open
    rig.run(119)
    assert rig.lines("one: no reply") == ["one: no reply on /dev/ttyUSB0. Check the cable. Retrying."]
    rig.scripts["one"].error = None
    rig.run(120)
    assert [time[14:16] for time in column(rig.path, "x", "time")] == ["01", "04", "05"]
    assert column(rig.path, "other", "count") == [60] * 5
    assert len(rig.lines("one: answering again")) == 1
    assert not rig.problems()


def test_garbled_replies_are_counted_and_dropped(rig):
    rig.start()
    for _ in range(4):
        rig.scripts["one"].error = BadReply("noise")
        rig.run(5)
        rig.scripts["one"].error = None
        rig.run(10)
    (record,) = records(rig.path, "x")
    assert (record["count"], record["flags"]) == (40, "incomplete")
    assert rig.health.instruments["one"].bad_replies == 20
    assert rig.scripts["one"].opened == 1


def test_the_share_for_incomplete_is_a_setting(rig):
    rig.add("[quality]\nmin_coverage = 0.5\n")
    rig.clock.start += 25
    rig.start().run(40)
    assert [(row["count"], row["flags"]) for row in records(rig.path, "x")] == [(36, "")]


@pytest.mark.parametrize(
    ("sample_s", "start_s", "first", "count"),
    [(1, 25.9, 25.9, 36), (1, 0.1, 1, 60), (10, 20.9, 20.9, 5), (10, 21.1, 30, 4)],
)
def test_a_start_takes_the_tick_of_the_last_second_unless_that_ended_a_minute(
    rig, sample_s, start_s, first, count
):
    rig.path.write_text(rig.path.read_text().replace('"scripted"', f'"scripted"\nsample_s = {sample_s}', 1))
    rig.clock.start = NOON + start_s
    rig.start().run(65)
    record = records(rig.path, "x")[-1]
    assert (record["time"], record["min"], record["count"]) == ("2026-06-21T19:01:00Z", first, count)


@pytest.mark.parametrize("how", ["restart", "reload"])
def test_a_tick_is_not_taken_again_by_a_sampler_that_starts_in_the_same_second(rig, how):
    rig.start().run(30)
    if how == "restart":
        rig.stop()
        rig.start()
    else:
        rig.path.write_text(rig.path.read_text().replace('"scripted"', '"scripted"\nsample_s = 0.5', 1))
        rig.reload()
    rig.run(30)
    assert rig.scripts["one"].opened == 2
    assert column(rig.path, "x", "count") == [60 if how == "restart" else 90]


def test_a_link_that_keeps_coming_and_going_does_not_flood_the_log(rig):
    rig.start()
    for _ in range(30):
        rig.scripts["one"].error = LinkError("gone.")
        rig.run(1)
        rig.scripts["one"].error = None
        rig.run(2)
    assert rig.health.instruments["one"].link_errors == 30
    assert len(rig.lines("one: gone") + rig.lines("one: answering")) == 6


def test_a_driver_that_crashes_is_one_fault(rig):
    rig.scripts["one"].error = ZeroDivisionError("oops")
    rig.start().run(60)
    assert "ZeroDivisionError" in rig.problems()["one", "link"]
    assert column(rig.path, "other", "count") == [60]


def test_a_hung_driver_is_replaced_and_its_late_answer_is_dropped(rig):
    rig.start().run(30)
    script = rig.scripts["one"]
    release = script.hang = threading.Event()
    rig.run(2)
    until(lambda: rig.run(0.01) or rig.health.instruments["one"].hangs)
    (stuck,) = script.hung
    script.hung = set()
    rig.run(90)
    until(lambda: rig.run(0.01) or script.opened == 2)
    rig.run(120)
    before = records(rig.path, "x")
    release.set()
    stuck.join()
    rig.run(1)
    assert records(rig.path, "x")[: len(before)] == before
    assert before[0]["min"] == 1 and before[-1]["count"] == 60
    assert set(column(rig.path, "other", "count")) == {60}
    assert not query(rig.database, "SELECT * FROM repeats")


@pytest.mark.parametrize(
    ("reported", "differs"), [("20123456", False), ("s20123456", False), ("123456", True)]
)
def test_a_serial_number_may_lack_the_letter_on_its_label(tmp_path, reported, differs):
    (path := tmp_path / "station.toml").write_text(
        '[station]\nid = "t"\nlatitude = 0\nlongitude = 0\nelevation_m = 0\n'
        '[instruments.eko]\ndriver = "modbus"\nport = "/dev/ttyUSB0"\nprofile = "eko-ms-80s"\n'
        '[channels.x]\nsource = "eko.irradiance"\n[[calibrations]]\nchannel = "x"\nserial = "S20123456"\n'
        'model = "linear"\ngain = 1\nvalid_from = 2024-07-01T00:00:00Z\n'
    )
    problems = calibration_problems(load_station(path), 1.73e9, {"eko": reported})
    assert ("serial" in [key for _, key, _ in problems]) == differs


def test_the_serial_number_is_recorded_and_compared_with_the_calibration(rig):
    rig.add(
        '[[calibrations]]\nchannel = "x"\nserial = "B2"\nmodel = "linear"\ngain = 2\n'
        "valid_from = 2024-07-01T00:00:00Z\n"
    )
    rig.start().run(10)
    rig.reload()
    until(lambda: ("x", "serial") in rig.problems())
    assert "serial number A1, but the calibration is for B2" in rig.problems()["x", "serial"]
    assert "expires on 2026-07-01" in rig.problems()["x", "expiry"]
    found = query(rig.database, "SELECT message FROM events WHERE source = 'one' AND kind = 'identity'")
    assert found == [{"message": "found Scripted, serial number A1."}]

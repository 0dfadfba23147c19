import json

import numpy as np
import pytest

from acquisition.health.assessment import assess
from acquisition.health.text import render
from acquisition.storage.rows import LogEntry
from tests.acquisition.health.site import MIDNIGHT, STATION, Site, weather
from tests.stations import NOON, column

HOUR = 3600


def judged(site, now, **report):
    site.report(now, **report)
    with site.running():
        return assess(site.station, now)


def keys(found):
    return [(one.source, one.key) for one in found]


def calibration(expiry):
    return f"""
[[calibrations]]
channel = "ghi"
model = "linear"
gain = 1.0
valid_from = 2025-01-01
expiry = {expiry}
"""


def test_a_sound_station_is_well_at_every_hour_though_its_night_offsets_are_flagged(site):
    site.store(weather(MIDNIGHT - 24 * HOUR, MIDNIGHT + 24 * HOUR))
    assert column(site.path, "ghi", "flags").count("impossible|rare") > 900
    for hour in range(0, 24, 3):
        status = judged(site, MIDNIGHT + hour * HOUR + 20)
        assert status.problems == []
        assert (status.channels["ghi"].flags, status.channels["ghi"].flag_hours) == ((), {})


def test_a_night_reading_beyond_any_offset_is_a_problem(site):
    columns = weather(MIDNIGHT - HOUR, MIDNIGHT + HOUR)
    columns["ghi"] -= 200
    site.store(columns)
    (problem,) = judged(site, MIDNIGHT + HOUR).problems
    assert (problem.source, problem.key) == ("ghi", "quality")
    assert "impossible" in problem.message


def test_a_failure_of_the_evening_lasts_through_the_night_and_ends_in_good_sun(site):
    columns = weather(NOON, NOON + 24 * HOUR)
    columns["dni"][columns["time"] < NOON + 12 * HOUR] *= 0.6
    site.store(columns)
    for hour in (3, 12, 16):
        problems = judged(site, NOON + hour * HOUR).problems
        assert keys(problems) == [("ghi", "quality"), ("dni", "quality"), ("dhi", "quality")]
        assert "closure" in problems[0].message
    assert judged(site, NOON + 20 * HOUR).ok


def test_a_lasting_failure_of_closure_names_the_suspect(site):
    columns = weather(NOON - 2 * HOUR, NOON)
    columns["dhi"][-50:] = columns["ghi"][-50:]
    site.store(columns)
    problems = judged(site, NOON).problems
    assert len(problems) == 3
    assert all("The suspect is dhi: it reads as much as the GHI" in one.message for one in problems)


@pytest.mark.parametrize(
    ("minutes", "logged", "ok"), [(25, False, True), (35, False, False), (35, True, True)]
)
def test_a_failure_counts_if_it_lasts_and_is_not_logged_work(site, minutes, logged, ok):
    columns = weather(NOON - 2 * HOUR, NOON)
    columns["dni"][-minutes:] *= 0.6
    if logged:
        with site.transaction() as tx:
            tx.put_log(LogEntry("a", NOON - HOUR, NOON, "cleaning", None))
    site.store(columns)
    assert judged(site, NOON + 5 * 60).ok is ok


def test_silence_names_the_instrument_or_the_one_channel(site):
    columns = weather(NOON - 6 * HOUR, NOON)
    columns["temperature"][-180:] = np.nan
    site.store(columns)
    status = judged(site, NOON + 20)
    assert keys(status.problems) == [("air_temp", "silence")]
    assert "since 2026-06-21 16:00 UTC" in status.problems[0].message
    assert status.channels["air_temp"].completeness == pytest.approx(0.5, abs=0.002)
    assert status.channels["ghi"].completeness == 1

    status = judged(site, NOON + HOUR)
    assert keys(status.problems) == [("logger", "silence")]
    assert status.instruments["logger"].state == "silent"
    assert judged(site, NOON + HOUR, uptime_s=30).ok
    assert keys(judged(site, NOON + HOUR, problems=[("logger", "link", "No reply.")]).problems) == [
        ("logger", "link")
    ]
    site.add('[alerts]\nignore = ["air_temp"]')
    assert judged(site, NOON + 20).ok


@pytest.mark.parametrize(("had_records", "share"), [(False, 1), (True, 1.5 / 23)])
def test_completeness_counts_from_a_new_channels_own_first_record(site, had_records, share):
    columns = weather(NOON - 30 * HOUR, NOON)
    temperature = columns.pop("temperature")
    site.store(columns)
    for part in [slice(-90, None), slice(60)][: 1 + had_records]:
        site.store({"time": columns["time"][part], "temperature": temperature[part]})
    assert judged(site, NOON + 20).channels["air_temp"].completeness == pytest.approx(share, abs=0.002)


def test_a_slow_table_is_not_silent_between_its_records(site):
    site.store(weather(NOON - 6 * HOUR, NOON, interval_s=HOUR), HOUR)
    status = judged(site, NOON + 3500)
    assert status.ok
    assert status.channels["ghi"].completeness == 1
    assert keys(judged(site, NOON + 2 * HOUR).problems) == [("logger", "silence")]


def test_a_daemon_that_is_stopped_or_stalled_is_a_problem(site):
    site.store(weather(NOON - HOUR, NOON))
    site.report(NOON, [("logger", "link", "No reply."), ("cavity", "safe_state", "Cover the cavity.")])
    status = assess(site.station, NOON + 5)
    assert keys(status.problems) == [("cavity", "safe_state"), ("service", "stopped")]
    assert "ended without warning" in status.problems[1].message
    assert status.instruments["logger"].state == "unknown"
    with site.running():
        assert assess(site.station, NOON + 50).service.state == "running"
        assert ("service", "stalled") in keys(assess(site.station, NOON + 70).problems)


def test_a_station_of_imports_needs_no_daemon(tmp_path, heliodaq):
    site = Site(tmp_path, STATION.replace('path = "logger.dat"', "") + calibration("2025-02-01"))
    site.store(weather(MIDNIGHT - 500 * 24 * HOUR, MIDNIGHT - 499 * 24 * HOUR))
    outcome = heliodaq("status", site.path, "--json")
    status = json.loads(outcome.out)
    assert (outcome.status, status["ok"], status["service"]["state"]) == (0, True, "not needed")
    assert status["channels"]["ghi"]["time"] == "2025-02-07T07:00:00Z"
    assert status["channels"]["ghi"]["completeness"] is None


@pytest.mark.parametrize(
    ("content", "advice"), [(None, "Start `heliodaq run`"), (b"not a database" * 400, "restore a backup")]
)
def test_a_database_that_is_absent_or_damaged_is_told_and_left_alone(site, heliodaq, content, advice):
    database = site.path.with_name("golden.db")
    if content:
        database.write_bytes(content)
    outcome = heliodaq("status", site.path)
    assert outcome.status == 1
    assert advice in " ".join(outcome.out.split())
    assert (database.read_bytes() if database.exists() else None) == content


@pytest.mark.parametrize(
    ("expiry", "where"), [("2027-01-01", None), ("2026-07-10", "reminders"), ("2026-06-01", "problems")]
)
def test_a_calibration_is_a_reminder_until_it_has_expired(site, expiry, where):
    site.add(calibration(expiry))
    site.store(weather(NOON - HOUR, NOON))
    status = judged(site, NOON, problems=[("ghi", "expiry", "As the daemon has it.")] if where else [])
    for name in ("reminders", "problems"):
        assert keys(getattr(status, name)) == [("ghi", "expiry")] * (name == where)


def test_backlog_and_disk(site):
    text = site.path.read_text()
    site.path.write_text(text.replace("[storage]", '[storage]\npostgresql = "postgresql://127.0.0.1/unused"'))
    site.store(weather(NOON - HOUR // 2, NOON + HOUR))
    assert judged(site, NOON).ok
    status = judged(site, NOON + HOUR)
    assert (keys(status.problems), status.forwarding.backlog) == ([("forwarding", "backlog")], 90)
    site.path.write_text(text.replace("[storage]", "[storage]\nmin_free_mb = 1e12"))
    assert keys(judged(site, NOON).problems) == [("storage", "disk")]


def test_reminders_follow_the_log(site):
    site.add("[reminders]\ncleaning_days = 1\ndesiccant_days = 30\nlevelling_days = 7")
    site.store(weather(NOON - HOUR, NOON))
    with site.transaction() as tx:
        for kind in ("cleaning", "desiccant"):
            tx.put_log(LogEntry(kind, NOON - 72 * HOUR, NOON - 72 * HOUR, kind, None))
    status = judged(site, NOON)
    assert status.ok
    assert {one.source: one.message.split(".")[0] for one in status.reminders} == {
        "cleaning": "due, last logged 3 days ago",
        "levelling": "due, never logged",
    }


def test_the_text_fits_a_phone_and_holds_no_control_character_or_password(site):
    site.store(weather(NOON - HOUR, NOON))
    status = judged(
        site,
        NOON,
        problems=[("logger", "link", "\x1b[2Jhttp://me:hunter22@logger said no.\nCheck the cable.")],
        state="down",
        bad_replies=3,
        clock_drift_s=-2.04,
        gaps=[{"start": NOON - 600, "end": None, "records": 10}],
    )
    text = render(status, 40)
    assert max(map(len, text.splitlines())) <= 40
    assert "\x1b" not in text
    assert "hunter22" not in text + json.dumps(status.to_json())
    for fact in ("1 problem", "DOWN", "bad replies 3", "clock -2.0 s", "10 records still", "100 % complete"):
        assert fact in " ".join(text.split())

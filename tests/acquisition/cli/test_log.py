import time

import pytest

from acquisition.storage.opening import open_reader
from acquisition.storage.rows import Event
from tests.acquisition.health.site import STATION, Site, weather
from tests.stations import NOON, query, records

DERIVED = '[channels.sum]\nderive = "component_sum"\ninputs = { dni = "dni", dhi = "dhi" }\n'


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path, STATION + DERIVED)
    site.store(weather(NOON - 3600, NOON + 3600))
    return site


def flagged(site):
    found = {}
    for row in records(site.path):
        if "maintenance" in row["flags"]:
            found.setdefault(row["channel"], []).append(row["time"][11:16])
    return found


def entries(site):
    with open_reader(site.station) as reader:
        return reader.log()


@pytest.mark.parametrize(
    "span",
    [
        "--from 2026-06-21T18:58:30 --to 2026-06-21T19:01",
        "--from 2026-06-21T12:58-06:00 --minutes 3",
        "--to 2026-06-21T19:01Z --minutes 2.5",
    ],
)
def test_a_span_flags_its_records_and_withdrawing_restores_them(site, heliodaq, span):
    before = records(site.path)
    for _ in range(2):
        outcome = heliodaq("log", site.path, "Cleaning", "bird", "dirt", "--channel", "DNI", *span.split())
    minutes = ["18:59", "19:00", "19:01"]
    assert flagged(site) == {"dni": minutes, "sum": minutes}
    assert heliodaq("log", site.path).out == outcome.out
    assert outcome.out.endswith("(dni): bird dirt\n")

    key = outcome.out.split()[0]
    assert heliodaq("log", site.path, "--withdraw", key).status == 0
    assert records(site.path) == before
    assert heliodaq("log", site.path).out == ""
    assert query(site.station.sqlite, "SELECT id, withdrawn FROM log") == [{"id": key, "withdrawn": 1}]


def test_an_entry_made_beforehand_flags_records_as_they_arrive(tmp_path, heliodaq):
    site = Site(tmp_path)
    heliodaq(
        "log", site.path, "shading", "--instrument", "logger", "--from", "2026-06-21T19:00", "--minutes", 1
    )
    site.store(weather(NOON - 600, NOON + 600))
    assert flagged(site) == {name: ["19:01"] for name in ("ghi", "dni", "dhi", "air_temp")}


def test_an_entry_without_a_span_flags_nothing_and_answers_its_reminder(site, heliodaq, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOON + 30.0)
    site.add("[reminders]\ndesiccant_days = 30")
    assert "desiccant: due" in heliodaq("log", site.path).err
    assert "No record is flagged" in heliodaq("log", site.path, "desiccant", "blue\x1b[2J\nagain").err
    listed = heliodaq("log", site.path)
    assert (listed.err, flagged(site)) == ("", {})
    assert listed.out.endswith(" 2026-06-21T19:00:30Z desiccant (all channels): blue [2J again\n")
    heliodaq("log", site.path, "swap", "--from", "now", "--minutes", 1, "--channel", "ghi")
    assert flagged(site) == {"ghi": ["19:01", "19:02"]}


def test_events_are_listed_by_range(site, heliodaq):
    with site.transaction() as tx:
        tx.add_events(Event(NOON + n, "logger", "problem", f"number {n}") for n in range(40))
    recent = heliodaq("log", site.path, "--events")
    assert (len(recent.out.splitlines()), "last 30" in recent.err) == (30, True)
    chosen = heliodaq(
        "log", site.path, "--events", "--from", "2026-06-21T19:00", "--to", "2026-06-21T19:00:01"
    )
    assert chosen.out == "2026-06-21T19:00:01Z logger: number 1\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cleening", 'Did you mean "cleaning"?'),
        ("cleaning --channel gih", "no channel"),
        ("cleaning --from 2026-06-21", "two of"),
        ("cleaning --from 2026-06-21 --to 2026-06-20", "is after"),
        ("cleaning --from 2016-06-21 --to 2026-06-21", "Check the years"),
        ("cleaning --from 9999-12-31T23:59 --minutes 5", "Check the year"),
        ("cleaning --from noon --minutes 5", "not an ISO date"),
        ("cleaning --minutes -5", "out of range"),
        ("cleaning --minutes nan", "out of range"),
        ("cleaning --events", "only one"),
        ("--minutes 5", "KIND"),
        ("note", "needs its text"),
        pytest.param(f"note {'x' * 1001}", "Shorten", id="long"),
        ("--withdraw 0123", "no entry"),
    ],
)
def test_a_mistake_is_named_and_stores_nothing(tmp_path, heliodaq, arguments, message):
    site = Site(tmp_path)
    site.report(NOON)
    outcome = heliodaq("log", site.path, *arguments.split())
    assert (outcome.status, entries(site)) == (2, [])
    assert message in outcome.err

"""Times as people write and read them."""

import json
from datetime import UTC

import pytest

from acquisition.errors import BadInput
from acquisition.times import find_zone, iso, localised, parse_time
from tests.acquisition.health.site import weather
from tests.stations import NOON

EVENING = NOON + 7 * 3600
"""20:00 in Denver on 21 June, and already the 22nd in UTC."""


@pytest.mark.parametrize(
    ("text", "zone", "expected"),
    [
        ("today", "UTC", "2026-06-22T00:00:00Z"),
        (" Yesterday", "UTC", "2026-06-21T00:00:00Z"),
        ("today", "America/Denver", "2026-06-21T06:00:00Z"),
        ("yesterday", "+05:30", "2026-06-20T18:30:00Z"),
        ("-7d", "UTC", "2026-06-15T02:00:00Z"),
        ("-1.5h", "UTC", "2026-06-22T00:30:00Z"),
        ("now", "UTC", "2026-06-22T02:00:00Z"),
        ("-999999999w", "UTC", "1900-01-01T00:00:00Z"),
    ],
)
def test_words_for_times(text, zone, expected):
    assert iso(parse_time(text, "--from", find_zone(zone), EVENING)) == expected


@pytest.mark.parametrize("text", ["7d", "-7", "-1m", "tomorrow", ""])
def test_what_could_mean_several_times_is_refused(text):
    with pytest.raises(BadInput, match="yesterday or -7d"):
        parse_time(text, "--from")


@pytest.mark.parametrize(
    ("zone", "expected"),
    [
        ("america/denver", "2026-01-01 05:00 MST and 2026-07-01 06:00 MDT"),
        ("UTC-7", "2026-01-01 05:00 UTC-07:00 and 2026-07-01 05:00 UTC-07:00"),
        ("Asia/Dubai", "2026-01-01 16:00 UTC+04 and 2026-07-01 16:00 UTC+04"),
    ],
)
def test_messages_follow_daylight_saving(zone, expected):
    assert localised("2026-01-01 12:00 UTC and 2026-07-01 12:00 UTC", find_zone(zone)) == expected
    assert find_zone("utc") is UTC


@pytest.mark.parametrize(
    ("zone", "said"),
    [("America/Denvr", '"America/Denver"'), ("+25", "not a time zone"), ("../x", "Write it")],
)
def test_an_unknown_zone_is_refused(site, heliodaq, zone, said):
    outcome = heliodaq("status", site.path, "--timezone", zone)
    assert (outcome.status, said in outcome.err) == (2, True)


def test_the_stations_zone_is_for_people_only(site, heliodaq, monkeypatch):
    site.store(weather(NOON - 86400, NOON))
    site.path.write_text(site.path.read_text().replace("[storage]", 'timezone = "America/Denver"\n[storage]'))
    monkeypatch.setattr("time.time", lambda: EVENING)
    assert "(2026-06-21 20:00 MDT)" in heliodaq("status", site.path).out
    assert "(2026-06-22 02:00 UTC)" in heliodaq("status", site.path, "--timezone", "UTC").out
    assert json.loads(heliodaq("status", site.path, "--json").out)["time"] == "2026-06-22T02:00:00Z"
    heliodaq("log", site.path, "cleaning", "--from", "2026-06-21T18:00", "--minutes", 5)
    assert " 2026-06-21T12:00:00-06:00 cleaning" in heliodaq("log", site.path, "--from", "-7d").out
    lines = heliodaq("export", "--from", "yesterday", "--to", "today", site.path).out.splitlines()
    assert lines[-1].startswith("2026-06-21T06:00:00Z")

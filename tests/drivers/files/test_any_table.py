"""One table, written under random units, zones, stamp conventions, missing codes and layouts.

`import` stores the clean table, or refuses the file and names a setting that then makes it do so.
"""

import json
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from tests.acquisition.export.site import rows
from tests.drivers.files.makers import workbook
from tests.drivers.files.test_fuzzing import ROUNDS
from tests.stations import write_station

# A quantity, the range of its values, and for each unit the way from the quantity's unit to it.
SIGNALS = {
    "air": (
        "temperature",
        -20,
        35,
        {"Deg F": lambda c: 1.8 * c + 32, "K": lambda c: c + 273.15, "°C": float},
    ),
    "baro": ("pressure", 800, 830, {"kPa": lambda p: p / 10, "inHg": lambda p: p / 33.86389, "mbar": float}),
    "wind": ("wind_speed", 0, 20, {"mph": lambda v: v / 0.44704, "km/h": lambda v: 3.6 * v, "m/s": float}),
    "sky": ("longwave", 200, 400, {"kW/m^2": lambda e: e / 1000, "W m-2": float}),
}
CODES = ["", "NAN", "n/a", "-9999", "-9999.9", "-99999", "-7999", "-6999"]
STARTS = ["2026-03-08 07:00", "2026-11-01 06:00", "2026-10-24 23:00", "2025-12-31 21:00", "2026-06-04 03:00"]
# Hours from UTC, and how a file may spell them.
FIXED_ZONES = [
    (-7, ["UTC-7", "GMT-07:00", "Etc/GMT+7", "MST", "UTC − 7"]),
    (0, ["UTC", "GMT"]),
    (2, ["UTC + 2", "CEST", "Etc/GMT-2"]),
    (5.5, ["UTC+05:30", "UTC+5.5"]),
]
TIMES = [
    (["time"], ["%Y-%m-%d %H:%M:%S"]),
    (["Timestamp"], ["%d.%m.%Y %H:%M:%S"]),
    (["Date", "Time"], ["%m/%d/%Y", "%I:%M:%S %p"]),
    (["Year", "Month", "Day", "Hour", "Minute"], ["%Y", "%m", "%d", "%H", "%M"]),
    (["Year", "DOY", "HHMM"], ["%Y", "%j", "%H%M"]),
    (["date", "time"], ["%Y%m%d", "%H%M%S"]),
]


@dataclass
class Written:
    """A file in the making, the settings that its owner would give at once, and those that it may ask for."""

    title: list = field(default_factory=list)
    names: list = field(default_factory=list)
    units: list = field(default_factory=list)
    columns: list = field(default_factory=list)
    settings: dict = field(default_factory=dict)
    answers: dict = field(default_factory=dict)


def choose_zone(chance, written, has_names):
    """The zone of the file's clock, and where the file states it."""
    place = chance.choice(["setting", "stamp", *["name", "title"] * has_names])
    if chance.random() < 0.4:
        key = chance.choice(["America/Denver", "Europe/Berlin"])
        zone, spelling = ZoneInfo(key), key
        written.settings = {"timezone": key} if place == "setting" else {"utc_offset": "+09:00"}
    else:
        hours, spellings = chance.choice(FIXED_ZONES)
        zone, spelling = timezone(timedelta(hours=hours)), chance.choice(spellings)
        offset = datetime.now(zone).strftime("%z")
        written.settings = {"utc_offset": offset if place == "setting" else "+09:00"}
        written.answers["utc_offset"] = offset
    if place == "title":
        written.title.append(chance.choice(["Time zone: {}", "# All times are in {}"]).format(spelling))
    return zone, place, spelling


def write_times(chance, written, ends, step, has_names):
    zone, place, spelling = choose_zone(chance, written, has_names)
    stamps = chance.choice(["end", "end", "start", "middle"])
    clocks = [(end - step * {"end": 0, "middle": 0.5, "start": 1}[stamps]).astimezone(zone) for end in ends]
    names, patterns = chance.choice(TIMES[:1] if place == "stamp" else TIMES)
    if place == "stamp":
        patterns = [patterns[0] + chance.choice(["%z", " %z", " %Z" if isinstance(zone, ZoneInfo) else "%z"])]
    if stamps != "end" and has_names and chance.random() < 0.7:
        written.title.append(f"Each stamp is the {stamps} of its averaging interval.")
        written.answers["stamps"] = stamps
    elif stamps != "end":
        written.settings["stamps"] = stamps
    written.answers["date_order"] = "dmy" if patterns[0].startswith("%d") else "mdy"
    written.names = [*names[:-1], f"{names[-1]} ({spelling})" if place == "name" else names[-1]]
    written.units = [""] * len(names)
    midnight = (
        chance.choice(["new day", "24:00", "old day"])
        if names == ["time"] and place != "stamp"
        else "new day"
    )
    for pattern in patterns:
        written.columns.append([spell(clock, pattern, midnight) for clock in clocks])


def spell(clock, pattern, midnight):
    if midnight == "new day" or (clock.hour, clock.minute) != (0, 0):
        return clock.strftime(pattern)
    return f"{clock - timedelta(days=1):%Y-%m-%d} {'24' if midnight == '24:00' else '00'}:00:00"


def write_values(chance, written, clean, layout):
    """The keys of each channel."""
    channels, units_row = {}, layout == "toa5" or (layout in ("csv", "xlsx") and chance.random() < 0.5)
    for name, (quantity, _, _, units) in SIGNALS.items():
        unit, code = chance.choice(list(units)), chance.choice(CODES[layout == "spaces" :])
        written.columns.append(
            [code if value is None else f"{units[unit](value):.5f}" for value in clean[name]]
        )
        in_name = chance.choice(["{} [{}]", "{} ({})"]).format(name, unit)
        written.names.append(name if units_row else in_name)
        written.units.append(unit if units_row else "")
        channels[name] = {"source": f"a.{written.names[-1]}", "quantity": quantity}
        if layout == "no names":
            channels[name] |= {"source": f"a.column {len(written.names)}", "raw_unit": unit}
    return channels


def content(chance, written, layout):
    body = [list(row) for row in zip(*written.columns, strict=True)]
    top = [written.names, *[written.units] * any(written.units)]
    if layout == "xlsx":
        return workbook(Roof=[*([line] for line in written.title), *top, *body])
    if layout == "spaces":
        lines = ["  ".join(row) for row in [*top, *body]]
    elif layout == "toa5":
        first = ["TOA5", "Roof", "CR1000", "1", "OS", "CPU:a.CR1", "1", "Table"]
        kinds = ["Avg" if unit else "" for unit in written.units]
        lines = [",".join(f'"{cell}"' for cell in row) for row in [first, *top, kinds, *body]]
    else:
        delimiter = chance.choice(",;\t")
        if delimiter != "," and chance.random() < 0.5:
            body = [[*row[:-4], *(cell.replace(".", ",") for cell in row[-4:])] for row in body]
        lines = [delimiter.join(row) for row in [*top * (layout == "csv"), *body]]
    text = chance.choice(["\n", "\r\n"]).join([*written.title, *lines, ""])
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


def toml(name, keys):
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_it_reads_back_as_the_clean_table_or_asks_for_a_setting(heliodaq, tmp_path, seed):
    chance, written = random.Random(seed), Written()
    step = timedelta(minutes=chance.choice([2, 10, 30, 60]))
    start = datetime.fromisoformat(chance.choice(STARTS)).replace(tzinfo=UTC)
    ends = [start + step * row for row in range(1, 110 if step.seconds < 600 else 30)]
    clean = {
        name: [None if chance.random() < 0.1 else chance.uniform(low, high) for _ in ends]
        for name, (_, low, high, _) in SIGNALS.items()
    }
    layout = chance.choice(["csv", "csv", "toa5", "spaces", "no names", "xlsx"])
    write_times(chance, written, ends, step, layout != "no names")
    channels = write_values(chance, written, clean, layout)
    (tmp_path / "data").write_bytes(content(chance, written, layout))

    while True:
        body = toml("instruments.a", {"driver": "file", **written.settings})
        station = write_station(
            tmp_path, body + "".join(toml(f"channels.{n}", c) for n, c in channels.items())
        )
        outcome = heliodaq("import", station, "a", tmp_path / "data")
        if outcome.status == 0:
            break
        asked = [
            key for key in written.answers if f"Set {key}" in outcome.err or f"Correct {key}" in outcome.err
        ]
        assert outcome.status == 2 and asked, outcome.err
        written.settings[asked[0]] = written.answers.pop(asked[0])

    listed = rows(heliodaq("export", station, "--format", "long"))
    stored = {(row["channel"], row["time"]): float(row["value"]) for row in listed if row["value"]}
    expected = {
        (name, f"{end:%Y-%m-%dT%H:%M:%SZ}"): value
        for name, values in clean.items()
        for end, value in zip(ends, values, strict=True)
        if value is not None
    }
    assert stored == pytest.approx(expected, abs=0.01)
    assert {row["interval_s"] for row in listed} == {str(step.seconds)}

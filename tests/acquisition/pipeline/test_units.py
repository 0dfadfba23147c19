"""Stated units, codes, limits, instants and running totals, from a table to the stored record."""

import csv
import itertools
import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from acquisition.analysis.calibrate.sensor_records import usable_signal
from acquisition.pipeline.reprocessing import reprocess
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from acquisition.times import EARLIEST, LATEST
from calibration.quantities import QUANTITIES
from calibration.sun import Site, sun_position
from drivers import Field
from tests.acquisition.pipeline.test_ingest import files, store, stored, table, writing
from tests.released import released_command
from tests.stations import NOON, column, query, records, write_station

TEMPERATURE = 'quantity = "temperature"\n'
ENTRY = '[[calibrations]]\nchannel = "c"\nvalid_from = 2026-01-01\n'
THERMOPILE = f'quantity = "ghi"\n{ENTRY}model = "thermopile"\nresponsivity = '
CERTIFICATE = f'quantity = "ghi"\n{ENTRY}model = "linear"\nuv_per_w_m2 = '


def stated(unit, numbers, first=1, step_s=60, processing="Avg"):
    seconds = (first + np.arange(len(numbers))) * step_s
    return replace(table(seconds, step_s, x=numbers), fields={"x": Field(unit, processing=processing)})


def values(rows):
    return [None if row["value"] is None else round(row["value"], 6) for row in rows]


def ask(folder, sql):
    return [value for row in query(folder / "golden.db", sql) for value in row.values()]


@pytest.mark.parametrize(
    ("channel", "unit", "raw", "value"),
    [
        (TEMPERATURE, "Deg F", 68, 20),
        (TEMPERATURE, "Deg", 21, 21),
        (f'{TEMPERATURE}raw_unit = "K"', "Deg C", 293.15, 20),
        ('quantity = "pressure"', "kPa", 81.2, 812),
        ('quantity = "wind_speed"\nraw_unit = "km/h"', "", 36, 10),
        ('quantity = "ghi"', "kJ/m^2", 54, 900),
        ('quantity = "sunshine"', "%", 50, 0.5),
        ('unit = "V"', "mV", 12500, 12.5),
        ("", "Deg F", 68, 68),
        (f"{THERMOPILE}9", "mV", 8.1, 900),
        (f"{CERTIFICATE}9", "V", 0.0081, 900),
        (f"{THERMOPILE}0.009", "mV", 8.1, 900),
        (f"{THERMOPILE}1.01", "W/m^2", 909, 900),
        (f'quantity = "pressure"\n{ENTRY}model = "linear"\ngain = 10', "kPa", 81.2, 812),
    ],
)
def test_the_value_is_converted_once_and_the_mean_stays_raw(tmp_path, channel, unit, raw, value):
    (row,) = stored(tmp_path, channel, stated(unit, [raw]))
    assert (row["mean"], row["value"], row["flags"]) == (raw, pytest.approx(value), "")


@pytest.mark.parametrize(
    ("channel", "unit", "value", "flags", "said"),
    [
        ('quantity = "ghi"', "mV", 8, "no_calibration", "no unit of ghi"),
        (TEMPERATURE, "hPa", 8, "no_calibration", "no unit of temperature"),
        (TEMPERATURE, "furlongs", 8, "", '"furlongs" is not known'),
        (f"{THERMOPILE}9", "W/m^2", None, "no_calibration", "calibration is for µV"),
        (f"{CERTIFICATE}9", "", None, "no_calibration", "states no known unit"),
        (f'{TEMPERATURE}raw_unit = "°C"', "Deg F", 8, "", "overrules"),
        (f'{TEMPERATURE}{ENTRY}model = "linear"\ngain = 1\noffset = 0.5', "Deg F", 8.5, "", "unconverted"),
    ],
)
def test_a_doubtful_unit_is_reported_once(tmp_path, caplog, channel, unit, value, flags, said):
    rows = stored(tmp_path, channel, stated(unit, [8]), stated(unit, [8], first=2))
    assert [(row["value"], row["flags"]) for row in rows] == [(value, flags)] * 2
    (event,) = ask(tmp_path, "SELECT message FROM events")
    assert said in event and caplog.messages == [f"c: {event}"]


def test_each_record_keeps_its_unit_in_any_order_and_through_reprocess(tmp_path):
    programs = stated("Deg F", [68, 50]), stated("degC", [21], first=3), stated("K", [295.15], first=4)
    for number, order in enumerate(itertools.permutations(programs)):
        (folder := tmp_path / str(number)).mkdir()
        rows = stored(folder, TEMPERATURE, *order)
        assert values(rows) == [20, 10, 21, 22] and {row["flags"] for row in rows} == {""}
        assert len(ask(folder, "SELECT 1 FROM events WHERE kind = 'unit'")) == 2
    with writing(folder / "station.toml") as writer:
        assert not reprocess(writer, EARLIEST, LATEST, lambda _: None)["c"].changed


def test_records_that_lose_their_unit_are_reported(tmp_path, caplog):
    stored(tmp_path, TEMPERATURE, stated("degF", [68]), stated("", [68], first=2))
    assert "from 2026-06-21T19:02:00Z state no unit and are not converted" in caplog.text


def test_a_vanes_offset_makes_no_direction_impossible(tmp_path):
    channel = f'quantity = "wind_direction"\n{ENTRY}model = "linear"\noffset = 270'
    (row,) = stored(tmp_path, channel, stated("", [355, 5, 355, 5, 0, -9999], 1, 10))
    assert (row["value"], row["count"], row["flags"]) == (pytest.approx(270), 5, "")


def test_an_interval_never_mixes_the_rows_of_two_units(tmp_path):
    rows = stored(tmp_path, TEMPERATURE, stated("degF", [68] * 7, 1, 10), stated("degC", [21] * 5, 8, 10))
    assert values(rows) == [20, 21] and [row["count"] for row in rows] == [6, 5]


def test_the_energies_of_a_faster_table_give_its_mean_power(tmp_path):
    assert values(stored(tmp_path, 'quantity = "ghi"', stated("kJ/m2", [8, 9, 10, 9, 9], 1, 10))) == [900]


def test_an_input_without_a_quantity_is_converted_for_the_model(tmp_path):
    body = f"""{files("f")}
        [channels]
        case = {{ source = "f.T [deg F]" }}
        sky = {{ source = "f.lw", quantity = "longwave" }}
        net = {{ derive = "net_infrared", inputs = {{ longwave = "sky", case_temperature = "case" }} }}"""
    with writing(path := write_station(tmp_path, body)) as writer:
        store(writer, table([60], 60, lw=[300], **{"T [deg F]": [68]}))
    assert column(path, "net", "value") == [pytest.approx(300 - 5.670374419e-8 * 293.15**4)]


@pytest.mark.parametrize(
    ("channel", "unit", "missing", "true"),
    [
        (TEMPERATURE, "", [-999, -9999, -99999, 6999, -7999, 999.9, -99.9], [99, -90]),
        ('quantity = "ghi"', "", [-999, -99.9, 9999, 7999], [999, 99.9]),
        ('quantity = "pressure"', "", [9999.9, -9999], [999, 999.9]),
        ('quantity = "pressure"', "Pa", [-9999, 9999], [99999]),
        ('quantity = "wind_direction"', "", [999, -9999], [99]),
        (f"{THERMOPILE}9", "uV", [-999, -7999, 99999], [6999, 7999, 9999, -99]),
        (f"{THERMOPILE}9", "mV", [-99, 999, 6999], [9.999]),
        (f"{TEMPERATURE}limits = [-50, 1200]", "", [-999, 6999], [999]),
        ('quantity = "wind_speed"', "", [99, 99.9], [9.9]),
        ("", "", [-9999, -6999, -999.9, -999], [9999, -99]),
        ("", "uV", [-99999], [-9999]),
    ],
)
def test_a_code_is_missing_unless_it_can_be_true(tmp_path, channel, unit, missing, true):
    rows = stored(tmp_path, channel, stated(unit, missing + true))
    assert [row["mean"] for row in rows] == missing + true
    assert [row["value"] is None for row in rows] == [True] * len(missing) + [False] * len(true)
    assert all("impossible" in row["flags"] for row in rows[: len(missing)])


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_an_impossible_value_is_flagged_and_stays_out_of_the_hour(tmp_path, heliodaq, quantity):
    low, high = QUANTITIES[quantity].limits
    good = max(low, 0) + 0.5 + 100 * (low > 0)
    rows = stored(tmp_path, f'quantity = "{quantity}"', stated("", [good, high * 1.5, low - 60.5, 9.9e37]))
    assert [row["flags"].split("|")[0] for row in rows] == ["", "impossible", "impossible", "overrange"]
    assert ask(tmp_path, "SELECT mean, min, max FROM hours") == pytest.approx([good] * 3)
    exported = heliodaq("export", tmp_path / "station.toml", "--every", "hour").out
    assert float(exported.splitlines()[1].split(",")[1]) == pytest.approx(good)


def test_a_faster_tables_impossible_rows_are_left_out_until_the_limits_allow_them(tmp_path):
    numbers = [20, -9999, 20, 850, 20, 20, *[300] * 4, 20, 20]
    first, second = stored(
        tmp_path, TEMPERATURE, stated("", numbers[:4], 1, 10), stated("", numbers[4:], 5, 10)
    )
    assert [first[key] for key in ("value", "count", "min", "max", "flags")] == [20, 4, 20, 850, "incomplete"]
    assert (second["count"], second["flags"]) == (6, "impossible|rare")
    path = tmp_path / "station.toml"
    path.write_text(path.read_text() + "limits = [0, 1000]")
    with writing(path) as writer:
        writer.catch_up()
    assert [(row["count"], row["flags"]) for row in records(path)] == [(5, ""), (6, "")]
    assert records(path)[0]["value"] == 186


@pytest.mark.parametrize(
    ("processing", "key"), [("Smp", ""), ("", "instant = true"), ("Smp", "instant = false")]
)
def test_the_sun_of_an_instant_is_that_of_its_stamp(tmp_path, heliodaq, processing, key):
    seconds = np.arange(-5, 6) * 3600
    moments = NOON + seconds - 1800 * ("false" in key)
    ghi = 900 * sun_position(Site(39.742, -105.18, 1829), moments).cos_zenith + (dhi := 80 + np.arange(11))
    body = "".join(
        f'[channels.{name}]\nsource = "f.{name}"\nquantity = "{name}"\n{key}\n' for name in ("ghi", "dhi")
    )
    body += '[channels.dni]\nderive = "dni"\ninputs = { ghi = "ghi", dhi = "dhi" }'
    rows = table(seconds, 3600, ghi=ghi, dhi=dhi)
    with writing(path := write_station(tmp_path, files("f") + body)) as writer:
        store(writer, replace(rows, fields=dict.fromkeys(rows.columns, Field(processing=processing))))
    assert column(path, "dni", "value") == pytest.approx([900] * 11)
    assert set(column(path, None, "flags")) == {""}
    explained = heliodaq("explain", path, "dni", "2026-06-21T22:00Z")
    assert ("Sun at the stamp" in explained.out) == ("false" not in key) and not explained.err


def test_a_fit_takes_one_unit_and_no_code(tmp_path):
    stored(tmp_path, 'quantity = "ghi"', stated("V", [0.008]), stated("mV", [8, -9999, 6999, 9], first=2))
    station = load_station(tmp_path / "station.toml")
    with open_reader(station) as reader:
        channel, usable = usable_signal(station.plan.channels["c"], reader.series(["c"])["c"])
    assert channel.raw_unit == "mV"
    np.testing.assert_array_equal(usable.mean, [np.nan, 8, np.nan, np.nan, 9])


COUNTER = 'quantity = "precipitation"\naverage = "difference"\nwraps_at = 100'


@pytest.mark.parametrize("backwards", [False, True])
def test_a_tables_running_total_gives_differences(tmp_path, backwards):
    pieces = [
        stated("mm", [98, 98, 99.5]),
        stated("mm", [0.5, 20, 0.2, -9999, 0.6], first=4),
        stated("mm", [1.6], first=60),
        stated("mm", [9, 9.1], first=200),
    ]
    rows = stored(tmp_path, COUNTER, *pieces[:: -1 if backwards else 1])
    assert values(rows) == [None, 0, 1.5, 1, 19.5, 0.2, None, 0.4, 1, None, 0.1]
    flagged = {place: row["flags"] for place, row in enumerate(rows) if row["flags"]}
    assert flagged == {
        0: "missing_input",
        6: "impossible|rare",
        7: "incomplete",
        8: "incomplete",
        9: "missing_input",
    }


@pytest.mark.parametrize(
    ("readings", "step_s", "total"),
    [
        ([12, 12.2, 0, 12.2, 12.4], 60, 0.4),
        ([12, 0, 0, 0, 12.2], 60, 0.2),
        ([12, 0, 12.2], 3600, 0.2),
        ([12, 12, 12, 12, 12.2, 0, 12.2, 12.2, 12.4], 20, 0.4),
        ([12, 0, 0.2], 60, 0.2),
        ([0.2, *[0] * 20, 0.2], 60, 0.2),
    ],
)
def test_a_total_that_drops_out_to_zero_was_not_reset(tmp_path, readings, step_s, total):
    pieces = (stated("mm", readings[:-1], 1, step_s), stated("mm", readings[-1:], len(readings), step_s))
    assert sum(values(stored(tmp_path, COUNTER, *pieces))[1:]) == pytest.approx(total)


def test_a_faster_tables_running_total_is_followed_through_a_reset(tmp_path):
    rows = stored(tmp_path, COUNTER, stated("in", [1, 1, 1, 1.1, 0, 0.1, 0.1, 0.1, 0.2], 1, 20))
    assert values(rows) == [None, 5.08, 2.54]


TOA5 = """"TOA5","Roof","CR1000","1","CR1000.Std.32","CPU:a.CR1","1","Min"
"TIMESTAMP","RECORD","T","P","RH"
"TS","RN","Deg F","","%"
"","","Avg","Avg","Avg"
"2026-06-21 19:01:00",0,68,81.2,-9999
"2026-06-21 19:02:00",1,50,81.3,40
"""
CHANNELS = """[channels]
t = { source = "f.T", quantity = "temperature" }
p = { source = "f.P", quantity = "pressure", raw_unit = "kPa" }
rh = { source = "f.RH", quantity = "humidity" }
"""


def test_an_upgrade_changes_nothing_and_says_what_reprocess_corrects(tmp_path, heliodaq):
    path, old, new = (
        write_station(tmp_path, files("f") + CHANNELS),
        tmp_path / "old.dat",
        tmp_path / "new.dat",
    )
    old.write_text(TOA5)
    new.write_text(TOA5.replace("06-21", "06-22"))
    subprocess.run([*released_command(tmp_path / "first"), "import", path, "f", old], check=True)
    before = records(path)
    assert [row["value"] for row in before[:3]] == [81.2, -9999, 68]

    note = heliodaq("check", path).err
    assert 'p ("kPa" was not converted to hPa), rh (impossible' in note and "t (" not in note
    assert heliodaq("import", path, "f", new).status == 0
    assert records(path)[:6] == before and [row["value"] for row in records(path)[6:9]] == [812, None, 20]
    events = json.dumps(ask(tmp_path, "SELECT message FROM events"))
    assert (
        "heliodaq reprocess" in events and "up to 2026-06-21T19:02:00Z were stored without a unit" in events
    )

    assert heliodaq("reprocess", path).status == 0 and "reprocess" not in heliodaq("check", path).err
    assert [row["value"] for row in records(path)[:3]] == [812, None, 68]
    assert "0 new records" in heliodaq("import", path, "f", old).out
    assert column(path, "t", "value") == [20, 10, 20, 10]


def test_explain_and_exports_give_the_raw_unit(tmp_path, heliodaq):
    path = write_station(tmp_path, files("f") + CHANNELS)
    (file := tmp_path / "a.dat").write_text(TOA5)
    heliodaq("import", path, "f", file)
    explained = heliodaq("explain", path, "t", "2026-06-21T19:01Z").out
    assert "68 °F" in explained and "converted from °F to °C" in explained
    exported = heliodaq("export", path, "--format", "toa5", "--include", "raw").out.splitlines()
    units = dict(zip(*(line.replace('"', "").split(",") for line in exported[1:3]), strict=True))
    assert (units["p"], units["p_raw"], units["p_raw_count"], units["t_raw"][-1]) == ("hPa", "kPa", "", "F")


def test_an_export_is_not_converted_again_by_its_names(tmp_path, heliodaq, monkeypatch):
    def import_anew(name, data):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        site = "--latitude", "40", "--longitude", "-105", "--elevation", "0", "--utc-offset", "+00:00"
        heliodaq("init", "--from", data, *site)
        if name == "first":
            text = Path("station.toml").read_text()
            Path("station.toml").write_text(text.replace("[channels.rain]", "[channels.rain_in]"))
        heliodaq("import", "station.toml", "archive", data)
        heliodaq("export", "station.toml", "--format", "long", "-o", "long.csv")
        with Path("long.csv").open() as file:
            return {row["channel"]: row["value"] and float(row["value"]) for row in csv.DictReader(file)}

    (data := tmp_path / "a.csv").write_text(
        "time,Rain_in,BP_kPa\n" + "".join(f"2026-06-21 19:0{minute},0.1,80\n" for minute in range(3))
    )
    assert import_anew("first", data) == {"rain_in": 2.54, "bp": 800}
    assert "rain_in is in mm, despite its name" in heliodaq("export", "station.toml").err
    again = import_anew("second", tmp_path / "first" / "long.csv")
    assert (again["rain"], again["bp"]) == (2.54, 800)

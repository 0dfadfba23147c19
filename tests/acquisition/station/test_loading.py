import socket
from pathlib import Path

import pytest

from acquisition.station import StationError, load_station
from tests.stations import write_station

ROOT = Path(__file__).parents[3]
BODY = """
[instruments.roof]
driver = "spn1"
port = "/dev/ttyUSB0"

[instruments.logger]
driver = "campbell"
url = "pakbus://logger.example.org:6785"
table = "OneMin"
utc_offset = "-07:00"

[channels.ghi]
source = "roof.total"
quantity = "ghi"

[channels.li200]  # 25 °C
source = "logger.Li200_mV_Avg"
quantity = "ghi"

[channels.air_temp]
source = "logger.AirTC_Avg"
quantity = "temperature"

[[calibrations]]
channel = "li200"
serial = "PY00001"
model = "king"
valid_from = 2026-01-01T00:00:00Z
gain = 114.94
u95_percent = 3.0
inputs = { temperature = "air_temp" }
"""


def mistakes(folder, *edits, **options):
    path = write_station(folder, BODY)
    text = path.read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    path.write_text(text)
    with pytest.raises(StationError) as error:
        load_station(path, **options)
    return [line.removeprefix(f"{path}: ") for line in str(error.value).splitlines()]


def test_every_mistake_is_reported_in_one_go(tmp_path):
    assert mistakes(
        tmp_path,
        ("latitude = 39.742", "latitude = 139.742"),
        ("longitude = -105.18", "longitude = 254.82"),
        ("interval_s = 60", "interval_s = 70"),
        ('port = "/dev/ttyUSB0"', 'port = "/dev/ttyUSB0"\nsampel_s = 1'),
        ('utc_offset = "-07:00"\n', ""),
        ("roof.total", "roof.totl"),
        ("logger.Li200", "loger.Li200"),
        ('temperature = "air_temp"', 'temperature = "air_tmp"'),
        ("[storage]", "[storge]"),
    ) == [
        'storge: unknown key. Did you mean "storage"?',
        "station.latitude: 139.742 is outside -90 to 90. Are latitude and longitude swapped?",
        "station.longitude: 254.82 is outside -180 to 180, with east positive. Did you mean -105.18?",
        "station.interval_s: 70 does not divide 3600. Did you mean 72?",
        'instruments.roof.sampel_s: unknown key. Did you mean "sample_s"?',
        'instruments.logger.utc_offset: missing. Add it, as in utc_offset = "-07:00", the offset that its '
        "clock keeps all year: loggers and files carry no zone.",
        'channels.ghi.source: roof has no field "totl". Did you mean "total"?',
        'channels.li200.source: instrument "loger" is not defined. Did you mean "logger"?',
        'calibrations.li200.inputs.temperature: channel "air_tmp" is not defined. Did you mean "air_temp"?',
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            '"spn1"',
            '"spn"',
            'instruments.roof.driver: "spn" is not an installed driver. Did you mean "spn1"?',
        ),
        ('"king"', '"kng"', 'calibrations[1].model: "kng" is not a model. Did you mean "king"?'),
        ('channel = "li200"', 'channel = "li20"', 'calibrations[1].channel: channel "li20" is not defined.'),
        ('"temperature"', '"temperatur"', 'channels.air_temp.quantity: "temperatur" is not a quantity.'),
        ('"temperature"', '"humidity"', "calibrations.li200.inputs.temperature:"),
        ('"-07:00"', '"MST"', "instruments.logger.utc_offset: 'MST' is not an offset from UTC."),
        ('"-07:00"', "-7", "instruments.logger.utc_offset: -7 is not an offset from UTC."),
        ("00:00:00Z", "00:00:00", "calibrations[1].valid_from: 2026-01-01T00:00:00 has no offset"),
        ("39.742", "nan", "station.latitude: nan must be a finite number."),
        ("39.742", "true", "station.latitude: true must be a number."),
        ("39.742", '"39.7N"', 'station.latitude: "39.7N" must be a number'),
        ("39.742", "39,742", "Use a decimal point."),
        ('"golden"', "“golden”", "Use straight quotes."),
        ("elevation_m = 1829", "", "station.elevation_m: missing. Add it, as in elevation_m = 1829."),
        ('"roof.total"', '"total"', '"total" must be instrument.field, as in "roof.total".'),
        ('"roof.total"', '"roof.total"\nmin = "diffuse"', "channels.ghi.min: roof is sampled"),
        ('source = "roof.total"', "", "channels.ghi: give either source"),
        ("[channels.ghi]", "[channels.time]", '"time" is the first column'),
        ("[[calibrations]]", "[calibrations]", "with double brackets"),
        ("[channels.ghi]", "[[channels.ghi]]", "channels.ghi: this must be a table"),
        ("[storage]", "[quality]\ngroups = [{ ghi = 'ghi', dhl = 'x' }]\n[storage]", 'Did you mean "dhi"?'),
    ],
)
def test_a_mistake_names_its_key_and_cause(tmp_path, old, new, said):
    assert said in "\n".join(mistakes(tmp_path, (old, new)))


def test_a_cycle_is_refused(tmp_path):
    derived = '[channels.a]\nderive = "component_sum"\ninputs = { dni = "b", dhi = "d" }\n'
    derived += '[channels.b]\nderive = "dni"\ninputs = { ghi = "a", dhi = "d" }\n'
    derived += '[channels.d]\nsource = "roof.diffuse"\nquantity = "dhi"\n'
    assert "a cycle: a needs b needs a" in " ".join(
        mistakes(tmp_path, ("[channels.ghi]", f"{derived}[channels.ghi]"))
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
        lambda text: text.replace("[station]", "[Station]").replace("latitude", "Latitude").encode(),
        lambda text: text.replace('"spn1"', '"SPN1 "').replace('"ghi"', '" GHI"').encode(),
        lambda text: text.replace('"roof.total"', '" Roof . Total"').replace('"king"', '"King"').encode(),
        lambda text: text.replace('= "li200"', '= "LI200"').replace('"air_temp"', '"Air_Temp "').encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    path = write_station(tmp_path, BODY)
    clean = load_station(path)
    path.write_bytes(saved(path.read_text()))
    station = load_station(path)
    assert (station.plan, station.sources, station.instruments) == (
        clean.plan,
        clean.sources,
        clean.instruments,
    )


def test_a_pattern_makes_a_channel_of_each_field(tmp_path):
    body = """
    [instruments.stand]
    driver = "li200"
    resource = "GPIB0::9::INSTR"
    inputs = "101:120,201:207"
    shunt_ohm = 100
    sample_s = 3

    [channels."li200_*"]
    source = "stand.*"
    quantity = "ghi"
    """
    station = load_station(write_station(tmp_path, body))
    assert len(station.sources) == 27
    assert str(station.sources["li200_207"]) == "stand.207"
    assert (station.plan.channels["li200_101"].raw_unit, station.plan.channels["li200_101"].shunt_ohm) == (
        "mV",
        100,
    )


def test_calibration_files_join_the_station_files_own(tmp_path):
    path = write_station(tmp_path, BODY)
    (tmp_path / "calibrations").mkdir()
    entry = '[[calibrations]]\nchannel = "li200"\nmodel = "linear"\nvalid_from = 2025-01-01\ngain = 100\n'
    for name in ("old.toml", "copy of old.TOML"):
        (tmp_path / "calibrations" / name).write_text(entry)
    (tmp_path / "calibrations" / "._old.toml").write_bytes(b"\0\5\26\7")
    assert [entry.model for entry in load_station(path).plan.channels["li200"].calibrations] == [
        "linear",
        "king",
    ]


def test_the_environment_fills_in_variables_and_passwords_stay_hidden(tmp_path, monkeypatch, heliodaq):
    path = write_station(tmp_path, BODY.replace('"OneMin"', '"${TABLE}"'))
    monkeypatch.delenv("TABLE", raising=False)
    assert load_station(path).unset.keys() == {"instruments.logger.table"}
    outcome = heliodaq("check", path)
    assert outcome.status == 2 and "instruments.logger.table: the environment variable TABLE" in outcome.err
    monkeypatch.setenv("TABLE", "Hourly")
    assert load_station(path).instruments["logger"].settings.table == "Hourly"
    path.write_text(path.read_text().replace("pakbus://", "ftp://me:s3cr3t-word@"))
    outcome = heliodaq("check", path)
    assert outcome.status == 2 and "s3cr3t" not in outcome.err


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.toml")), ids=lambda path: path.name)
def test_the_example_files_are_valid_and_check_touches_no_network(path, heliodaq, monkeypatch):
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, lambda *_: pytest.fail("check used the network"))
    before = sorted(path.parent.iterdir())
    outcome = heliodaq("check", path)
    assert (outcome.status, "is valid" in outcome.out) == (0, True), outcome.err
    assert sorted(path.parent.iterdir()) == before


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ("[{ Until = 2026-06-21, latitude = 1, longitude = 2, elevation_m = 3 }]", None),
        (
            "[{ until = 2026-06-21, latitude = 1, longitude = 2, elevation_m = true }]",
            r"\[1\].elevation_m: true",
        ),
        ("[{ until = 2026-06-21, latitude = 100, longitude = 2, elevation_m = 3 }]", "swapped"),
        ("{ until = 2026-06-21, latitude = 1, longitude = 2, elevation_m = 3 }", "double brackets"),
    ],
)
def test_former_sites_are_checked_like_the_station_itself(tmp_path, sites, message):
    path = write_station(tmp_path, "")
    path.write_text(path.read_text().replace("[storage]", f"former_sites = {sites}\n[storage]"))
    if message is None:
        assert load_station(path).plan.site.at(0).elevation_m == 3
    else:
        with pytest.raises(StationError, match=message):
            load_station(path)

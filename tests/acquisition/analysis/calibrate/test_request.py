from acquisition.analysis.calibrate.request import CalibrationRequest, suitable
from acquisition.station import load_station
from acquisition.times import EARLIEST, LATEST
from calibration.procedures.procedure import MethodSettings
from tests.stations import write_station

BODY = """
[instruments.roof]
driver = "spn1"
port = "/dev/null"

[instruments.logger]
driver = "file"
utc_offset = "+00:00"

[channels]
total = { source = "roof.total", quantity = "ghi" }
diffuse = { source = "roof.diffuse", quantity = "dhi" }
li = { source = "logger.li", quantity = "ghi" }
cmp22 = { source = "logger.cmp22", quantity = "ghi" }
"""


def test_a_comparison_tries_spn1_only_on_an_spn1_and_finds_its_diffuse_output(tmp_path):
    station = load_station(write_station(tmp_path, BODY))
    request = CalibrationRequest(None, None, "cmp22", {}, EARLIEST, LATEST, (), None, None, MethodSettings())
    tasks, untried = suitable(station, request, "total")
    assert {task.method.NAME: task.inputs for task in tasks}["spn1"] == {"dhi": "diffuse"}
    assert "--dni" in untried["simple"]
    tasks, untried = suitable(station, request, "li")
    assert [task.method.NAME for task in tasks] == ["clear-pair", "zenith-temperature"]
    assert "spn1" not in untried


def test_king_myers_asks_for_both_channels_of_the_diffuse_fraction_at_once(tmp_path):
    station = load_station(write_station(tmp_path, BODY))
    request = CalibrationRequest(None, None, "cmp22", {}, EARLIEST, LATEST, (), None, None, MethodSettings())
    _, untried = suitable(station, request, "li")
    assert "--input ghi=CHANNEL and --input dhi=CHANNEL" in untried["king-myers"]

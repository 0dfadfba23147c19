import numpy as np
import pytest

from acquisition.errors import BadInput
from acquisition.pipeline.history import signatures
from acquisition.station import load_station
from calibration.horizon import horizon_at
from tests.stations import write_station

BODY = """
[instruments.archive]
driver = "file"
utc_offset = "+00:00"
[channels.air]
source = "archive.T"
quantity = "temperature"
{air}
[channels.dni]
source = "archive.N"
quantity = "dni"
[channels.ghi]
source = "archive.G"
quantity = "ghi"
{ghi}
"""


def load(folder, station="", ghi="", air=""):
    path = write_station(folder, BODY.format(ghi=ghi, air=air))
    path.write_text(path.read_text().replace("[storage]", f"{station}\n[storage]"))
    return load_station(path)


def test_a_channel_has_the_higher_of_its_own_horizon_and_the_stations(tmp_path):
    channels = load(tmp_path, "horizon = [[0, 5]]", "horizon = [[80, 0], [90, 30.0], [100, 0]]").plan.channels
    found = {
        name: horizon_at(one.horizon, np.array([90.0, 200.0])).tolist() for name, one in channels.items()
    }
    assert found == {"air": [0, 0], "dni": [5, 5], "ghi": [30, 5]}


def test_a_new_horizon_makes_the_stored_flags_stale(tmp_path):
    before, after = (signatures(load(tmp_path, ghi=key).plan) for key in ("", "horizon = [[0, 5]]"))
    assert [name for name in before if before[name] != after[name]] == ["ghi"]


@pytest.mark.parametrize(
    ("where", "written", "said"),
    [
        ("station", "5", "station.horizon: write a list"),
        ("station", "[90, 5]", "point 1 is not a pair"),
        ("station", '[[90, 5], [100, "6"]]', "point 2 is not a pair"),
        ("station", "[[90, nan]]", "point 1 is not a pair"),
        ("station", "[[-90, 5]]", "add 180"),
        ("ghi", "[[5, 120]]", "channels.ghi.horizon: point 1 has the elevation 120"),
        ("air", "[[0, 5]]", "not temperature"),
    ],
)
def test_a_mistake_in_a_horizon_is_named(tmp_path, where, written, said):
    with pytest.raises(BadInput, match=said):
        load(tmp_path, **{where: f"horizon = {written}"})

"""The service as a process of its own, signalled while the heater is on."""

import json
import signal

from acquisition.service.requests import request_run, take_request
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from simulators.cavity import SimulatedCavity
from simulators.meter import Meter
from simulators.wire import TcpServer
from tests.drivers.ahf.bench import socket_settings, steady_beam
from tests.end_to_end.processes import running
from tests.stations import until

STATION = """
[station]
id = "eugene"
latitude = 44.05
longitude = -123.07
elevation_m = 150
[channels.dni_cavity]
source = "cavity.dni"
[instruments.cavity]
driver = "ahf"
"""
TIMINGS = {"collect_s": 0.1, "zero_s": 0.1, "heat_s": 3000, "heater_max_s": 3600, "reading_s": 1, "nplc": 1}


def test_a_reload_with_new_settings_and_a_stop_each_leave_the_cavity_safe(tmp_path):
    path, meter = tmp_path / "station.toml", Meter()
    cavity = SimulatedCavity(meter, steady_beam, time_constant_s=0.01)

    def write(**changed):
        keys = cavity.settings() | socket_settings(server) | TIMINGS | changed
        lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        path.write_text(STATION.replace("[channels", "interval_s = 1\n[channels") + lines)

    def heat():
        # A request is dropped while the last run still holds the present second.
        until(lambda: cavity.heater_is_on or request_run(load_station(path), "cavity"))
        take_request(load_station(path), "cavity")

    with TcpServer(meter) as server:
        write()
        with running("run", path) as service:
            heat()
            write(wrr_factor=1.001)
            service.send_signal(signal.SIGHUP)
            until(lambda: not cavity.heater_is_on)
            assert not cavity.shutter_is_open
            heat()
        assert not cavity.heater_is_on and not cavity.shutter_is_open
    with open_reader(load_station(path)) as reader:
        assert [run.status for run in reader.runs("cavity")] == ["provisional"] * 2

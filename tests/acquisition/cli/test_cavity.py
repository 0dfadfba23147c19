"""The cavity through the commands and the service's own workers, in simulated time."""

import contextlib
import csv
import io
import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from acquisition.service.clock import SystemClock
from acquisition.service.collecting import CollectorWorker
from acquisition.service.daemon import Daemon
from acquisition.service.requests import request_run, take_request
from acquisition.service.runtime import Runtime
from acquisition.service.sampling import SamplerWorker
from acquisition.station import load_station
from acquisition.storage.database import NoDatabase
from acquisition.storage.lock import daemon_lock
from acquisition.storage.opening import open_reader
from calibration.flags import Flag
from simulators.cavity import SimulatedCavity
from simulators.meter import Meter
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import TcpServer
from tests.drivers.ahf.bench import NOON, socket_settings, steady_beam
from tests.stations import until


class LockstepClock(SystemClock):
    """Time moves only while all the named threads wait, so the machine's speed plays no part."""

    def __init__(self, *threads):
        self.time = float(NOON)
        self.threads = set(threads)
        self.on_wait = lambda: None
        self._due = {}
        self._changed = threading.Condition()

    def now(self):
        return self.time

    def monotonic(self):
        return self.time - NOON

    def synchronised(self):
        return True

    def advance(self, duration_s):
        with self._changed:
            self.time += duration_s
            self._changed.notify_all()

    def wait(self, event, duration_s):
        name = threading.current_thread().name
        if name not in self.threads:
            return event.wait(min(max(duration_s, 0.002), 0.02))
        self.on_wait()
        with self._changed:
            due = self._due[name] = self.time + duration_s
            if self._due.keys() == self.threads:
                self.advance(max(min(self._due.values()) - self.time, 0))
            while self.time < due and not event.is_set():
                self._changed.wait(0.05)
            del self._due[name]
        return event.is_set()


class Site:
    def __init__(self, folder, stack, clock):
        self.path = folder / "station.toml"
        self.clock = clock
        self.meter = Meter(now=clock.now)
        self.cavity = SimulatedCavity(self.meter, steady_beam, wrr_factor=0.9977)
        self.server = stack.enter_context(TcpServer(self.meter))
        self.write()

    def write(self, more="", **settings):
        keys = (
            self.cavity.settings()
            | socket_settings(self.server)
            | {"run_s": 120, "collect_s": 0.1}
            | settings
        )
        self.path.write_text(
            '[station]\nid = "eugene"\nlatitude = 44.05\nlongitude = -123.07\nelevation_m = 150\n'
            '[storage]\nsqlite = "eugene.db"\n'
            '[channels.dni_cavity]\nsource = "cavity.dni"\nquantity = "dni"\n'
            '[instruments.cavity]\ndriver = "ahf"\n'
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
            + more
        )

    def records(self, channel="dni_cavity"):
        with open_reader(load_station(self.path)) as reader:
            return reader.series([channel])[channel]

    @property
    def is_safe(self):
        return not self.cavity.heater_is_on and not self.cavity.shutter_is_open


@pytest.fixture
def site(tmp_path, monkeypatch):
    clock = LockstepClock("cavity")
    monkeypatch.setattr("acquisition.service.clock.SystemClock", lambda: clock)
    with contextlib.ExitStack() as stack:
        yield Site(tmp_path, stack, clock)


@contextlib.contextmanager
def service(site):
    daemon = Daemon(site.path, site.clock)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        assert daemon.started.wait(60)
        yield daemon
    finally:
        daemon.stop()
        thread.join()


def rows(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_a_run_alone_is_stored_listed_exported_and_reprocessed(site, heliodaq):
    site.write(u95_percent=0.4)
    outcome = heliodaq("cavity", "run", site.path)
    assert outcome.status == 0, outcome.err
    assert outcome.out.splitlines()[1].split()[:4] == ["2026-06-21T20:00:00Z", "final", "7", "7"]
    assert heliodaq("cavity", "list", site.path, "cavity").out == outcome.out
    assert "no runs in that range" in heliodaq("cavity", "list", site.path, "--from", "2026-06-22").err
    records = site.records()
    assert records.value == pytest.approx([900, 900], rel=1e-4)
    assert records.mean == pytest.approx(records.value / 0.9977)
    assert records.u95 == pytest.approx([3.6, 3.6], rel=0.01)
    assert (list(records.count), list(records.flags)) == ([4, 4], [0, 0])

    (run,) = rows(heliodaq("cavity", "export", site.path))
    assert (run["status"], run["combine"], run["first_heater_v"]) == ("final", "interpolate", "2.74")
    assert float(run["second_power_w"]) == pytest.approx(0.050007, abs=1e-6)
    readings = rows(heliodaq("cavity", "export", site.path, "--readings"))
    sun = [row for row in readings if row["step"] == "sun"]
    assert [row["step"] for row in readings if row["step"] != "watch"] == [
        "zero",
        "heat",
        *["sun"] * 7,
        "zero",
        "heat",
    ]
    assert np.mean([float(row["dni"]) for row in sun[:4]]) == pytest.approx(records.mean[0])
    assert sun[0]["time"] == "2026-06-21T20:03:00.000Z"

    site.server.stop()
    site.write(wrr_factor=1.002, constant_per_m2=20_020)
    assert heliodaq("reprocess", site.path).status == 0
    assert site.records().value == pytest.approx(records.mean * 1.001 * 1.002)


def test_a_void_run_takes_back_its_provisional_values(site, heliodaq):
    def break_once_stored():
        if site.clock.time == NOON + 300 and not site.cavity.overload:
            until(lambda: _stored(site) == 2)
            provisional.append(site.records())
            site.cavity.overload = True

    provisional = []
    site.clock.on_wait = break_once_stored
    outcome = heliodaq("cavity", "run", site.path)
    assert outcome.status == 1 and "the run is void: overload on thermopile_input" in outcome.err
    assert provisional[0].value == pytest.approx([900, 900], rel=2e-4)
    assert (provisional[0].flags & Flag.MISSING_INPUT).all()
    assert np.isnan(site.records().value).all() and site.is_safe
    assert rows(heliodaq("cavity", "export", site.path, "--readings"))[-1]["thermopile_v"] == "overload"
    assert rows(heliodaq("cavity", "export", site.path))[0]["second_gain"] == ""


def _stored(site):
    with contextlib.suppress(NoDatabase):
        return len(site.records())


@pytest.mark.parametrize(("thread", "action"), [("cavity", "run"), ("MainThread", "commission")])
def test_sigterm_with_the_heater_on_ends_safe(site, heliodaq, thread, action):
    wait = site.clock.wait

    def terminate(event, duration_s):
        if threading.current_thread().name == thread and site.cavity.heater_is_on:
            os.kill(os.getpid(), signal.SIGTERM)
            until(event.is_set)
        return wait(event, duration_s)

    site.clock.threads, site.clock.wait = {thread}, terminate
    outcome = heliodaq("cavity", action, site.path)
    assert outcome.status == 1 and "was stopped" in outcome.err and site.is_safe


def test_a_missing_meter_is_named_and_no_request_is_left(site, heliodaq):
    site.server.stop()
    outcome = heliodaq("cavity", "run", site.path)
    assert outcome.status == 1 and "cannot reach TCPIP0::127.0.0.1" in outcome.err
    assert not take_request(load_station(site.path), "cavity")


def test_a_run_through_the_service_shows_its_progress(site, heliodaq, monkeypatch):
    said = []
    monkeypatch.setattr("acquisition.cli.cavity.tell", said.append)
    site.clock.on_wait = lambda: site.cavity.heater_is_on and until(lambda: "cavity: first heating" in said)
    with service(site):
        outcome = heliodaq("cavity", "run", site.path)
        refused = heliodaq("cavity", "commission", site.path)
    assert outcome.status == 0 and " final " in outcome.out
    assert said[0].startswith("Asking the service")
    assert refused.status == 1 and "Stop it first" in refused.err
    assert site.records().value == pytest.approx([900, 900], rel=1e-4)


def test_the_services_reason_for_refusing_a_run_is_passed_on(site, heliodaq):
    site.cavity.stuck_heater = True
    with service(site):
        outcome = heliodaq("cavity", "run", site.path)
    assert outcome.status == 1 and "safe state is not confirmed" in outcome.err


def test_commissioning(site, heliodaq):
    site.clock.threads = {"MainThread"}
    outcome = heliodaq("cavity", "commission", site.path)
    assert outcome.status == 0 and outcome.out.endswith("The wiring answers as configured.\n")
    site.cavity.open_heater = True
    outcome = heliodaq("cavity", "commission", site.path)
    assert outcome.status == 1 and "no current flows" in outcome.err and site.is_safe


def test_mistakes_on_the_command_line(site, heliodaq, tmp_path):
    site.write(f'[instruments.roof]\ndriver = "spn1"\nport = "socket://127.0.0.1:{site.server.port}"\n')
    earlier = tmp_path / "runs.csv"
    earlier.write_text("kept")
    for arguments, message in [
        (["list", site.path, "roof"], '"roof" is not an instrument with driver = "ahf"'),
        (["list", site.path, "cavty"], 'Did you mean "cavity"?'),
        (["export", site.path, "-o", site.path], "the station's own file"),
        (["export", site.path, "-o", f"{load_station(site.path).sqlite}-wal"], "the station's own file"),
        (["export", site.path, "-o", earlier], "has no records yet"),
    ]:
        outcome = heliodaq("cavity", *arguments)
        assert outcome.status and message in outcome.err
    assert earlier.read_text() == "kept"


def test_other_instruments_miss_no_sample_during_a_run(site):
    """Seventeen LI-200s share the 34970A, whose readings take the time that they do at 50 Hz."""
    clock, meter = site.clock, site.meter
    clock.threads = {"cavity", "stand", "roof"}

    def slow(channel, volts):
        def read(time):
            clock.advance(2 * meter.setups[channel].nplc / 50)
            return volts(time)

        return read

    meter.inputs |= {channel: lambda _, volts=channel * 1e-4: volts for channel in range(104, 121)}
    meter.inputs = {channel: slow(channel, volts) for channel, volts in meter.inputs.items()}
    with TcpServer(Spn1Device(Sky(44.05, -123.07, weather="clear"), now=clock.now)) as roof:
        site.write(
            '[instruments.stand]\ndriver = "li200"\n'
            f'resource = "{socket_settings(site.server)["resource"]}"\n'
            'inputs = "104:120"\nsample_s = 3\nrange_v = 0.1\ntimeout_s = 20\n'
            f'[instruments.roof]\ndriver = "spn1"\nport = "socket://127.0.0.1:{roof.port}"\n'
            "sample_s = 3\ntimeout_s = 10\n"
            '[channels.li200]\nsource = "stand.120"\n[channels.ghi]\nsource = "roof.total"\n',
            run_s=720,
        )
        station = load_station(site.path)
        with daemon_lock(station.sqlite):
            runtime = Runtime.of(station, clock)
            cavity = CollectorWorker("cavity", runtime)
            workers = [cavity, SamplerWorker("stand", runtime), SamplerWorker("roof", runtime)]
            request_run(station, "cavity")
            runtime.recorder.start()
            for worker in workers:
                worker.thread.start()
            until(lambda: cavity.collections)
            for worker in workers:
                worker.stop()
                worker.thread.join()
            runtime.recorder.stop(60)
    for state in runtime.health.instruments.values():
        assert (state.missed_samples, state.bad_replies, state.link_errors) == (0, 0, 0)
    photodiode = site.records("li200")
    assert list(photodiode.count[:16]) == list(site.records("ghi").count[:16]) == [20] * 16
    assert [*photodiode.min, *photodiode.max] == pytest.approx([12.0] * 2 * len(photodiode))
    assert site.records().value == pytest.approx([900] * 12, rel=1e-4)
    assert not site.records().flags.any()
    assert (meter.setups[101].nplc, meter.setups[120].nplc) == (10, 1)


def test_the_oregon_example_passes_its_check(heliodaq):
    outcome = heliodaq("check", Path(__file__).parents[3] / "config" / "oregon.toml")
    assert outcome.status == 0, outcome.err

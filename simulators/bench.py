"""A whole station's instruments under one sky, and the station file that reads them."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np

from simulators.campbell.pakbus import PakBusPort
from simulators.campbell.station import PYRGEOMETER, solar_logger
from simulators.cavity import SimulatedCavity
from simulators.faults import Faults
from simulators.li200 import Li200Sensor
from simulators.meter import Meter
from simulators.modbus import ModbusBus
from simulators.modbus_devices import icpdas_m7019r
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import PtyServer, TcpServer

TEMPLATE = Path(__file__).with_name("bench.toml")
ELEVATION_M = 1200
LOCAL_HOUR = 13.0


@dataclass(frozen=True)
class Scene:
    """A place and its weather."""

    latitude: float
    longitude: float
    seed: int
    weather: str = "mixed"

    def sky(self) -> Sky:
        return Sky(self.latitude, self.longitude, ELEVATION_M, self.seed, self.weather)

    @classmethod
    def sunny_now(cls, now: float) -> "Scene":
        """Early afternoon in summer, after a cloudy morning, with steady sun for a quarter of an hour."""
        longitude = round((15 * (LOCAL_HOUR - now % 86400 / 3600) + 180) % 360 - 180, 2)
        latitude = 32.0 if 80 <= time.gmtime(now).tm_yday < 266 else -32.0
        morning, ahead = now - np.arange(0, 5 * 3600, 120), now + np.arange(0, 900, 10)
        for seed in range(300):
            sky = cls(latitude, longitude, seed).sky()
            beam = sky.at(ahead).dni
            if beam.min() > max(700, 0.99 * beam.max()) and sky.at(morning).dni.min() < 300:
                return cls(latitude, longitude, seed)
        return cls(latitude, longitude, 0, "clear")


def photodiode(sky: Sky) -> Callable[[float], float]:
    """An LI-200's signal across its shunt, in mV, at a Unix time."""
    sensor = Li200Sensor()
    return lambda moment: float(sensor.millivolts(sky.at(moment)))


@contextlib.contextmanager
def bench(scene: Scene, now: Callable[[], float] = time.time, faults: Faults | None = None) -> Iterator[str]:
    """Runs an SPN1, an LI-200, a logger and a cavity. Gives the text of their station file."""
    sky = scene.sky()
    meter = Meter(now=now)
    cavity = SimulatedCavity(meter, lambda times: sky.at(times).dni, seed=scene.seed, wrr_factor=0.9991)
    with (
        PtyServer(Spn1Device(sky, now=now), faults) as spn1,
        TcpServer(ModbusBus({1: icpdas_m7019r({0: photodiode(sky)})}, "tcp", now), faults=faults) as module,
        TcpServer(PakBusPort(solar_logger(sky, now=now)), faults=faults) as logger,
        TcpServer(meter, faults=faults) as voltmeter,
    ):
        yield Template(TEMPLATE.read_text(encoding="utf-8")).substitute(
            vars(scene),
            elevation_m=ELEVATION_M,
            spn1_port=json.dumps(spn1.path),
            module_port=module.port,
            logger_port=logger.port,
            meter_port=voltmeter.port,
            cavity=toml_keys(cavity.settings()),
            pyrgeometer=toml_keys(PYRGEOMETER),
            since=time.strftime("%Y-%m-%dT00:00:00Z", time.gmtime(now() - 30 * 86400)),
        )


def toml_keys(keys: Mapping[str, object]) -> str:
    return "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())

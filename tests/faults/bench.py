"""An SPN1, an LI-200 and a Campbell logger on their wires, and the station file that reads them."""

import contextlib
import random
import time
import zlib

import numpy as np

from simulators.campbell.columns import Column
from simulators.campbell.logger import Logger
from simulators.campbell.pakbus import PakBusPort
from simulators.campbell.table import DataTable
from simulators.faults import Faults
from simulators.modbus import ModbusBus, ModbusUnit
from simulators.modbus_devices import icpdas_m7019r
from simulators.sky import Sky
from simulators.spn1 import Spn1Device
from simulators.wire import PtyServer, TcpServer
from tests.stations import write_station

READ_COILS = 1
SAMPLED = {"ghi": ("roof", "total"), "li200": ("mast", "0")}
LOGGED = {"dni": "DNI_Avg", "dhi": "DHI_Avg", "air": "AirTC_Avg"}
CARD = {"east": "East_Avg", "west": "West_Avg"}
STATION = """
postgresql = "{url}"
min_free_mb = 0

[clock]
hold_s = {hold_s}

[diagnosis]
nightly = false

[instruments.roof]
driver = "spn1"
port = "{roof}"
sample_s = {sample_s}
timeout_s = {timeout_s}

[instruments.mast]
driver = "li200"
port = "{mast}"
profile = "icpdas-m-7019r"
range_mv = 15
inputs = "0"
sample_s = {sample_s}
timeout_s = {timeout_s}

[instruments.logger]
driver = "campbell"
url = "pakbus://127.0.0.1:{logger}"
table = "OneMin"
utc_offset = "+00:00"
collect_s = {collect_s}
timeout_s = {timeout_s}

[instruments.card]
driver = "file"
utc_offset = "+00:00"

[channels]
ghi = {{ source = "roof.total", quantity = "ghi" }}
li200 = {{ source = "mast.0", quantity = "ghi" }}
dni = {{ source = "logger.DNI_Avg", quantity = "dni" }}
dhi = {{ source = "logger.DHI_Avg", quantity = "dhi" }}
air = {{ source = "logger.AirTC_Avg", quantity = "temperature" }}
east = {{ source = "card.East_Avg", quantity = "temperature" }}
west = {{ source = "card.West_Avg", quantity = "temperature" }}

[[calibrations]]
channel = "li200"
model = "king"
valid_from = 2020-01-01T00:00:00Z
gain = 114.94
u95_percent = 3.0
inputs = {{ temperature = "air" }}
"""


def reading(signal, time):
    """What a logger has for a Unix time. It differs from record to record, also at night."""
    return (1000 + zlib.crc32(f"{signal} {time}".encode()) % 30_000) / 1000


def _measure(ends):
    return {field: np.array([reading(field, round(end)) for end in ends]) for field in LOGGED.values()}


def write_toa5(path, fields, rows, serial):
    """A logger's file. `rows` are pairs of a Unix time and the fields' means."""
    lines = [
        f'"TOA5","Golden","CR1000","{serial}","os","program","1","OneMin"',
        ",".join(f'"{field}"' for field in ("TIMESTAMP", *fields)),
        '"TS"' + ',""' * len(fields),
        '""' + ',"Avg"' * len(fields),
    ]
    for end, means in rows:
        lines.append(",".join([time.strftime('"%Y-%m-%d %H:%M:%S"', time.gmtime(end)), *map(repr, means)]))
    path.write_text("\r\n".join([*lines, ""]))
    return path


class Staircase:
    """A signal that rises at each reading by 1 to 7 steps, so that statistics tell which were averaged."""

    STEPS = 14_000

    def __init__(self, seed, step):
        self._random, self._step, self._steps = random.Random(seed), step, 0

    def __call__(self, _):
        self._steps = (self._steps + self._random.randint(1, 7)) % self.STEPS
        return self._steps * self._step

    def detectors(self, sky):
        """As an SPN1's sensor."""
        return np.full(7, self(sky))


class Module(ModbusUnit):
    """Leaves out of its account the trial reading with which the driver ends its questions on connecting."""

    is_connecting = False

    def answer(self, request, now):
        reply = super().answer(request, now)
        if self.served and self.is_connecting and self.served[-1][0] == now:
            self.served.pop()
        self.is_connecting = request[0] == READ_COILS
        return reply


class Bench(contextlib.ExitStack):
    """`served` has each sampler's own account of its readings, if `keep_account`."""

    def __init__(self, interval_s, seed=0, now=time.time, keep_account=True):
        super().__init__()
        self.interval_s = interval_s
        self.served = {name: [] if keep_account else None for name in ("roof", "mast")}
        self.faults = {name: Faults(seed) for name in ("roof", "mast", "logger")}
        sky = Sky(39.742, -105.18, 1829, seed=seed)
        spn1 = Spn1Device(sky, Staircase(seed, 0.05), now=now, served=self.served["roof"])
        module = Module(**vars(icpdas_m7019r({0: Staircase(seed + 1, 0.001)}, engineering=True)))
        module.served = self.served["mast"]
        columns = [Column(field, "IEEE4B", "", "Avg") for field in LOGGED.values()]
        table = DataTable("OneMin", columns, interval_s, _measure, 100_000 if keep_account else 100, 0)
        self.logger = Logger([table], now=now, history_s=100 * interval_s)
        self._wires = {
            "roof": self.enter_context(PtyServer(spn1, self.faults["roof"])).path,
            "mast": self.enter_context(PtyServer(ModbusBus({1: module}, now=now), self.faults["mast"])).path,
            "logger": self.enter_context(TcpServer(PakBusPort(self.logger), 0, self.faults["logger"])).port,
        }

    def logged_times(self):
        return [int(time_us) // 10**6 for time_us in self.logger.truth().time_us]

    def write_station(self, folder, hold_s=600, **settings):
        text = STATION.format(**self._wires, hold_s=hold_s, **settings)
        return write_station(folder, text, self.interval_s)

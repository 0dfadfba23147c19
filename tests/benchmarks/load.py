"""50 instruments with 500 channels at 1 Hz, while a logger's year is caught up."""

import contextlib
import math
import time

import numpy as np

from simulators.campbell.station import COLUMNS
from simulators.modbus import ModbusBus
from simulators.modbus_devices import campbell_logger
from simulators.wire import TcpServer
from tests.benchmarks.measuring import Row
from tests.end_to_end.processes import running
from tests.stations import query, until, write_station

INSTRUMENTS = 50
FIELDS = [f"v{n}" for n in range(10)]


def station(folder, servers, logger):
    body = (
        f'[instruments.logger]\ndriver = "campbell"\nurl = "{logger}"\ntable = "OneMin"\nutc_offset = "Z"\n'
    )
    for column in COLUMNS:
        body += f'[channels.{column.name}]\nsource = "logger.{column.name}"\n'
    for number, server in enumerate(servers):
        body += f'[instruments.m{number}]\ndriver = "modbus"\nport = "tcp://127.0.0.1:{server.port}"\n'
        body += f'profile = "campbell"\nword_order = "low_first"\nvariables = {FIELDS}\n'
        body += f'[channels."m{number}_*"]\nsource = "m{number}.*"\nquantity = "ghi"\nu95_percent = 2\n'
    return write_station(folder, body)


def measure(folder):
    def count(rows):
        return query(folder / "golden.db", f"SELECT count(*) AS n FROM {rows}")[0]["n"]

    def watch_catch_up(limit):
        """Until a time. Gives the last moment at which the year was seen to be incomplete."""
        behind = 0.0
        while time.time() < limit - 1.5:
            behind = time.time() if count("stamps") < 365 * 1440 else behind
            time.sleep(1)
        time.sleep(limit - time.time())
        return behind

    units = [campbell_logger(dict.fromkeys(FIELDS, lambda t: 500 + t % 97)) for _ in range(INSTRUMENTS)]
    with contextlib.ExitStack() as stack:
        logger = stack.enter_context(running("simulate", "campbell", "--days", 365)).stdout.readline().strip()
        servers = [stack.enter_context(TcpServer(ModbusBus({1: unit}, "tcp"))) for unit in units]
        for unit in units:
            unit.served = []
        time.sleep((52 - time.time()) % 60)
        begun = time.time()
        stack.enter_context(running("run", station(folder, servers, logger)))
        first = end = 60 * math.ceil(begun / 60)
        time.sleep(first - time.time())
        delays, behind = [], first
        while behind > end - 3:
            end += 60
            behind = max(behind, watch_catch_up(end))
            until(lambda end=end: count(f"readings WHERE time = {end} AND channel > {len(COLUMNS)}") == 500)
            delays.append(time.time() - end)
        sql = f"SELECT sum(count) AS n FROM readings WHERE time > {first} AND time <= {end}"
        (stored,) = query(folder / "golden.db", sql)
    ticks = np.array([t for unit in units for t, _ in unit.served if first <= t < behind])
    expected, late_ms = (end - first) * 500, 1000 * float(np.percentile(ticks % 1, 99))
    missed = expected - stored["n"]
    year = f"{behind - begun:.0f} s, over {len(delays) - 1} of the {len(delays)} closings below"
    yield Row(f"A year of {len(COLUMNS)} channels by PakBus, beside 50 instruments at 1 Hz", year)
    yield Row("their missed samples", f"{missed} of {expected:,}", "", "0", not missed)
    yield Row("99 % of ticks reach the instrument within", f"{late_ms:.0f} ms", "", "50 ms", late_ms <= 50)
    yield Row(
        "all 500 records are readable after", f"{max(delays):.2f} s at most", "", "1 s", max(delays) <= 1
    )

"""`repair shift` of a year beside its import, while the service samples another instrument at 1 Hz."""

import math
import resource
import time

from simulators.modbus import ModbusBus
from simulators.modbus_devices import campbell_logger
from simulators.wire import TcpServer
from tests.benchmarks import workload
from tests.benchmarks.measuring import Row, command
from tests.end_to_end.processes import running
from tests.stations import query, until

LIVE = """
[instruments.live]
driver = "modbus"
port = "tcp://127.0.0.1:{port}"
profile = "campbell"
word_order = "low_first"
variables = ["v"]
[channels.live]
source = "live.v"
"""


def timed(*arguments):
    """Seconds on the clock and of the processor, and MiB."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost = command(*arguments)
    return cost.seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, cost.mib


def measure(folder, days=365):
    station, database = workload.station(folder), folder / "golden.db"
    imported = timed("import", station, "archive", workload.toa5(folder / "year.dat", days))
    size = database.stat().st_size
    sql = "SELECT time, count FROM readings WHERE time > ? AND channel = (SELECT max(id) FROM channels)"
    with TcpServer(ModbusBus({1: campbell_logger({"v": lambda t: t % 97})}, "tcp")) as server:
        station.write_text(station.read_text() + LIVE.format(port=server.port))
        with running("run", station):
            until(lambda: query(database, "SELECT 1 FROM state WHERE key = 'identity:live'"))
            until(lambda: not query(database, "SELECT 1 FROM state WHERE key = 'pending'"), 600)
            first = 60 * math.ceil(time.time() / 60 + 0.05)
            time.sleep(first - time.time())
            shifted = timed("repair", "shift", station, "archive", "--by", "-1h")
            last = 60 * math.ceil(time.time() / 60)
            time.sleep(last - time.time())
            until(lambda: query(database, sql, last - 1))
    missed = last - first - sum(row["count"] for row in query(database, sql, first) if row["time"] <= last)
    problems = query(database, "SELECT message FROM events WHERE kind = 'problem' AND source = 'storage'")
    grown = (database.stat().st_size - size) / 1e6

    def spelled(cost):
        return f"{cost[0]:.1f} s, {cost[1]:.1f} s of CPU, {cost[2]:.0f} MiB"

    name = f"`repair shift` of {days} days × 30 channels"
    ratio = f"{spelled(shifted)}: {shifted[0] / imported[0]:.2f} × the import"
    yield Row(name, ratio, f"`import`: {spelled(imported)}", "1 × at most", shifted[0] <= imported[0])
    yield Row("samples missed meanwhile", f"{missed:g} of {last - first}", "", "0", not missed)
    yield Row("storage problems raised meanwhile", str(len(problems)), "", "0", not problems)
    yield Row("what it keeps for an undo", f"{grown:.0f} MB")

"""The daemon's memory and first sample with the four demo instruments, beside the first release."""

import contextlib
import time
from dataclasses import replace
from statistics import median

import psutil

from simulators import bench
from simulators.spn1 import Spn1Device
from tests.acquisition.receivers import Hook
from tests.benchmarks.idle import with_cavitys_own_timings
from tests.benchmarks.measuring import Row
from tests.end_to_end.processes import COMMAND, running
from tests.released import FIRST_RELEASE, released_command
from tests.stations import until

SETTLE_S = 90
STARTS = 15
EVERYTHING = """
[backup]
folder = "backups"
[export]
folder = "daily"
[archive]
folder = "archive"
[alerts.webhook]
url = "http://127.0.0.1:{port}/"
[alerts.heartbeat]
url = "http://127.0.0.1:{port}/"
[alerts.apprise]
urls = ["json://127.0.0.1:{port}/"]
"""


def first_sample_s(path, program, served):
    served.clear()
    start = time.time()
    with running("run", path, command=program):
        until(lambda: served)
        time.sleep(0.23)  # So that the starts fall on all parts of a second.
    return served[0][0] - start


def measure(folder):
    served = {}

    def noting(*arguments, **keys):
        return replace(Spn1Device(*arguments, **keys), served=served.setdefault(len(served), []))

    bench.Spn1Device = noting
    with contextlib.ExitStack() as stack:
        hook, stations = stack.enter_context(Hook()), []
        more = EVERYTHING.format(port=hook.port)
        for program, extra in ((released_command(folder / "source"), ""), (COMMAND, ""), (COMMAND, more)):
            text = stack.enter_context(bench.bench(bench.Scene.sunny_now(time.time())))
            (path := folder / str(len(stations)) / "station.toml").parent.mkdir()
            path.write_text(with_cavitys_own_timings(text) + extra)
            stations.append((path, program))
        # The first run makes the database and collects the logger's two days. The second is the usual one.
        for span_s in (SETTLE_S / 3, SETTLE_S):
            with contextlib.ExitStack() as daemons:
                started = [
                    daemons.enter_context(running("run", path, command=program)) for path, program in stations
                ]
                time.sleep(span_s)
                first, plain, full = (psutil.Process(one.pid).memory_info().rss / 2**20 for one in started)
        waits = [
            [first_sample_s(*stations[number], served[number]) for number in (0, 2)] for _ in range(STARTS)
        ]
    peer = f"{FIRST_RELEASE}: {first:.1f} MiB"
    yield Row(
        "Daemon's memory, the same station file", f"{plain:.1f} MiB", peer, "3 MiB more", plain <= first + 3
    )
    yield Row("with everything on but PostgreSQL", f"{full:.1f} MiB", peer, "78 MiB", full <= 78)
    theirs, ours = (median(times) for times in zip(*waits, strict=True))
    result = f"median {ours:.2f} s in {STARTS} starts"
    yield Row("its first sample", result, f"{FIRST_RELEASE}: {theirs:.2f} s", "no later", ours <= theirs)

"""The daemon with all four instruments, beside WeeWX with its simulator, over the same minutes."""

import contextlib
import subprocess
import sys
import time
from dataclasses import replace
from statistics import median

import configobj
import psutil

from simulators import bench
from simulators.spn1 import Spn1Device
from tests.benchmarks.measuring import Row
from tests.end_to_end.processes import running
from tests.postgresql import Cluster
from tests.stations import until

SETTLE_S = 20
SPAN_S = 180
STARTS = 20
DEPENDENCIES = (
    "apscheduler.schedulers.background, numpy, pydantic.main, pymodbus, pyvisa_py, sg2, sqlalchemy, typer"
)


@contextlib.contextmanager
def process(*arguments):
    # WeeWX passes SIGTERM on to its whole process group.
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    with subprocess.Popen(arguments, **quiet) as child:
        try:
            yield psutil.Process(child.pid)
        finally:
            child.terminate()


def weewx_daemon(folder):
    weectl = [sys.executable, "-m", "weectl", "station", "create", str(folder), "--no-prompt"]
    subprocess.run([*weectl, "--driver=weewx.drivers.simulator"], check=True, capture_output=True)
    config = configobj.ConfigObj(str(folder / "weewx.conf"))
    # No reports and no uploads: only sampling and archiving, as we do.
    config["Engine"]["Services"].update({"restful_services": [], "report_services": []})
    config["StdArchive"]["archive_interval"] = 60
    config["Simulator"]["loop_interval"] = 1
    config["Logging"] = {"root": {"handlers": ["console"]}}
    config.write()
    return process(sys.executable, "-m", "weewxd", str(folder / "weewx.conf"))


def with_cavitys_own_timings(text):
    """The demo's are shorter."""
    short = "zero_s = 15\nheat_s = 15\nsettle_s = 15\nrun_s = 60\nevery_s = 60"
    assert short in text
    return text.replace(short, "zero_s = 30\nheat_s = 30\nevery_s = 60")


def spent(one):
    return sum(one.cpu_times()[:2]), one.io_counters().write_bytes


def memory_while_forwarding(path):
    """From an empty database, so that the daemon also makes the schema and sends all that it holds."""
    with Cluster() as cluster:
        server = cluster.new_database()
        path.write_text(path.read_text().replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
        with running("run", path) as daemon:
            time.sleep(SPAN_S / 2)
            assert len(server.records("demo")) > 2880
            return psutil.Process(daemon.pid).memory_info().rss / 2**20


def measure(folder):
    served = []
    bench.Spn1Device = lambda *arguments, **keys: replace(Spn1Device(*arguments, **keys), served=served)
    path = folder / "station.toml"
    with bench.bench(bench.Scene.sunny_now(time.time())) as text:
        path.write_text(with_cavitys_own_timings(text))
        with running("run", path):
            time.sleep(SETTLE_S)  # Creates the database, and collects the logger's two days.
        waits = []
        for _ in range(STARTS):
            served.clear()
            start = time.time()
            with running("run", path):
                until(lambda: served)
                time.sleep(0.23)  # So that the starts fall on all parts of a second.
            waits.append(served[0][0] - start)
        with (
            running("run", path) as daemon,
            weewx_daemon(folder / "weewx") as weewx,
            process(sys.executable, "-c", f"import time, {DEPENDENCIES}; time.sleep(999)") as bare,
        ):
            time.sleep(SETTLE_S)
            both = psutil.Process(daemon.pid), weewx
            before = [spent(one) for one in both]
            time.sleep(SPAN_S)
            after = [spent(one) for one in both]
            mib, peer_mib, bare_mib = (one.memory_info().rss / 2**20 for one in (*both, bare))
        forwarding_mib = memory_while_forwarding(path)
    (cpu, written), (peer_cpu, peer_written) = (
        (100 * (last[0] - first[0]) / SPAN_S, (last[1] - first[1]) * 86400 / SPAN_S / 1e6)
        for first, last in zip(before, after, strict=True)
    )
    peers = f"WeeWX: {peer_mib:.0f} MiB; our dependencies alone: {bare_mib:.0f} MiB"
    yield Row("Daemon, four instruments: memory", f"{mib:.0f} MiB", peers, "90 MiB", mib <= 90)
    yield Row("the same with PostgreSQL", f"{forwarding_mib:.0f} MiB", "", "90 MiB", forwarding_mib <= 90)
    yield Row("processor", f"{cpu:.2f} % of a core", f"WeeWX: {peer_cpu:.2f} %", "0.5 %", cpu <= 0.5)
    result = f"{min(waits):.2f} to {max(waits):.2f} s in {STARTS} starts, median {median(waits):.2f} s"
    yield Row("first sample", result, "", "1.5 s", max(waits) <= 1.5)
    yield Row("written in a day", f"{written:.0f} MB", f"WeeWX: {peer_written:.0f} MB")

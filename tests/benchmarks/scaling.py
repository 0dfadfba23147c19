"""Ten times the file, the history or the channels."""

import contextlib
import statistics

import numpy as np

from acquisition.pipeline.commands import Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.station import load_station
from acquisition.storage.opening import open_database
from drivers import Table
from tests.benchmarks import workload
from tests.benchmarks.measuring import Row, command, seconds

DAYS = 12
# What two runs of the same work differ by.
NOISE = 1.15


def costs(folder, days, channels):
    station = workload.station(folder, channels)
    imported = command("import", station, "archive", workload.toa5(folder / "days.dat", days, channels))
    exported = command("export", station, "-o", folder / "out.csv")
    reprocessed = command("reprocess", workload.station(folder, channels, gain=116))
    return {"import": imported, "reprocess": reprocessed, "export": exported}


def live_commits_ms(histories):
    """The median commit of one minute on top of each history, taken in turns so that noise hits all alike."""
    with contextlib.ExitStack() as stack:
        stations = [load_station(folder / "station.toml") for folder in histories]
        writers = [Writer(one, stack.enter_context(open_database(one))) for one in stations]
        minutes = [workload.minutes(0.1, first_day=days) for days in histories.values()]

        def commit(writer, times, columns, row):
            table = Table(
                np.array([times[row] * 10**6]), 60, {n: c[row : row + 1] for n, c in columns.items()}
            )
            with writer.transaction() as tx:
                writer.ingester.table(tx, "archive", table, IngestCounts())

        rounds = [
            [seconds(commit, w, *m, row) for w, m in zip(writers, minutes, strict=True)] for row in range(120)
        ]
    return [1000 * statistics.median(one) for one in zip(*rounds, strict=True)]


def measure(folder):
    base = costs(folder / "base", DAYS, 30)
    for what, larger in (
        ("days", costs(folder / "long", 10 * DAYS, 30)),
        ("channels", costs(folder / "wide", DAYS, 300)),
    ):
        for name, cost in larger.items():
            slower, bigger = cost.seconds / base[name].seconds, cost.mib / base[name].mib
            yield Row(
                f"10 × the {what}: `{name}`",
                f"{slower:.1f} × the time; {cost.mib:.0f} MiB",
                f"{DAYS} days × 30: {base[name].seconds:.1f} s; {base[name].mib:.0f} MiB",
                "10 ×" + ("; flat memory" if what == "days" else ""),
                slower <= 10 and (what != "days" or bigger <= NOISE),
            )
    short, long = live_commits_ms({folder / "base": DAYS, folder / "long": 10 * DAYS})
    yield Row(
        "10 × the history: a live commit",
        f"{long:.1f} ms",
        f"{short:.1f} ms",
        "no slower",
        long <= short * NOISE,
    )

"""Monthly totals from the archives of many stations, each a year of three components."""

import subprocess

from tests.acquisition.analysis.network.archives import write_archives
from tests.benchmarks.measuring import Row, command
from tests.benchmarks.workload import START
from tests.end_to_end.processes import COMMAND

STATIONS, FEW = 50, 5
YEAR_S = 365 * 86400


def totals(archive, workers):
    arguments = [*COMMAND, "network", "totals", archive, "--workers", str(workers)]
    return subprocess.run(arguments, capture_output=True, check=True).stdout


def measure(folder):
    archive, few = write_archives(folder / "all", STATIONS, START, START + YEAR_S), folder / "few"
    few.mkdir()
    for number in range(FEW):
        (few / f"station=s{number}").symlink_to(archive / f"station=s{number}")
    alone = totals(archive, 1)
    same = alone == totals(archive, 2) and alone.count(b"\n") == 1 + STATIONS * 12 * 3
    yield Row(
        f"`network totals`, {STATIONS} stations, on two workers",
        "the same" if same else "differs",
        "one process",
        "the same",
        same,
    )
    one, two, small = (
        command("network", "totals", place, "--workers", n)
        for place, n in ((archive, 1), (archive, 2), (few, 2))
    )
    yield Row("its time", f"{two.seconds:.1f} s", f"one process: {one.seconds:.1f} s")
    peer = f"{FEW} stations: {small.mib:.0f} MiB"
    yield Row("its largest process", f"{two.mib:.0f} MiB", peer, "within 10 %", two.mib <= 1.1 * small.mib)

    decade = write_archives(folder / "long", 1, START, START + 10 * YEAR_S + 2 * 86400)
    year, ten = (
        command("network", "totals", place, "--workers", 1) for place in (archive / "station=s0", decade)
    )
    result = f"{ten.seconds:.1f} s: {ten.seconds / year.seconds:.1f} times one year; {ten.mib:.0f} MiB"
    yield Row(
        "ten years of one station",
        result,
        f"{year.seconds:.1f} s; {year.mib:.0f} MiB",
        "10 times",
        ten.seconds <= 10 * year.seconds,
    )

"""A year of 30 channels, in turn with the first release, and beside pandas and pyarrow.

ROUNDS in the environment repeats the commands, and the best time of each counts.
"""

import contextlib
import os
import shutil
import sqlite3

import numpy as np
import pandas as pd
import pvlib
import pyarrow.parquet as pq
from pvanalytics.quality import gaps, irradiance

import heliodaq
from tests.benchmarks import workload
from tests.benchmarks.measuring import Row, command, seconds
from tests.end_to_end.processes import COMMAND
from tests.released import FIRST_RELEASE, released_command

DAYS = 365


def months(link, columns):
    for start in range(workload.START, workload.START + DAYS * 86400, 30 * 86400):
        sql = f"SELECT time, channel, {columns} FROM readings WHERE time > ? AND time <= ?"
        yield pd.read_sql(sql, link, params=(start, start + 30 * 86400))


def pandas_reprocess(link):
    """Sun, King's model, an uncertainty and the quality tests, written back to a table of their own."""
    quantities = workload.names()
    for month in months(link, "mean"):
        raw = month.pivot(index="time", columns="channel", values="mean").set_axis(list(quantities), axis=1)
        middle = pd.to_datetime(raw.index - 30, unit="s", utc=True)
        zenith = pvlib.solarposition.get_solarposition(middle, *workload.SITE)["apparent_zenith"].set_axis(
            raw.index
        )
        extra = pvlib.irradiance.get_extra_radiation(middle).set_axis(raw.index)
        air_mass = (pvlib.atmosphere.get_relative_airmass(zenith) * 0.8).clip(upper=10).fillna(10)
        f1 = np.polyval([0.0002631, -0.006319, 0.05401, 0.932], air_mass)
        f2 = np.polyval([-4.504e-7, 1.357e-5, 6.074e-4, 1], zenith.clip(upper=85))
        value, flags = raw.copy(), pd.DataFrame(0, raw.index, raw.columns)
        for name, quantity in quantities.items():
            if name.startswith("li"):
                value[name] = 116 * raw[name] * (1 - 0.00082 * (raw["temperature"] - 25)) / (f1 * f2)
            if test := getattr(irradiance, f"check_{quantity}_limits_qcrad", None):
                for bit, limits in ((512, "physical"), (1024, "extreme")):
                    flags[name] += bit * ~test(value[name], zenith, extra, limits=limits)
        closure, ratio = irradiance.check_irradiance_consistency_qcrad(
            zenith, raw["ghi"], raw["dhi"], raw["dni"]
        )
        flags["ghi"] += 2048 * ~closure + 4096 * ~ratio
        # On one channel only: on all thirteen, this test alone would take minutes.
        flags["ghi"] += 16384 * gaps.stale_values_round(raw["ghi"], window=30)
        result = pd.DataFrame(
            {"value": value.stack(), "u95": 0.03 * value.abs().stack(), "flags": flags.stack()}
        )
        result.reset_index().to_sql("again", link, if_exists="append", index=False)


def commands(folder, data, program):
    """The seconds that one release takes for each job. The first has no archive, and exports without one."""
    shutil.rmtree(folder, ignore_errors=True)
    station = workload.station(folder)

    def timed(*arguments):
        return command(arguments[0], station, *arguments[1:], program=program).seconds

    times = {"import": timed("import", "archive", data)}
    workload.station(folder, gain=116)
    times["reprocess"] = timed("reprocess")
    if program is COMMAND:
        times["plain export"] = timed("export", "-o", folder / "year.csv")
        station.write_text(station.read_text() + '[archive]\nfolder = "archive"\n')
        times["archive"] = timed("archive")
    return times | {"export": timed("export", "-o", folder / "year.csv")}


def faster(measure, ours, theirs, peer, target):
    result = f"{ours:.3g} s: {theirs / ours:.2f} times as fast"
    return Row(measure, result, f"{peer}: {theirs:.3g} s", f"{target:g} times", theirs / ours >= target)


def reads(folder):
    def best(function, *arguments):
        return min(seconds(function, *arguments) for _ in range(3))

    station = folder / "station.toml"
    with contextlib.closing(sqlite3.connect(folder / "golden.db")) as link:
        sql = best(pd.read_sql, "SELECT time, value FROM records WHERE channel = 'ghi'", link)
    yield faster(
        "`heliodaq.read`, one channel", best(heliodaq.read, station, "ghi"), sql, "`pandas.read_sql`", 20
    )
    whole = best(pq.read_table, folder / "archive")
    yield faster("`heliodaq.read`, all channels", best(heliodaq.read, station), whole, "pyarrow", 0.5)


def measure(folder):
    data, here = workload.toa5(folder / "year.dat", DAYS), folder / "ours"
    releases = {folder / "first": released_command(folder / "source"), here: COMMAND}
    rounds = [
        [commands(place, data, program) for place, program in releases.items()]
        for _ in range(int(os.environ.get("ROUNDS", "1")))
    ]
    first, ours = (
        {job: min(one[job] for one in times) for job in times[0]} for times in zip(*rounds, strict=True)
    )
    yield faster("`import`, a year × 30 channels", ours["import"], first["import"], FIRST_RELEASE, 1.5)
    yield faster("`reprocess`, ten new gains", ours["reprocess"], first["reprocess"], FIRST_RELEASE, 2)
    yield faster("`export` to CSV, with the archive", ours["export"], first["export"], FIRST_RELEASE, 4)
    yield faster("`export` to CSV, without", ours["plain export"], first["export"], FIRST_RELEASE, 1)
    yield Row("`archive`", f"{ours['archive']:.3g} s")
    yield from reads(here)

    size, records = (here / "golden.db").stat().st_size, DAYS * 1440 * 30
    archived = sum(file.stat().st_size for file in here.glob("archive/**/*") if file.is_file())
    yield Row("A year in the database", f"{size / 1e9:.2f} GB, {size / records:.0f} bytes a record")
    result = f"{archived / 1e9:.2f} GB: {archived / size:.3f} of that"
    yield Row("A year in the archive", result, "", "0.25 at most", archived <= size / 4)
    with contextlib.closing(sqlite3.connect(here / "golden.db")) as link:
        peer = seconds(pandas_reprocess, link)
    yield faster("`reprocess`, ten new gains", ours["reprocess"], peer, "pandas, pvlib, pvanalytics", 1)

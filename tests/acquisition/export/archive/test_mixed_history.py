"""After any mix of imports, repairs, calibrations and archiving, with kills, every way of reading agrees.

ARCHIVE_SEEDS in the environment runs more histories, as `make archive-trial` does.
"""

import os
import random
import subprocess
import sys

import pandas as pd
import pytest

from heliodaq import read
from tests.acquisition.export.archive.site import JULY, through_duckdb, view
from tests.acquisition.pipeline.repair.site import FIELDS, Site, at, minutes, run
from tests.stations import NOON

EDGE = (JULY - NOON) // 60
"""The minute at which a month ends."""
STEPS = 14
# Kills itself at the nth of the calls by which records and files change.
KILLED = """
import os, pathlib, sys
import pyarrow.parquet
from acquisition.cli.main import main
from acquisition.storage.transaction import Transaction
left = int(sys.argv[1])
def counted(function):
    def call(*arguments, **keywords):
        global left
        if (left := left - 1) < 0:
            os.kill(os.getpid(), 9)
        return function(*arguments, **keywords)
    return call
for owner, name in (
    (os, "fsync"), (pathlib.Path, "replace"), (Transaction, "mark_changed"), (Transaction, "put_hours"),
    (pyarrow.parquet.ParquetWriter, "write_table"),
):
    setattr(owner, name, counted(getattr(owner, name)))
main(sys.argv[2:])
"""


def next_command(site, chance):
    first = EDGE + chance.randrange(-90, 60)
    span = ["--from", at(first), "--to", at(first + chance.randrange(5, 120))]
    instrument, kind = chance.choice(list(FIELDS)), chance.randrange(9)
    if kind == 0:
        file = site.file(instrument, minutes(first, first + 50, instrument), chance.choice([0, 60]))
        return ["import", site.path, instrument, file, *chance.choice([[], ["--replace"]])]
    if kind == 1:
        entry = (
            f'channel = "dni"\nmodel = "linear"\nvalid_from = {at(first)}\ngain = {chance.uniform(0.9, 1.1)}'
        )
        (site.folder / "calibrations" / "dni.toml").write_text(f"[[calibrations]]\n{entry}\n")
        return ["reprocess", site.path]
    return [
        ["repair", "shift", site.path, instrument, "--by", chance.choice(["3h", "-3h", "7min"])],
        ["repair", "withdraw", site.path, "--channel", chance.choice(["dni", "air", "li"]), *span],
        ["repair", "rename", site.path, "dni", "dhi", "--swap", *chance.choice([[], span])],
        ["repair", "undo", site.path],
        ["log", site.path, "cleaning", *span],
        *[["archive", site.path]] * 2,
    ][kind - 2]


def assert_read_equals_view(site):
    table, wanted = read(site.path, include=["u95", "flags", "raw"]), view(site.sqlite)
    times = list(table.index.strftime("%Y-%m-%dT%H:%M:%SZ"))
    assert times == sorted({row["time"] for row in wanted})
    for suffix, key in (("", "value"), (".u95", "u95"), (".raw", "mean"), (".flags", "flags")):
        found = {
            (time, name): cell
            for name in table.attrs["quantities"]
            for time, cell in zip(times, table[name + suffix], strict=True)
            if pd.notna(cell) and cell != ""
        }
        assert found == {
            (row["time"], row["channel"]): row[key] for row in wanted if row[key] not in (None, "")
        }


@pytest.mark.parametrize("seed", range(int(os.environ.get("ARCHIVE_SEEDS", "1"))))
def test_read_and_duckdb_equal_the_view(tmp_path, seed):
    site, chance = Site(tmp_path), random.Random(seed)
    site.edit("[storage]", '[archive]\nfolder = "archive"\n[storage]')
    (tmp_path / "calibrations").mkdir()
    for instrument in FIELDS:
        site.load(instrument, minutes(EDGE - 60, EDGE + 60, instrument))
    site.run("archive")
    killed = chance.sample(range(STEPS), 2)
    for step in range(STEPS):
        command = next_command(site, chance)
        if step in killed:
            command = chance.choice([command, ["archive", site.path]])
            arguments = [sys.executable, "-c", KILLED, str(chance.randrange(5)), *map(str, command)]
            status = subprocess.run(arguments, capture_output=True, check=False).returncode
        else:
            status = run(*command).status
        assert status in (0, 2, -9), command
        assert_read_equals_view(site)
        if (command[0], status) == ("archive", 0):
            assert through_duckdb(tmp_path / "archive/*/*/records.parquet") == view(site.sqlite)
    site.run("archive")
    assert through_duckdb(tmp_path / "archive/*/*/records.parquet") == view(site.sqlite)

"""The demo, in real time, from a wheel and outside the checkout."""

import itertools
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import urllib.request
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from simulators.bench import Scene
from tests.end_to_end.processes import running
from tests.stations import NOON, query, until

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `heliodaq` command of a wheel in a folder of its own. Only the dependencies are the tests'."""
    folder = tmp_path_factory.mktemp("installed")
    quiet = {"check": True, "capture_output": True}
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-n", "-o", folder, ROOT], **quiet)
    (wheel,) = folder.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], **quiet)
    python = folder / "venv/bin/python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel],
        **quiet,
    )
    # A plain path, unlike a site folder, does not bring the editable checkout along.
    (site,) = folder.glob("venv/lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = subprocess.run([python, "-c", "import drivers; print(drivers.__file__)"], cwd=folder, **quiet)
    assert found.stdout.startswith(os.fsencode(site))
    return [folder / "venv/bin/heliodaq"]


def test_the_demo_stores_minutes_that_match_its_sky(installed, tmp_path):
    def stored(channel):
        return query(
            tmp_path / "demo/demo.db", "SELECT * FROM records WHERE channel = ? ORDER BY time", channel
        )

    def settled(channel):
        return [row for row in stored(channel) if row["value"] and "missing_input" not in row["flags"]]

    with running("demo", command=installed, cwd=tmp_path) as demo:
        assert re.search(r"live +SPN1 total \d+", demo.stdout.readline())
        address = next(line for line in demo.stdout if "status page" in line).split()[-1]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
            assert b"demo" in page.read()
        until(lambda: settled("ghi_spn1") and settled("ghi_li200") and len(stored("dni")) >= 2880, 200)
        tour = "".join(itertools.takewhile(lambda line: "$ heliodaq report" not in line, demo.stdout))

    assert re.search(
        r"(?s)60 ± \d minutes ahead.*Repair 2: shift logger 1 h earlier.*no fault was found", tour
    )
    assert "June 2025" in (tmp_path / "demo/tour/tour-2025-06.html").read_text(encoding="utf-8")
    script = "import heliodaq; print(heliodaq.__file__, heliodaq.read('demo/tour/station.toml').shape)"
    read = subprocess.run(
        [installed[0].with_name("python"), "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert re.fullmatch(r".*/site-packages/heliodaq/__init__.py \(43200, 3\)\n", read.stdout), read.stderr

    text = (tmp_path / "demo/station.toml").read_text()
    site, (seed, weather) = (
        tomllib.loads(text)["station"],
        re.search(r'seed (\d+), weather "(\w+)"', text).groups(),
    )
    sky = Scene(site["latitude"], site["longitude"], int(seed), weather).sky()
    for channel in ("ghi_spn1", "dhi_spn1", "ghi_li200"):
        row = settled(channel)[0]
        truth = sky.at(datetime.fromisoformat(row["time"]).timestamp() - np.arange(row["count"]))
        assert row["interval_s"] == 60
        assert abs(row["value"] - getattr(truth, channel[:3]).mean()) < row["u95"] < 0.1 * row["value"] + 10
    assert stored("longwave")[0]["u95"]


@pytest.mark.parametrize("hours", range(0, 24 * 365, 731))
def test_the_demos_sun_is_up_and_steady_at_any_time(hours):
    now = NOON + 3600 * hours
    sky = Scene.sunny_now(now).sky().at(now + np.arange(0, 600, 20))
    assert sky.zenith.max() < 45 and sky.dni.min() > 700


def test_the_demo_overwrites_nothing(tmp_path, heliodaq):
    heliodaq("init", tmp_path)
    own = (tmp_path / "station.toml").read_text()
    assert heliodaq("demo", "--dir", tmp_path, "--duration", 0).status == 2
    assert (tmp_path / "station.toml").read_text() == own
    for _ in range(2):
        assert heliodaq("demo", "--dir", tmp_path / "again", "--duration", 0).status == 0
    assert len(list((tmp_path / "again").glob("**/demo.db"))) == 2

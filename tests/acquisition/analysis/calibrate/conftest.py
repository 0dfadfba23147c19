import shutil

import pytest

from simulators.history import write_history
from tests.acquisition.analysis.calibrate.bench import done, minutes, simulated, station_with


@pytest.fixture(scope="package")
def bench(tmp_path_factory):
    """The walk-through's station, with 15 days. Tests must not change it."""
    station = write_history(tmp_path_factory.mktemp("bench"), 15, 0)
    done("import", station, f"logger '{station.with_name('bench.dat')}'")
    for line in station.with_name("shading.txt").read_text().splitlines():
        done("log", station, "shading --from {} --to {} --channel black_white".format(*line.split()))
    return station


@pytest.fixture(scope="package")
def five_days(tmp_path_factory):
    return station_with(tmp_path_factory.mktemp("five"), simulated(minutes(5)))


@pytest.fixture
def small(five_days, tmp_path):
    """One photodiode over five days of mixed weather, to change at will."""
    return shutil.copytree(five_days.parent, tmp_path / "station") / "station.toml"


@pytest.fixture
def undrawn(monkeypatch):
    """Leaves the plots blank. They take a quarter of the time, and the closed loop draws every method's."""
    monkeypatch.setattr("calibration.certificate.drawing._draw", lambda *_: None)

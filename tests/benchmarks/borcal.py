"""`borcal` for 100 radiometers over 5 days."""

import pandas as pd

from tests.acquisition.analysis.calibrate.bench import CHANNELS, SUM, minutes, simulated, station_with
from tests.benchmarks.measuring import Row, command

SENSORS = 100


def measure(folder):
    table = simulated(minutes(5), "clear")
    sensors = pd.DataFrame({f"P{n}": table.PSP_uV * (1 + n / 500) for n in range(SENSORS)})
    channels = {**CHANNELS, **{f"psp{n}": (f"P{n}", "ghi", "µV") for n in range(SENSORS)}}
    station = station_with(folder, pd.concat([table, sensors], axis=1), channels)
    cost = command("calibrate", station, "psp*", "--method", "borcal", *SUM.split(), "--out", folder / "out")
    assert len(list(folder.glob("out/*/certificate.html"))) == SENSORS
    result = f"{cost.seconds:.0f} s"
    yield Row(
        "`borcal`, 100 radiometers × 5 days, with certificates", result, "", "120 s", cost.seconds <= 120
    )

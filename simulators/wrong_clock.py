"""A month of three components from a logger whose clock is put an hour ahead halfway through."""

from pathlib import Path

import numpy as np

from simulators.history import NOISE, SITE, UTC_OFFSET_S
from simulators.sky import Sky

MONTH = "2025-06"
DAYS, WRONG_FROM_DAY = 30, 18

_STATION = """\
# A simulated station. Its logger's clock is an hour ahead from 19 June.

[station]
id = "tour"
latitude = {}
longitude = {}
elevation_m = {}
timezone = "America/Denver"

[instruments.logger]
driver = "file"
utc_offset = "-07:00"

[channels]
ghi = {{ source = "logger.ghi", quantity = "ghi", u95_percent = 2.0 }}
dni = {{ source = "logger.dni", quantity = "dni", u95_percent = 1.0 }}
dhi = {{ source = "logger.dhi", quantity = "dhi", u95_percent = 2.0 }}
"""


def write_month(folder: Path) -> None:
    """Writes station.toml and month.csv into a new folder."""
    start = np.datetime64(MONTH, "s").astype(np.int64) - UTC_OFFSET_S
    time = start + 60 * np.arange(1, DAYS * 1440 + 1)
    sky, random = Sky(*SITE, seed=1).at(time - 30.0), np.random.default_rng(1)
    light = np.column_stack([sky.ghi, sky.dni, sky.dhi]) * random.normal(1, NOISE, (len(time), 3))
    shown = time + UTC_OFFSET_S + 3600 * (time > start + WRONG_FROM_DAY * 86400)
    stamps = np.datetime_as_string(shown.astype("datetime64[s]"))
    rows = (
        f"{stamp},{ghi:.2f},{dni:.2f},{dhi:.2f}\n"
        for stamp, (ghi, dni, dhi) in zip(stamps, light.tolist(), strict=True)
    )
    folder.mkdir(parents=True)
    (folder / "station.toml").write_text(_STATION.format(*SITE), encoding="utf-8")
    (folder / "month.csv").write_text("".join(["time,ghi,dni,dhi\n", *rows]), encoding="utf-8")

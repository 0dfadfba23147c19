"""Weeks of a calibration bench as a logger's file, with a station file for it."""

from collections.abc import Mapping
from datetime import date
from importlib.resources import files
from pathlib import Path

import numpy as np

from simulators.li200 import Li200Sensor
from simulators.radiometers import SimulatedPyranometer, SimulatedPyrgeometer, SimulatedPyrheliometer
from simulators.sky import Array, Sky
from simulators.spn1 import Spn1Sensor

SITE = (39.742, -105.18, 1829.0)
UTC_OFFSET_S = -7 * 3600
FIRST_DAY = date(2025, 6, 1)

PHOTODIODES = {
    "li_1": Li200Sensor(87.0),
    "li_2": Li200Sensor(92.5),
    "li_3": Li200Sensor(79.0, diffuse_response=0.9),
}
SPN1 = Spn1Sensor(sensitivity=1.03)
PYRANOMETER = SimulatedPyranometer()
SHADED = SimulatedPyranometer(overhead_uv=8.6, cosine_loss=0.08, east_tilt_deg=0.0, net_responsivity_uv=0.0)
PYRHELIOMETER = SimulatedPyrheliometer()
PYRGEOMETER = SimulatedPyrgeometer()

NOISE = 0.001
"""Of each shortwave reading, as a share."""
SHADE_MINUTES, CYCLE_MINUTES = 5, 15


def write_history(folder: Path, days: int, seed: int, first_day: date = FIRST_DAY) -> Path:
    """Writes station.toml, bench.dat and shading.txt, and gives the station file's path."""
    sky = Sky(*SITE, seed=seed)
    start = (first_day - date(1970, 1, 1)).days * 86400 - UTC_OFFSET_S
    time = start + 60 * np.arange(1.0, days * 1440 + 1)
    shading = _shading_starts(sky, time)
    shaded = np.isin(time, shading[:, None] + 60 * np.arange(1, SHADE_MINUTES + 1))

    folder.mkdir(parents=True, exist_ok=True)
    _write_table(folder / "bench.dat", time, readings(sky, time, shaded.astype(float), seed))
    spans = np.column_stack([shading, shading + 60 * SHADE_MINUTES]).astype("datetime64[s]")
    (folder / "shading.txt").write_text(
        "".join(f"{first}Z {last}Z\n" for first, last in spans), encoding="utf-8"
    )
    station = folder / "station.toml"
    station.write_bytes(files("simulators").joinpath("history.toml").read_bytes())
    return station


def readings(sky: Sky, time: Array, shaded: Array | float, seed: int) -> dict[str, Array]:
    """Each field's one-minute means, for minutes that end at `time`."""
    random = np.random.default_rng(seed)
    truth = sky.at(time - 30)
    spn1 = SPN1.outputs(truth)
    spn1_noise = 1 + NOISE * random.standard_normal(len(time))
    shortwave = {
        "DNI": truth.dni,
        "DHI": truth.dhi,
        **{f"{name.upper()}_mV": sensor.millivolts(truth) for name, sensor in PHOTODIODES.items()},
        "PSP_uV": PYRANOMETER.microvolts(truth),
        "BW_uV": SHADED.microvolts(truth, shaded),
        "NIP_uV": PYRHELIOMETER.microvolts(truth),
    }
    return {
        **{
            name: value * (1 + NOISE * random.standard_normal(len(time))) for name, value in shortwave.items()
        },
        "SPN1_Total": spn1.total * spn1_noise,
        "SPN1_Diffuse": spn1.diffuse * spn1_noise,
        "Longwave": truth.longwave + 0.3 * random.standard_normal(len(time)),
        "PIR_uV": PYRGEOMETER.microvolts(truth),
        "PIR_Case_C": PYRGEOMETER.case_c(truth),
        "PIR_Dome_C": PYRGEOMETER.dome_c(truth),
        "Air_C": truth.temperature,
        "Pressure_hPa": truth.pressure,
        "Wind_m_s": truth.wind_speed,
    }


def _shading_starts(sky: Sky, time: Array) -> Array:
    """Cycles around a zenith of 45° on the first two clear days."""
    starts = time[time % (60 * CYCLE_MINUTES) == 0]
    clear = starts[np.array([sky.day_kind(moment) == "clear" for moment in starts], dtype=bool)]
    day = (clear + UTC_OFFSET_S) // 86400
    noon = (clear + UTC_OFFSET_S) % 86400
    clear = clear[np.isin(day, np.unique(day[noon == 43200])[:2])]
    return np.asarray(clear[np.abs(sky.at(clear + 150).zenith - 45) < 4.5])


def _write_table(path: Path, time: Array, columns: Mapping[str, Array]) -> None:
    """As TOA5, Campbell's text format."""
    header = [
        ["TOA5", "bench", "CR3000", "0", "simulated", "CPU:bench.CR3", "0", "OneMin"],
        ["TIMESTAMP", "RECORD", *columns],
        ["TS", "RN", *[""] * len(columns)],
        ["", "", *["Avg"] * len(columns)],
    ]
    stamps = np.datetime_as_string((time + UTC_OFFSET_S).astype("datetime64[s]"))
    form = '"%s",%d' + ",%.7g" * len(columns) + "\r\n"
    with path.open("w", encoding="ascii", newline="") as file:
        file.writelines(",".join(f'"{cell}"' for cell in line) + "\r\n" for line in header)
        for number, row in enumerate(np.column_stack(list(columns.values()))):
            file.write(form % (stamps[number].replace("T", " "), number, *row.tolist()))

"""Stations with a history, built and read as a user would."""

import contextlib
import io
import json
import shlex
import tomllib
from datetime import date

import numpy as np
import pandas as pd

from acquisition.cli.main import main
from simulators import history
from simulators.sky import Sky
from tests.conftest import Outcome

SUM = "--dni dni --dhi dhi"
WEATHER = "--input temperature=air_temp --input pressure=pressure"
CHANNELS = {
    "dni": ("DNI", "dni", None),
    "dhi": ("DHI", "dhi", None),
    "air_temp": ("Air_C", "temperature", None),
    "pressure": ("Pressure_hPa", "pressure", None),
    "li": ("LI_1_mV", "ghi", "mV"),
}


def run(command, station, options=""):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([command, str(station), *shlex.split(options)])
        except SystemExit as end:
            return Outcome(end.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def done(command, station, options=""):
    outcome = run(command, station, options)
    assert outcome.status == 0, outcome.err
    return outcome


def calibrated(station, out, options):
    """The command's result.json."""
    done("calibrate", station, f"{options} --out {shlex.quote(str(out))}")
    return json.loads((out / "result.json").read_text(encoding="utf-8"))


def refused(station, out, options, status=1):
    outcome = run("calibrate", station, f"{options} --out {shlex.quote(str(out))}")
    assert outcome.status == status, outcome.err
    assert not (out / "calibration.toml").exists()
    return outcome.err


def entries(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))["calibrations"]


def exported(station, channel, options=""):
    done(
        "export", station, f"--format long --channel {channel} -o '{station.with_name('long.csv')}' {options}"
    )
    table = pd.read_csv(station.with_name("long.csv"), low_memory=False)
    table = table.fillna({"flags": ""})
    return table.set_index(
        pd.to_datetime(table.time).dt.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    )


def minutes(days, first=history.FIRST_DAY, step_s=60):
    """Unix seconds through whole local days."""
    start = (first - date(1970, 1, 1)).days * 86400 - history.UTC_OFFSET_S
    return start + step_s * np.arange(1.0, days * 86400 // step_s + 1)


def simulated(time, weather="mixed"):
    """Every field of the simulated bench, by the end of each minute."""
    return pd.DataFrame(history.readings(Sky(*history.SITE, weather=weather), time, 0.0, 0), time)


def station_with(folder, table, channels=None, more="", site=history.SITE):
    """`channels` gives each one's field, quantity and raw unit."""
    folder.mkdir(exist_ok=True)
    text = "[station]\nid = 'test'\nlatitude = {}\nlongitude = {}\nelevation_m = {}\n".format(*site)
    text += "[instruments.logger]\ndriver = 'file'\nutc_offset = '+00:00'\n"
    channels = channels or CHANNELS
    for name, (field, quantity, unit) in channels.items():
        text += f"[channels.{json.dumps(name)}]\nsource = 'logger.{field}'\nquantity = '{quantity}'\n"
        text += f"raw_unit = '{unit}'\n" if unit else ""
    station = folder / "station.toml"
    station.write_text(text + more, encoding="utf-8")
    add(station, table[list(dict.fromkeys(field for field, _, _ in channels.values()))])
    return station


def add(station, table, instrument="logger"):
    path = station.with_name("records.csv")
    table.set_axis(pd.to_datetime(table.index, unit="s")).to_csv(
        path, index_label="time", float_format="%.7g"
    )
    done("import", station, f"{instrument} {shlex.quote(str(path))}")

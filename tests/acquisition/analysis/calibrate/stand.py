"""Calibrations of records in memory, with any station file and any request."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import CalibrationRequest, task_for
from acquisition.analysis.calibrate.running import run
from acquisition.station import load_station
from acquisition.station.text import parse_toml
from acquisition.times import EARLIEST, LATEST
from calibration.certificate.result import result_json
from calibration.procedures.methods import METHODS
from calibration.procedures.procedure import MethodSettings
from calibration.series import Series
from simulators import history
from tests.acquisition.analysis.calibrate.bench import minutes, simulated

FIELDS = {
    "dni": ("DNI", "dni"),
    "dhi": ("DHI", "dhi"),
    "air": ("Air_C", "temperature"),
    "li": ("LI_1_mV", "ghi"),
    "psp": ("PSP_uV", "ghi"),
    "nip": ("NIP_uV", "dni"),
    "total": ("SPN1_Total", "ghi"),
    "diffuse": ("SPN1_Diffuse", "dhi"),
    "longwave": ("Longwave", "longwave"),
    "pir": ("PIR_uV", "longwave"),
    "case": ("PIR_Case_C", "temperature"),
    "dome": ("PIR_Dome_C", "temperature"),
}
UNITS = {"li": "mV", "psp": "µV", "nip": "µV", "pir": "µV"}


@cache
def fields(days, weather="clear", step_s=60):
    table = simulated(minutes(days, step_s=step_s), weather)
    return table.set_axis(table.index.astype(np.int64))


@dataclass
class Stand:
    """It stands in for the database. `channels` gives each one's values and quantity."""

    channels: dict
    more: str = ""
    stated: dict | None = None
    """A line for the tables of some channels."""

    @classmethod
    def of(cls, table, names, more="", stated=None, **others):
        channels = {name: (table[FIELDS[name][0]], FIELDS[name][1]) for name in names.split()}
        return cls(channels | others, more, stated)

    def series(self, names, start, end):
        found = {}
        for name in names:
            values = pd.Series(self.channels[name][0]).loc[start + 1 : end]
            time = values.index.to_numpy()
            found[name] = Series.of(time, int(np.diff(time).min()), mean=values.to_numpy())
        return found

    def log(self, start, end):
        return []

    @property
    def station(self):
        text = "[station]\nid = 'stand'\nlatitude = {}\nlongitude = {}\nelevation_m = {}\n".format(
            *history.SITE
        )
        text += "[instruments.logger]\ndriver = 'file'\nutc_offset = '+00:00'\n"
        for name, (_, quantity) in self.channels.items():
            text += f"[channels.{name}]\nsource = 'logger.{name}'\nquantity = '{quantity}'\n"
            text += f"raw_unit = '{UNITS[name]}'\n" if name in UNITS else ""
            text += f"{(self.stated or {}).get(name, '')}\n"
        document = parse_toml(text + self.more, "station.toml")
        return load_station(
            Path("station.toml"), document=document, calibrations=document.get("calibrations", [])
        )

    def calibrate(self, channel, method, references="", inputs=None, checks=(), start=EARLIEST, **options):
        """A certificate or a `RefusedFit`. Without `references`, against the component sum."""
        first, *further = references.split() or [None]
        station, settings = self.station, options.pop("settings", MethodSettings())

        def gatherer(start):
            sources = (None, None, first) if first else ("dni", "dhi", None)
            request = CalibrationRequest(
                *sources, inputs or {}, start, LATEST, (), None, options.get("serial"), settings,
                further_references=further, **{key: one for key, one in options.items() if key != "serial"},
            )  # fmt: skip
            return Gatherer(self, station, request, [channel, "diffuse"])

        own = gatherer(start)
        task = task_for(station, own.request, channel, METHODS[method])
        return run(
            station, own, task, None, checks, gatherer(EARLIEST + 1) if own.request.score_all else None
        )


def entry(channel, valid_from="2024-06-01", model="linear", **keys):
    lines = [
        f"{key} = {json.dumps(value)}" for key, value in {"channel": channel, "model": model, **keys}.items()
    ]
    return "\n".join(["[[calibrations]]", f"valid_from = {valid_from}", *lines, ""])


def result(certificate):
    return json.loads(result_json(certificate))


def table_of(certificate, title):
    """The rows of one of the method's tables, by their first cell."""
    (table,) = (one for one in result(certificate)["tables"] if one["title"].startswith(title))
    return {row[0]: row[1:] for row in table["rows"]}

"""Puts faults into sound records at random, and checks that no method certifies one.

`make calibration-trial` runs it. A run passes if it is refused by the name of a fault, or if its result lies
within its own uncertainty of the sound records' result. The references state no uncertainty, to be strict.
"""

import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import CalibrationRequest, task_for
from acquisition.analysis.calibrate.running import RefusedFit, run
from acquisition.station import load_station
from acquisition.storage.rows import LogEntry
from acquisition.times import EARLIEST, LATEST
from calibration.procedures.methods import METHODS
from calibration.procedures.procedure import MethodSettings
from calibration.series import Series
from calibration.sun import Site, sun_position
from calibration.uncertainty import expanded
from simulators import history
from simulators.sky import Sky
from tests.conftest import DATA

GOLDEN, LYNGBY = Site(*history.SITE), Site(55.79064, 12.52505, 50)
QUANTITIES = {
    **{name: name for name in ("dni", "dhi", "pressure", "longwave")},
    **dict.fromkeys(("temperature", "case", "dome"), "temperature"),
    "diffuse": "dhi",
}
WEATHER = {"temperature": "temperature", "pressure": "pressure"}
# Each method's records, and its inputs.
SET_UPS = {
    "simple": ("nrel", {}),
    "king": ("nrel", WEATHER),
    "king-myers": ("nrel", {**WEATHER, "ghi": "sum", "dhi": "dhi"}),
    "clear-pair": ("nrel", {}),
    "zenith-temperature": ("nrel", {"temperature": "temperature"}),
    "sky": ("nrel", WEATHER),
    "borcal": ("dtu", {}),
    "spn1": ("SPN1_Total", {"dhi": "diffuse"}),
    "shade-unshade": ("BW_uV", {}),
    "pyrheliometer": ("NIP_uV", {}),
    "borcal-lw": ("PIR_uV", {"case_temperature": "case", "dome_temperature": "dome"}),
}


@dataclass(frozen=True)
class Bench:
    """Records in memory, read as the command reads a database. The channel under test is `sensor`."""

    site: Site
    quantity: str
    table: pd.DataFrame
    shading: tuple = field(default=())
    interval_s: int = 60

    @property
    def time(self):
        return self.table.index.to_numpy()

    @property
    def sun(self):
        return sun_position(self.site, self.time - self.interval_s / 2)

    @property
    def dates(self):
        return ((self.time + 240 * self.site.longitude) // 86400).astype(np.int64).astype("datetime64[D]")

    @property
    def station(self):
        return _station(self.site, self.quantity, tuple(self.table))

    def on(self, rows):
        return replace(self, table=self.table[rows])

    def changed(self, **columns):
        return replace(self, table=self.table.assign(**columns))

    def series(self, names, start, end):
        return {name: Series.of(self.time, self.interval_s, mean=self.table[name]) for name in names}

    def log(self, start, end):
        return [LogEntry(str(first), first, first + 300, "shading", None) for first in self.shading]

    def calibrate(self, method, despite=()):
        """A certificate or a `RefusedFit`."""
        station = self.station
        single = {"longwave": "longwave", "dni": "dni", "dhi": "dni"}.get(self.quantity)
        references = (None, None, single) if single else ("dni", "dhi", None)
        inputs, settings = SET_UPS[method][1], MethodSettings()
        request = CalibrationRequest(
            *references, inputs, EARLIEST, LATEST, (), None, None, settings, despite=despite
        )
        task = task_for(station, request, "sensor", METHODS[method])
        return run(station, Gatherer(self, station, request, ["sensor", "diffuse"]), task)


@cache
def _station(site, quantity, columns):
    text = f"[station]\nid = 'trial'\nlatitude = {site.latitude}\nlongitude = {site.longitude}\n"
    text += (
        f"elevation_m = {site.elevation_m}\n[instruments.logger]\ndriver = 'file'\nutc_offset = '+00:00'\n"
    )
    for name in columns:
        text += (
            f"[channels.{name}]\nsource = 'logger.{name}'\nquantity = '{QUANTITIES.get(name, quantity)}'\n"
        )
    text += "[channels.sum]\nderive = 'component_sum'\ninputs = { dni = 'dni', dhi = 'dhi' }\n"
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "station.toml").write_text(text, encoding="utf-8")
        return load_station(path)


@cache
def measured(file, site, utc_offset_h=0):
    table = pd.read_csv(DATA / "radiometry" / f"{file}.csv.gz", index_col=0, parse_dates=True)
    time = table.index.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64) - 3600 * utc_offset_h
    table = table[["ghi", "dni", "dhi", "temperature", "pressure"]].rename(columns={"ghi": "sensor"})
    return Bench(site, "ghi", table.set_axis(time))


def simulated(column, days, seed=0, weather="mixed"):
    """The simulated bench in June, with this field of its logger as the sensor."""
    sky = Sky(*history.SITE, seed=seed, weather=weather)
    time = (
        int(pd.Timestamp(history.FIRST_DAY).timestamp())
        - history.UTC_OFFSET_S
        + 60 * np.arange(1, days * 1440 + 1)
    )
    starts = history._shading_starts(sky, time.astype(float)) if column == "BW_uV" else np.zeros(0)
    shaded = np.isin(time, starts[:, None] + 60 * np.arange(1, history.SHADE_MINUTES + 1))
    fields = history.readings(sky, time.astype(float), shaded.astype(float), seed)
    names = {"sensor": column, "dni": "DNI", "dhi": "DHI", "temperature": "Air_C", "pressure": "Pressure_hPa"}
    names |= {"diffuse": "SPN1_Diffuse", "longwave": "Longwave", "case": "PIR_Case_C", "dome": "PIR_Dome_C"}
    quantity = {"BW_uV": "dhi", "NIP_uV": "dni", "PIR_uV": "longwave"}.get(column, "ghi")
    table = pd.DataFrame({name: fields[source] for name, source in names.items()}, time)
    return Bench(GOLDEN, quantity, table, tuple(starts.astype(int).tolist()))


def sound_bench(method, random):
    """A random period of the method's records."""
    source = SET_UPS[method][0]
    if source == "nrel":
        bench, first, days = (
            measured("srrl_bms_li200_2019", GOLDEN, -7),
            random.integers(18),
            random.integers(21, 56),
        )
    elif source == "dtu":
        file = random.choice(["dtu_lyngby_2016_may_to_august", "dtu_lyngby_2017_may_to_october"])
        bench, first, days = measured(str(file), LYNGBY), random.integers(80), random.integers(21, 43)
    else:
        return simulated(source, 16 if method == "spn1" else 10, int(random.integers(1000)))
    day = (bench.dates - bench.dates[0]).astype(int)
    return bench.on((day >= first) & (day < first + days))


# The faults. Each takes the sizes that a test wants, and `random_fault` draws them.


def outputs(bench):
    return ["sensor", "diffuse"] if bench.quantity == "ghi" and "diffuse" in bench.table else ["sensor"]


def scaled(bench, names, factor):
    return bench.changed(**{name: bench.table[name] * factor for name in names})


def beam_share(bench):
    beam = (bench.table.dni * bench.sun.cos_zenith).clip(lower=0)
    share = (beam / (beam + bench.table.dhi).clip(lower=1)).fillna(0).to_numpy()
    shaded = np.isin(bench.time, np.add.outer(bench.shading, 60 * np.arange(1, 6)))
    return {"dni": 1.0, "longwave": 0.0}.get(bench.quantity, share * ~shaded)


def clock(bench, minutes):
    """The logger's clock is ahead, and the log was kept by the same clock."""
    shading = tuple(start + 60 * minutes for start in bench.shading)
    return replace(bench, table=bench.table.set_axis(bench.time + 60 * minutes), shading=shading)


def tilt(bench, degrees, azimuth=90):
    if bench.quantity == "dni":
        return bench
    sun, angle = bench.sun, np.radians(degrees)
    slope = np.tan(np.radians(np.minimum(sun.zenith, 88))) * np.cos(np.radians(sun.azimuth - azimuth))
    return scaled(
        bench, ["sensor"], 1 + beam_share(bench) * (np.maximum(np.cos(angle) + np.sin(angle) * slope, 0) - 1)
    )


def dew(bench, names, loss, minutes, days):
    """From before sunrise until so many minutes after the zenith passes 80°. `days` count from 0."""
    sun, day = bench.sun, bench.dates.astype(int)
    up = pd.Series(np.where(sun.zenith < 80, bench.time, np.inf)).groupby(day).transform("min").to_numpy()
    wet = np.clip((minutes - (bench.time - up) / 60) / 15, 0, 1) * np.isin(day - day[0], days)
    return scaled(bench, names, 1 - loss * wet)


def shadow(bench, name, azimuth, width, height):
    sun = bench.sun
    behind = (np.abs(sun.azimuth - azimuth) < width / 2) & (90 - sun.zenith < height)
    return scaled(bench, [name], 1 - behind * (beam_share(bench) if name == "sensor" else 1.0))


def spikes(bench, name, share, random):
    values = bench.table[name].to_numpy(copy=True)
    rows = random.random(len(values)) < share
    sizes = random.choice([-1, 1], rows.sum()) * 10 ** random.uniform(-1.3, 2.5, rows.sum())
    values[rows] += sizes * np.nanquantile(np.abs(values), 0.9)
    return bench.changed(**{name: values})


def soiling(bench, names, loss, cleanings=0):
    progress = (bench.time - bench.time[0]) / (np.ptp(bench.time) + 1) * (cleanings + 1) % 1
    return scaled(bench, names, 1 - loss * progress)


FAULTS = ("clock", "tilt", "north-south tilt", "dew", "shadow", "spikes", "soiling")


def random_fault(bench, kind, random):
    """The faulty bench, and what was done to it."""
    uniform, either = random.uniform, random.choice([-1, 1])
    reference = "longwave" if bench.quantity == "longwave" else "dni"
    name = str(random.choice(["sensor", reference]))
    names = outputs(bench) if name == "sensor" or reference == "longwave" else [name]
    days = np.flatnonzero(random.random(60) < uniform(0.1, 1))
    function, *sizes = {
        "clock": (clock, int(either * np.exp(uniform(0, np.log(70))) + 0.5 * either)),
        "tilt": (tilt, either * uniform(0.2, 3), uniform(45, 135)),
        "north-south tilt": (tilt, either * uniform(0.2, 3), uniform(-45, 45)),
        "dew": (dew, names, uniform(0.03, 0.4), uniform(20, 180), days),
        "shadow": (
            shadow,
            name if reference == "dni" else "sensor",
            uniform(70, 290),
            uniform(2, 20),
            uniform(12, 50),
        ),
        "spikes": (spikes, name, 10 ** uniform(-3.5, -1.5), random),
        "soiling": (soiling, names, uniform(0.005, 0.1), int(random.integers(3))),
    }[kind]
    shown = [f"{size:.3g}" if np.isreal(size) else size for size in sizes if np.isscalar(size)]
    return function(bench, *sizes), f"{kind} {name} {' '.join(map(str, shown))}"


def verdict(sound, result):
    """ "named", "within", or what is wrong."""
    if isinstance(result, RefusedFit):
        return "named" if "Fault: " in result.reason else f"refused without a name: {result.reason[:90]}"
    for good, outcome in zip(sound.outcomes, result.outcomes, strict=True):
        records = good.scored
        valued = records.under(outcome.entry)
        apart = np.abs(valued.value - records.under(good.entry).value)
        if (share := np.mean(apart <= expanded(valued.budget, len(records)))) < 0.95:
            return f"only {share:.0%} of the values within u95"
        true = {one.name: one.value for one in good.coefficients}
        for one in outcome.coefficients:
            # Where the fit has more coefficients, they trade against the gain.
            alone = outcome.procedure.NAME in ("simple", "king", "borcal", "shade-unshade")
            if alone and one.name in true and abs(one.value - true[one.name]) > (one.u95 or 0):
                return f"{one.name} is {one.value:g} ± {one.u95 or 0:.2g}, and not {true[one.name]:g}"
    return "within"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--periods", type=int, default=6, help="for each method; each gets every kind of fault"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", default=list(SET_UPS), choices=list(SET_UPS))
    options = parser.parse_args()
    counts, sound_refused = Counter(), 0
    for method in options.methods:
        random = np.random.default_rng([options.seed, list(SET_UPS).index(method)])
        for _ in range(options.periods):
            bench = sound_bench(method, random)
            if isinstance(sound := bench.calibrate(method), RefusedFit):
                sound_refused += 1
                print(
                    f"{method}: sound records from {np.datetime64(int(bench.time[0]), 's')}: {sound.reason}"
                )
                continue
            for kind in FAULTS:
                faulty, what = random_fault(bench, kind, random)
                found = verdict(sound, faulty.calibrate(method))
                if found not in ("named", "within"):
                    print(f"{method}: {what}: {found}", flush=True)
                for row in method, kind, "all":
                    counts[row, found if found in ("named", "within") else "missed"] += 1
    print(f"{'':20}{'refused by name':>16}{'within u95':>12}{'missed':>8}")
    for row in *options.methods, *FAULTS, "all":
        print(f"{row:20}{counts[row, 'named']:16}{counts[row, 'within']:12}{counts[row, 'missed']:8}")
    passed = counts["all", "named"] + counts["all", "within"]
    periods = len(options.methods) * options.periods
    share = passed / max(passed + counts["all", "missed"], 1)
    print(f"{share:.1%} passed. Sound periods refused: {sound_refused} of {periods}.")
    return share < 0.95 or sound_refused > 0


if __name__ == "__main__":
    sys.exit(main())

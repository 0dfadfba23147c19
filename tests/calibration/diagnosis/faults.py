"""Puts a fault into records, by its physics."""

from dataclasses import replace

import numpy as np
import pvlib

EVER = np.inf


def clock(records, minutes, start=-EVER, end=EVER):
    """Where the stamps jump back, the later records are lost, as the station keeps what it has."""
    stamps = records.time + np.where(records.during(start, end), round(minutes) * 60, 0)
    _, kept = np.unique(stamps, return_index=True)
    return replace(records, time=stamps)[kept]


def lean(records, degrees, start=-EVER, end=EVER, channel="ghi", towards=90):
    """A negative lean is one the opposite way."""
    facing = towards if degrees > 0 else towards + 180
    incidence = np.maximum(
        pvlib.irradiance.aoi_projection(abs(degrees), facing, records.zenith, records.azimuth), 0
    )
    gained = np.nan_to_num(records.true["dni"]) * (incidence - records.mu) * (records.zenith < 90)
    return records.changed(records.during(start, end), **{channel: records.values[channel] + gained})


def step(records, channel, percent, start=-EVER, end=EVER):
    return records.changed(
        records.during(start, end), **{channel: records.values[channel] * (1 + percent / 100)}
    )


def drift(records, channel, percent_a_year):
    years = (records.time - records.time[0]) / (365.25 * 86_400)
    return records.changed(**{channel: records.values[channel] * (1 + percent_a_year / 100 * years)})


def soiling(records, channel, percent, start, end, logged=False):
    """The loss grows evenly, and ends with a cleaning."""
    left = 1 + percent / 100 * (records.time - start) / (end - start)
    soiled = records.changed(records.during(start, end), **{channel: records.values[channel] * left})
    cleanings = (*records.cleanings.get(channel, ()), end) if logged else ()
    return replace(soiled, cleanings={**records.cleanings, channel: cleanings})


def shadow(records, channels, hidden):
    beam = np.nan_to_num(records.true["dni"])
    lost = {name: beam if name.startswith("dni") else beam * records.mu for name in channels}
    return records.changed(hidden, **{name: records.values[name] - lost[name] for name in channels})


def stopped_tracker(records, start, end=EVER):
    values = records.values
    return records.changed(
        records.during(start, end), dni=0.0, dhi=values["dhi"] + values["dni"] * records.mu
    )


def dead(records, channel, start=-EVER, end=EVER, at=0.0):
    noise = np.random.default_rng(0).normal(at, 0.2, len(records.time))
    return records.changed(records.during(start, end), **{channel: noise})


def swapped(records, one, other, start=-EVER, end=EVER):
    return records.changed(
        records.during(start, end), **{one: records.values[other], other: records.values[one]}
    )


def moved(records, **coordinates):
    return replace(records, site=replace(records.site, **coordinates))

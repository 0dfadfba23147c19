"""Short ways to write entries, plans and records."""

import numpy as np

from calibration.evaluate import evaluate
from calibration.flags import flag_names
from calibration.models.registry import model_class
from calibration.plan import Channel, Plan
from calibration.plan_checks import find_problems
from calibration.series import Series
from calibration.sun import Site, sun_position

GOLDEN = Site(39.742, -105.18, 1829)


def unix(moment):
    return int(np.datetime64(moment, "s").astype(np.int64))


NOON = unix("2026-06-21T19:00")
MIDNIGHT = unix("2026-06-21T07:00")


def entry(model, channel="x", valid_from="2026-01-01", **keys):
    return model_class(model).model_validate(
        {"channel": channel, "model": model, "valid_from": valid_from, **keys}
    )


def calibrated(name, quantity, model, raw_unit=None, **keys):
    return Channel(name, quantity, raw_unit, calibrations=(entry(model, name, **keys),))


def plan_of(*channels, site=GOLDEN, **settings):
    return Plan(site, {channel.name: channel for channel in channels}, **settings)


def records(means, first=NOON, interval_s=60, **columns):
    means = np.atleast_1d(np.asarray(means, dtype=float))
    return Series.of(first + interval_s * np.arange(len(means)), interval_s, mean=means, **columns)


def run(channels, first=NOON, maintenance=(), site=GOLDEN, groups=(), **raw):
    """Evaluates a sound plan. Each raw channel is a series, or its means from `first` on."""
    plan = plan_of(*channels, site=site, groups=groups)
    assert find_problems(plan) == []
    raw = {name: one if isinstance(one, Series) else records(one, first) for name, one in raw.items()}
    return evaluate(plan, raw, maintenance)


def flags(series):
    return ["|".join(flag_names(int(bits))) for bits in series.flags]


def sun_at(series, site=GOLDEN):
    return sun_position(site, series.time - series.interval_s / 2)

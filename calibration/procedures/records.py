"""A sensor's records beside its reference, and the screening that narrows them down."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from calibration.entry import Calibration
from calibration.plan import Channel
from calibration.series import Array, Integers, Mask, Series
from calibration.sun import Site, Sun
from calibration.uncertainty import Source
from calibration.values import Reading, Valued, calibrated


class Refusal(Exception):
    """The records cannot support a calibration. The message says what is missing, and how much."""


@dataclass(frozen=True)
class Records:
    """A sensor's records, each with its reference and inputs. NaN stands for what is not known."""

    site: Site
    channel: Channel
    raw: Series
    sun: Sun
    day: Integers
    """The local solar day, counted from 1970-01-01."""
    reference: Array
    reference_u95: Array
    reference_std: Array
    step: Array
    """How far the reference has moved in the last minute, in W/m²."""
    dni: Array
    dhi: Array
    dhi_u95: Array
    shading: Integers
    """The logged shading period that covers the record, from 1; 0 for none and -1 for a part of it."""
    inputs: Mapping[str, Array]
    input_channels: Mapping[str, str]
    reference_correlations: Mapping[Source, Array] = field(default_factory=dict)
    """Of the reference's error with each source in its budget."""
    dhi_correlations: Mapping[Source, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, rows: Mask | slice) -> "Records":
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        cut: dict[str, Any] = {
            name: one[rows] for name, one in columns.items() if isinstance(one, np.ndarray | Series | Sun)
        }
        for name in "inputs", "reference_correlations", "dhi_correlations":
            cut[name] = {key: values[rows] for key, values in columns[name].items()}
        return replace(self, **cut)

    @property
    def signal(self) -> Array:
        return self.raw.mean

    @property
    def days(self) -> Integers:
        return np.unique(self.day)

    @property
    def minutes(self) -> float:
        return float(self.raw.interval_s.sum() / 60)

    @property
    def morning(self) -> Mask:
        return self.sun.azimuth < 180

    @property
    def solar_hour(self) -> Array:
        """Local mean solar time at the middle of each record."""
        return (self.raw.sun_time + 240 * self.site.longitude) / 3600 % 24

    def with_signal(self, signal: Array) -> "Records":
        return replace(self, raw=replace(self.raw, mean=signal))

    def under(self, entry: Calibration) -> Valued:
        """The values, budgets and flags that the daemon would give these records."""
        nowhere = np.zeros(len(self), np.bool_)
        readings = {
            role: Reading(self.input_channels[role], values, {}, nowhere, nowhere)
            for role, values in self.inputs.items()
            if role in entry.inputs
        }
        return calibrated(self.channel, entry, self.raw, self.site, self.sun, readings)


def solar_day(site: Site, middle: Array) -> Integers:
    """Days run from one local mean solar midnight to the next, so none cuts the daylight in two."""
    return np.floor((middle + 240 * site.longitude) / 86400).astype(np.int64)


def date_of(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


class Screen(NamedTuple):
    name: str
    removed: int
    left: int


class Sieve:
    """Applies screens in turn, and counts what each one removes."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.screens = [Screen("Records in the period", 0, len(records))]

    def keep(self, name: str, rows: Mask) -> Records:
        """`name` says what is removed."""
        left = int(np.count_nonzero(rows))
        self.screens.append(Screen(name, len(rows) - left, left))
        self.records = self.records[rows]
        return self.records

    def copy(self) -> "Sieve":
        sieve = Sieve(self.records)
        sieve.screens = list(self.screens)
        return sieve


def require(found: float, needed: float, what: str, advice: str) -> None:
    if not found >= needed:
        raise Refusal(
            f"Too few {what}: {found:.0f} of the {needed:.0f} needed, so {needed - found:.0f} more. {advice}"
        )


def require_span(values: Array, needed: float, what: str, unit: str, advice: str) -> None:
    if (span := float(np.ptp(values)) if len(values) else 0.0) < needed:
        raise Refusal(
            f"The {what} spans only {span:.1f}{unit}. The fit needs {needed:g}{unit}, "
            f"so {needed - span:.1f}{unit} more. {advice}"
        )

"""One instrument's samples, averaged over intervals that end on UTC boundaries."""

import base64
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from calibration.counters import dropouts, gains
from calibration.flags import Flag
from calibration.limits import OVERLOAD, RawLimits, is_code
from calibration.series import SCREENED, Array, Mask

# The rows of `Interval.sums`. SQUARES is taken about the mean, which keeps small deviations exact.
COUNT, TOTAL, SQUARES, MIN, MAX, SINES, COSINES, OVERRANGE = range(8)
_NO_SAMPLES = np.array([0, 0, 0, np.nan, np.nan, 0, 0, 0])[:, None]


def direction(sines: Array, cosines: Array, count: Array) -> tuple[Array, Array]:
    """The mean of unit vectors in degrees from north, and Yamartino's estimate of the deviation."""
    with np.errstate(invalid="ignore", divide="ignore"):
        length = np.hypot(sines, cosines) / count
    # Directions that cancel have no mean. Rounding keeps north from coming out as 359.999999999.
    mean = np.where(length > 1e-9, np.round(np.degrees(np.arctan2(sines, cosines)), 9) % 360, np.nan)
    epsilon = np.sqrt(np.clip(1 - length**2, 0, 1))
    std = np.degrees(np.arcsin(epsilon) * (1 + (2 / math.sqrt(3) - 1) * epsilon**3))
    return mean, np.where(count > 1, std, np.nan)


@dataclass(frozen=True)
class SampleRules:
    """What the station knows of a sampler's fields, by name, for averaging them."""

    units: Mapping[str, str] = field(default_factory=dict)
    limits: Mapping[str, RawLimits] = field(default_factory=dict)
    counters: Mapping[str, float | None] = field(default_factory=dict)
    """The running totals, each with where it wraps."""

    def bounds(self, fields: tuple[str, ...]) -> Array:
        """Rows of `low`, `high` and `margin`, with a column for each field."""
        limits = [self.limits.get(name, _NO_LIMITS) for name in fields]
        return np.array([[one.low, one.high, one.margin] for one in limits]).reshape(-1, 3).T


_NO_LIMITS = RawLimits(-math.inf, math.inf)


@dataclass
class Interval:
    """The samples of (end - interval_s, end], reduced to a column of sums for each field."""

    end: int
    interval_s: int
    expected: int
    fields: tuple[str, ...]
    sums: Array
    raw_flags: int = 0
    last_sample: float = 0.0
    """The time of the latest."""
    possible: Array | None = None
    """The same sums without the impossible samples. None until there is one."""
    units: Mapping[str, str] = field(default_factory=dict)
    counters: dict[str, list[float]] = field(default_factory=dict)
    """For each running total: its first reading, its last, what it gained between them, and the first and
    the last reading that were not zero."""

    def include(self, samples: Array, bounds: Array | None = None) -> Array:
        """Take in further samples: a row each, with a column for each field. Gives them without codes.

        `bounds` are those of `SampleRules`.
        """
        wild = None
        if bounds is not None and np.count_nonzero(beyond := (samples < bounds[0]) | (samples > bounds[1])):
            beyond &= np.abs(samples) < OVERLOAD
            samples = samples.copy()
            samples[beyond] = np.where(is_code(samples[beyond]), np.nan, samples[beyond])
            wild = beyond & ((samples < bounds[0] - bounds[2]) | (samples > bounds[1] + bounds[2]))
            if self.possible is None and wild.any():
                self.possible = self.sums.copy()
        _add_samples(self.sums, samples)
        if self.possible is not None:
            _add_samples(self.possible, samples if wild is None else np.where(wild, np.nan, samples))
        return samples

    def count_on(self, name: str, samples: Array, wraps_at: float | None) -> None:
        """Follow a running total through further samples."""
        if len(readings := samples[np.abs(samples) < OVERLOAD]):
            first, last, gained, *levels = self.counters.get(name) or (readings[0], readings[0], 0.0)
            gained += gains(np.append(last, readings[:-1]), readings, wraps_at).sum()
            joined = np.concatenate([levels[1:], [last], readings])
            gained -= joined[dropouts(joined)[0]].sum()
            levels += readings[readings != 0].tolist()
            state = first, readings[-1], gained, *levels[:1], *levels[-1:]
            self.counters[name] = list(map(float, state))

    def widen(self, fields: tuple[str, ...]) -> None:
        """Make room for further fields, which come last."""
        empty = np.repeat(_NO_SAMPLES, len(fields) - len(self.fields), axis=1)
        self.fields, self.sums = fields, np.hstack([self.sums, empty])
        self.possible = None if self.possible is None else np.hstack([self.possible, empty])

    def statistics(self, average: str) -> Array:
        """Rows of mean, min, max, std, count and raw flags, with a column for each field."""
        sums, screened = self.sums, np.zeros(len(self.fields), np.bool_)
        if self.possible is not None and average != "sum":
            screened = leaves_out(self.possible[COUNT], sums[COUNT])
            sums = np.where(screened, self.possible, sums)
        count = sums[COUNT]
        if average == "vector":
            mean, std = direction(sums[SINES], sums[COSINES], count)
        else:
            std = np.sqrt(sums[SQUARES] / np.where(count > 1, count - 1, np.nan))
            # A steady signal must average to itself, which rounding alone would not promise.
            mean = np.clip(sums[TOTAL] / np.where(count > 0, count, np.nan), sums[MIN], sums[MAX])
            if average == "sum":
                mean = np.where(count > 0, sums[TOTAL], np.nan)
        flags = self.raw_flags | np.where(sums[OVERRANGE] > 0, int(Flag.OVERRANGE), 0) | screened * SCREENED
        return np.array([mean, self.sums[MIN], self.sums[MAX], std, count, flags])

    def to_json(self) -> dict[str, Any]:
        arrays = {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}
        packed = {
            name: base64.b64encode(one.astype("<f8").tobytes()).decode() for name, one in arrays.items()
        }
        return {**vars(self), **packed, "counters": dict(self.counters)}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Interval":
        arrays = {
            name: np.frombuffer(base64.b64decode(text), "<f8").reshape(len(_NO_SAMPLES), -1).copy()
            for name in ("sums", "possible")
            if (text := saved.get(name)) is not None
        }
        counters = dict(saved.get("counters", {}))
        return cls(**{**saved, "fields": tuple(saved["fields"]), "counters": counters, **arrays})


def leaves_out(possible: Array, present: Array) -> Mask:
    """Where an average is taken without its impossible samples, from the counts without and with them.

    Where they are the greater part, the channel's unit or calibration is the likelier fault. Then all stay
    in the raw mean, and the record is flagged. So it is with a sum, which would be too low without them.
    """
    return (possible < present) & (2 * possible >= present)


def _add_samples(sums: Array, samples: Array) -> None:
    good = np.abs(samples) < OVERLOAD
    values = np.where(good, samples, 0.0)
    count, total = good.sum(axis=0), values.sum(axis=0)
    mean = total / np.maximum(count, 1)
    angles = np.radians(values)
    shift = mean - sums[TOTAL] / np.maximum(sums[COUNT], 1)
    sums[SQUARES] += (((values - mean) * good) ** 2).sum(axis=0)
    sums[SQUARES] += shift**2 * count * sums[COUNT] / np.maximum(count + sums[COUNT], 1)
    sums[COUNT] += count
    sums[TOTAL] += total
    sums[SINES] += np.sin(angles).sum(axis=0)
    sums[COSINES] += (np.cos(angles) * good).sum(axis=0)
    sums[OVERRANGE] += (~good & ~np.isnan(samples)).sum(axis=0)
    readings = np.where(good, samples, np.nan)
    sums[MIN] = np.fmin(sums[MIN], np.fmin.reduce(readings, axis=0))
    sums[MAX] = np.fmax(sums[MAX], np.fmax.reduce(readings, axis=0))


class Averager:
    """Gathers samples, and hands each finished interval to `closed`. It is not thread-safe."""

    def __init__(self, interval_s: int, sample_s: float) -> None:
        self.interval_s = interval_s
        self.sample_s = sample_s
        self.closed: list[Interval] = []
        self._open: Interval | None = None
        self._rows: list[tuple[float, ...]] = []
        self._fields: tuple[str, ...] = ()
        self._pick: Callable[[Mapping[str, float]], tuple[float, ...]] = lambda _: ()
        self._closed_until = -math.inf
        self._flags_in_wait = 0
        self.rules = SampleRules()
        self._bounds = self.rules.bounds(())

    def follow(self, rules: SampleRules) -> None:
        """Use these rules for the samples that come from now on."""
        self.open_interval()
        self.rules, self._bounds = rules, rules.bounds(self._fields)

    def add(self, time: float, reading: Mapping[str, float], flags: int = 0) -> None:
        """A sample taken at a Unix time. One exactly on a boundary belongs to the interval that it ends."""
        interval = self._open
        if interval is None or not interval.end - interval.interval_s < time <= interval.end:
            interval = self._interval_for(time)
        try:
            row = self._pick(reading)
        except KeyError:
            row = ()
        if len(row) != len(reading) or not row:
            row = self._widen(interval, reading)
        self._rows.append(row)
        interval.raw_flags |= flags
        interval.last_sample = time

    def ends_before(self, time: float) -> bool:
        """Whether all samples so far, an earlier process's too, are from before `time`."""
        return time > (self._open.last_sample if self._open else self._closed_until)

    def flag(self, flags: int) -> None:
        """Flag the open interval. Between two, flag the next if it takes samples from before its start."""
        if self._open:
            self._open.raw_flags |= flags
        else:
            self._flags_in_wait |= flags

    def close_until(self, time: float) -> None:
        """No more samples will come for `time` or before."""
        if self._open and self._open.end <= time:
            self.close()

    def close(self) -> None:
        if interval := self.open_interval():
            self.closed.append(interval)
            self._closed_until = interval.end
            self._open = None

    def open_interval(self) -> Interval | None:
        """The unfinished interval, with all its samples so far."""
        if self._open and self._rows:
            shape = len(self._rows), len(self._fields)
            samples = np.fromiter(chain.from_iterable(self._rows), np.float64, shape[0] * shape[1])
            samples = self._open.include(samples.reshape(shape), self._bounds)
            self._open.units = self.rules.units
            for name in self.rules.counters.keys() & set(self._fields):
                self._open.count_on(name, samples[:, self._fields.index(name)], self.rules.counters[name])
            self._rows = []
        return self._open

    def resume(self, interval: Interval) -> None:
        """Go on with an interval that an earlier process left unfinished. It keeps its own length."""
        self._open = interval
        self._set_fields(interval.fields)

    def _interval_for(self, time: float) -> Interval:
        end = math.ceil(time / self.interval_s) * self.interval_s
        # After a small step back of the clock, an interval that is finished stays finished.
        if early := end == self._closed_until:
            end += self.interval_s
        if self._open is None or self._open.end != end:
            self.close()
            sample_ms = round(self.sample_s * 1000)
            expected = end * 1000 // sample_ms - (end - self.interval_s) * 1000 // sample_ms
            sums = np.repeat(_NO_SAMPLES, len(self._fields), axis=1)
            self._open = Interval(end, self.interval_s, max(expected, 1), self._fields, sums)
        self._open.raw_flags |= self._flags_in_wait if early else 0
        self._flags_in_wait = 0
        return self._open

    def _widen(self, interval: Interval, reading: Mapping[str, float]) -> tuple[float, ...]:
        """The row of a reading that lacks some fields, or brings new ones."""
        if new := [name for name in reading if name not in self._fields]:
            self.open_interval()
            self._set_fields((*self._fields, *new))
            interval.widen(self._fields)
        return tuple(reading.get(name, math.nan) for name in self._fields)

    def _set_fields(self, fields: tuple[str, ...]) -> None:
        self._fields, self._bounds = fields, self.rules.bounds(fields)
        self._pick = (
            itemgetter(*fields) if len(fields) > 1 else lambda reading: tuple(reading[f] for f in fields)
        )

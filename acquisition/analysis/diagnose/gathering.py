"""Reads a station's records as the diagnosis takes them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from calibration.diagnosis.grid import IRRADIANCE, Sensor
from calibration.flags import Flag
from calibration.series import INSTANT, Array

COLUMNS = ("time", "interval_s", "mean", "value", "flags", "raw_flags")
# Beyond this many one-minute records, five-minute means are read, which is all that most tests use.
MOST_RECORDS = 5_000_000


def gather_sensors(
    reader: Reader, station: Station, start: int, end: int, progress: Callable[[float], None] = lambda _: None
) -> list[Sensor]:
    """The measured irradiance channels and the air temperature. Only logged maintenance is left out."""
    names = _channels(station)
    first, last = reader.span(start, end) or (0, 0)
    step_s = 60 if len(names) * (last - first) / 60 < MOST_RECORDS else 300
    pieces: dict[str, list[Array]] = {name: [np.empty((4, 0))] for name in names}
    for piece in reader.ranges(len(names), start, end):
        for name, columns in reader.columns("readings", COLUMNS, names, *piece).items():
            pieces[name].append(_condensed(columns, step_s))
        progress(min((piece[1] - first) / max(last - first, 1), 1.0))
    cleanings = [entry for entry in renamed_log(reader, start, end) if entry.kind == "cleaning"]
    sensors = []
    for name in names:
        time, interval_s, mean, value = np.concatenate(pieces.pop(name), axis=1)
        # A sensor that waits for its calibration has a signal but no values.
        calibrated = 2 * np.isfinite(value).sum() >= np.isfinite(mean).sum()
        cleaned = [(one.start + one.end) / 2 for one in cleanings if name in (one.channels or [name])]
        sensors.append(
            Sensor(
                name,
                str(station.plan.channels[name].quantity),
                time.astype(np.int64),
                (value if calibrated else mean).copy(),
                interval_s.astype(np.int64),
                bool(calibrated),
                _clock(station, name),
                cleaned,
                station.plan.channels[name].horizon,
            )
        )
    return sensors


def _channels(station: Station) -> list[str]:
    """Those of the first comparison group lead. A derived channel would only agree with its own inputs."""
    quantities = {name: station.plan.channels[name].quantity for name in station.sources}
    leading = [name for group in station.plan.comparisons[:1] for name in group.members.values()]
    lit = [name for name in dict.fromkeys([*leading, *quantities]) if quantities.get(name) in IRRADIANCE]
    warm = [name for name, quantity in quantities.items() if quantity == "temperature"]
    return lit + _air_first(warm)[:1]


def _clock(station: Station, channel: str) -> str:
    """The instrument that stamps a channel. All samplers are stamped by the PC."""
    instrument = station.instruments[station.sources[channel].instrument]
    return "" if instrument.is_sampler else instrument.name


def _air_first(names: Sequence[str]) -> list[str]:
    """A sensor's own thermometer may be heated."""
    return sorted(names, key=lambda name: not any(word in name.lower() for word in ("air", "amb")))


def _condensed(columns: Mapping[str, Array], step_s: int) -> Array:
    """Rows of time, interval, mean and value. Records shorter than `step_s` are averaged into it."""
    kept = (columns["flags"].astype(np.int64) & int(Flag.MAINTENANCE) == 0) & np.isfinite(columns["mean"])
    time, interval_s, mean, value, _, raw_flags = (columns[name][kept] for name in COLUMNS)
    # The diagnosis takes the sun at the middle of a record.
    time = time + np.where(raw_flags.astype(np.int64) & INSTANT, interval_s // 2, 0)
    if not len(time) or interval_s.max() >= step_s:
        return np.array([time, interval_s, mean, value], np.float64)
    ends, which, count = np.unique(-(-time // step_s) * step_s, return_inverse=True, return_counts=True)
    means = [np.bincount(which, column) / count for column in (mean, value)]
    return np.array([ends, np.full(len(ends), step_s), *means], np.float64)

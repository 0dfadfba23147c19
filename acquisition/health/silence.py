"""Instruments and channels that should give records, and do not."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from acquisition.health.model import Problem
from acquisition.health.words import minute
from acquisition.station import Instrument, Station
from acquisition.storage.reader import Reader
from calibration.series import Series
from drivers import Collector, CollectorSettings


def is_live(instrument: Instrument) -> bool:
    """False for a file instrument that only `import` feeds."""
    return instrument.driver != "file" or getattr(instrument.settings, "path", None) is not None


def makes_runs(instrument: Instrument) -> bool:
    return getattr(instrument.driver_class, "reduce", Collector.reduce) is not Collector.reduce


def delays_s(station: Station) -> dict[str, float]:
    """For each channel that should have records all the time, how long after its end one can arrive."""
    delays = {}
    for name, source in station.sources.items():
        instrument = station.instruments[source.instrument]
        if is_live(instrument) and not makes_runs(instrument) and name not in station.alerts.ignore:
            settings = instrument.settings
            delays[name] = settings.collect_s if isinstance(settings, CollectorSettings) else 0.0
    return delays


def warm_up_s(station: Station) -> float:
    """How long the service needs, after its start, before a lack of records means anything."""
    return min(station.alerts.silence_s, 120) + 2 * station.interval_s


def newest(reader: Reader, names: Collection[str], end: int, reach_s: float) -> dict[str, Series]:
    """Each channel's last record with a reading, as a series of one, if it is within reach of `end`."""
    found: dict[str, Series] = {}

    def look(wanted: Collection[str], start: int, until: int) -> None:
        for name, series in reader.series(wanted, start, until).items():
            if len(rows := np.flatnonzero(~np.isnan(series.mean) | ~np.isnan(series.value))):
                found[name] = series[rows[-1:]]

    # Sound channels are found at once. The hourly summaries say where to look for the others.
    for span_s in (4, 130, 1000, 3700):
        if missing := [name for name in names if name not in found]:
            look(missing, end - int(min(span_s, reach_s)), end)
    if reach_s > 3700 and (missing := [name for name in names if name not in found]):
        for name, hours in reader.hours(missing, end - int(reach_s), end).items():
            if len(covered := hours["time"][hours["covered_s"] > 0]):
                look([name], max(int(covered[-1]) - 3600, end - int(reach_s)), int(covered[-1]))
    return found


def silences(reader: Reader, station: Station, now: float, reach_s: float = 0) -> Iterator[Problem]:
    """One problem for an instrument that is wholly silent, or else one for each silent channel.

    The last reading is looked for an hour beyond the limit, or within `reach_s`.
    """
    stored = reader.channels()
    limits_s = {
        name: station.alerts.silence_s + delay_s + max(station.interval_s, stored[name].longest_interval_s)
        for name, delay_s in delays_s(station).items()
        if name in stored
    }
    last: dict[str, int] = {}
    for limit_s in set(limits_s.values()):
        names = [name for name in limits_s if limits_s[name] == limit_s]
        found = newest(reader, names, int(now), max(limit_s + 3600, reach_s))
        last |= {name: int(record.time[0]) for name, record in found.items()}

    def problem(source: str, names: list[str], steps: str) -> Problem:
        since = max((last[name] for name in names if name in last), default=None)
        lack = f"no readings since {minute(since)} UTC" if since else "no recent readings"
        return Problem(source, "silence", f"{lack}. {steps}", since or now)

    for instrument in station.instruments:
        channels = [name for name in station.sources_of(instrument) if name in limits_s]
        silent = [name for name in channels if now - last.get(name, 0) > limits_s[name]]
        if silent and silent == channels:
            yield problem(instrument, silent, "Check its sensors, its clock, and that it is still measuring.")
        else:
            for name in silent:
                yield problem(
                    name, [name], f"Other channels of {instrument} work, so check this one's wiring."
                )


def unexplained(
    found: Collection[Problem], known: Mapping[tuple[str, str], Problem], station: Station
) -> list[Problem]:
    """Those of `found` that are not just the result of a problem that the service has reported."""

    def explained(problem: Problem) -> bool:
        source = station.sources.get(problem.source)
        owners = {problem.source, source.instrument if source else problem.source}
        causes = {(owner, key) for owner in owners for key in ("link", "fields", "program")}
        return problem.key == "silence" and not causes.isdisjoint(known)

    return [one for one in found if (one.source, one.key) not in known and not explained(one)]

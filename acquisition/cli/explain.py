"""`heliodaq explain`."""

from collections.abc import Iterator
from math import isinf, isnan
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import StationPath, tell
from acquisition.cli.output import until_pipe_closes
from acquisition.errors import BadInput
from acquisition.times import iso, parse_time

if TYPE_CHECKING:
    from acquisition.station import Station
    from acquisition.storage.reader import Reader
    from calibration.explain import Explanation
    from calibration.series import Series

Rows = Iterator[tuple[str, str]]
NEARBY_S = 86400


def command(
    path: StationPath,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="A channel's name.", show_default=False)],
    time: Annotated[
        str,
        typer.Argument(
            metavar="TIME",
            help="An ISO time in the record (UTC unless it has an offset).",
            show_default=False,
        ),
    ],
) -> None:
    """Show where one record's value, uncertainty and flags come from."""
    from acquisition.cli.loading import station_in_force
    from acquisition.pipeline.deriving import maintenance
    from acquisition.storage.opening import open_reader
    from calibration.explain import explain

    moment = parse_time(time, "TIME")
    station = station_in_force(path)
    plan, name = station.plan, station.channel(channel)
    with open_reader(station) as reader:
        longest = {key: one.longest_interval_s for key, one in reader.channels().items()}
        back, ahead = plan.reach_s([name], longest)
        margin = max(longest.values(), default=0) + 1
        start, end = moment - back - margin, moment + ahead + margin
        stored = reader.series(plan.needed([name]), start, end)
        try:
            found = explain(plan, stored, maintenance(reader, start - margin, end), name, moment)
        except LookupError:
            raise BadInput(
                f"{name} has no record at {iso(moment)}. {_nearest(reader, name, moment)}"
            ) from None
        suspects = list(_suspects(reader, station, found, moment))

    record = found.record
    last = int(record.time[0])
    sections = {
        "Result": _result(found, station.units[name]),
        "Raw reading": _raw(found, station),
        "Calibration": _calibration(found, station),
        f"Sun at the {'stamp' if found.is_instant else 'middle of the interval'}": _sun(found)
        if found.factors or found.reasons
        else iter(()),
        "Inputs": _inputs(found, station),
        "Factors": ((label, _number(factor)) for label, factor in found.factors.items()),
        "Standard uncertainties": _budget(found, station.units[name]),
        "Flags": iter([*found.reasons, *suspects]),
    }
    with until_pipe_closes():
        print(f"{name}, the {record.interval_s[0]} s up to {iso(last)}")
        for title, lines in sections.items():
            if rows := list(lines):
                width = max(len(label) for label, _ in rows)
                print(f"\n{title}", *(f"  {label:{width}}  {text}" for label, text in rows), sep="\n")
    if not _agree(stored[name].between(last - 1, last), record):
        tell(
            "\nThe stored record differs: it was derived under other settings or calibrations. "
            "`heliodaq reprocess` brings it up to date."
        )


def _suspects(reader: "Reader", station: "Station", found: "Explanation", moment: int) -> Rows:
    """Where one record cannot show which sensor spoils closure, the hours around it may."""
    from acquisition.health.suspects import closure_suspect

    reasons = [why for flag, why in found.reasons if flag == "closure"]
    if reasons and not any("suspect" in why for why in reasons):
        for group in station.plan.groups_of(found.channel):
            span = moment - NEARBY_S // 2, moment + NEARBY_S // 2
            suspect = closure_suspect(reader, station.plan.site, group, *span)
            yield "that day", suspect or "The records do not show which of the three sensors is wrong."


def _nearest(reader: "Reader", name: str, moment: int) -> str:
    times = reader.series([name], moment - NEARBY_S, moment + NEARBY_S)[name].time
    if len(times):
        return f"The nearest is at {iso(int(times[abs(times - moment).argmin()]))}."
    span = reader.span()
    return (
        f"The station's records run from {iso(span[0])} to {iso(span[1])}." if span else "There are none yet."
    )


def _agree(stored: "Series", record: "Series") -> bool:
    def results(series: "Series") -> str:
        return repr([getattr(series, name).tolist() for name in ("value", "u95", "flags", "calibration")])

    return results(stored) == results(record)


def _number(number: float, unit: str | None = "", digits: int = 7) -> str:
    return "none" if isnan(number) else f"{number:.{digits}g} {unit or ''}".rstrip()


def _result(found: "Explanation", unit: str) -> Rows:
    value, u95 = found.record.value[0], found.record.u95[0]
    yield "value", _number(value, unit)
    if not isnan(u95):
        yield "u95", _number(u95, unit, 4)
    elif not isnan(value):
        yield "u95", f"unknown: none is stated for {'an input' if found.formula else 'this channel'}"
    yield "flags", ", ".join(dict.fromkeys(flag for flag, _ in found.reasons)) or "none"


def _raw(found: "Explanation", station: "Station") -> Rows:
    if found.formula:
        return
    unit = (found.calibration and found.calibration.raw_unit) or station.plan.channels[found.channel].unit_of(
        found.record
    )
    yield "source", str(station.sources[found.channel])
    yield "mean", _number(found.record.mean[0], unit)
    for name in "min", "max", "std", "count":
        if not isnan(number := getattr(found.record, name)[0]):
            yield name, _number(number, "" if name == "count" else unit)


def _calibration(found: "Explanation", station: "Station") -> Rows:
    channel, entry = station.plan.channels[found.channel], found.calibration
    if found.formula:
        yield "derived", found.formula
    elif entry is None:
        yield "none", "no entry holds yet" if channel.calibrations else _without_calibration(found, station)
    else:
        yield "name", entry.name
        if entry is channel.default_calibration:
            yield "valid", "wherever no entry is: it comes from the instrument's settings"
        else:
            yield "valid", f"from {iso(entry.starts)}, expires {iso(entry.expires)}"
        for key in "model", "serial", "certificate", "reference", "note":
            if text := getattr(entry, key):
                yield key, text


def _without_calibration(found: "Explanation", station: "Station") -> str:
    from calibration.units import SAME

    channel = station.plan.channels[found.channel]
    unit = channel.unit_of(found.record)
    origin = "what the running total gained" if channel.counter else "the raw mean"
    converted = channel.conversion(unit) not in (None, SAME)
    return f"the value is {origin}" + (
        f", converted from {unit} to {channel.value_unit}" if converted else ""
    )


def _sun(found: "Explanation") -> Rows:
    yield "zenith", f"{found.sun['zenith']:.3f}°"
    yield "azimuth", f"{found.sun['azimuth']:.3f}°"
    yield "extraterrestrial", f"{found.sun['extraterrestrial']:.1f} W/m²"


def _inputs(found: "Explanation", station: "Station") -> Rows:
    for one in found.inputs:
        unit = station.units.get(one.channel or "")
        text = "missing" if isnan(one.measured) else _number(one.measured, unit)
        if not isnan(one.u95):
            text += f" ± {one.u95:.3g}"
        if one.used != one.measured and not isnan(one.used):
            text += f"; {_number(one.used, unit)} is used"
        yield one.name, f"{one.channel}: {text}"


def _budget(found: "Explanation", unit: str) -> Rows:
    if isnan(found.record.u95[0]):
        return
    for source, size in found.budget.items():
        label = source.name if source.origin == found.channel else f"{source.origin}: {source.name}"
        yield label, f"{_number(size, unit, 4)} ({(size / found.combined) ** 2:.0%} of the variance)"
    yield "combined", _number(found.combined, unit, 4)
    freedom = (
        "" if isinf(found.degrees_of_freedom) else f" ({found.degrees_of_freedom:.3g} degrees of freedom)"
    )
    yield "coverage factor", f"{found.coverage_factor:.3g}{freedom}"

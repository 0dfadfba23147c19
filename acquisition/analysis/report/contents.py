"""All that a monthly report says, as plain data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isnan

from acquisition.analysis.diagnose.running import diagnose_station
from acquisition.analysis.report.gridded import read_grid
from acquisition.analysis.report.month import Month
from acquisition.analysis.report.panels import Panel, quality_panels
from acquisition.analysis.report.totals import ChannelTotals, read_totals
from acquisition.analysis.report.verdicts import DayVerdict, daily_verdicts
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from acquisition.storage.rows import LogEntry
from calibration.diagnosis.findings import Finding, date_in_words, names_in_words
from calibration.entry import Calibration
from calibration.quality import SHORTWAVE

# A slow fault shows only against the records before it, and one near the month's end against those after.
DAYS_BEFORE, DAYS_AFTER = 90, 14


@dataclass(frozen=True)
class Report:
    """One month of one station."""

    station: Station
    month: Month
    issued: float
    totals: Sequence[ChannelTotals]
    main: Sequence[ChannelTotals]
    """The channels that the table of days and the plots show."""
    verdicts: Sequence[DayVerdict]
    findings: Sequence[Finding]
    unjudged: Sequence[str]
    remarks: Sequence[str]
    """What a reader must know of the totals."""
    panels: Sequence[Panel]
    undrawn: Sequence[str]
    log: Sequence[LogEntry]
    calibrations: Sequence[Calibration]


def gather_report(
    reader: Reader, station: Station, month: Month, patterns: Sequence[str], now: float
) -> Report:
    """`patterns` choose the channels, as in an export. None at all means every one."""
    totals = read_totals(reader, station, month, patterns)
    by_name = {one.channel.name: one for one in totals}
    members = _main_channels(station, by_name)
    main = [by_name[name] for name in members.values()]
    grid = read_grid(reader, station.plan.site, members.values(), month)
    findings, unjudged = _diagnosis(reader, station, month, by_name)
    panels, undrawn = quality_panels(grid, members, station.plan.channels)
    return Report(
        station,
        month,
        now,
        totals,
        main,
        daily_verdicts(grid, main or totals, findings, now),
        findings,
        unjudged,
        list(_remarks(station, month, totals, findings, now)),
        panels,
        undrawn,
        [
            entry
            for entry in renamed_log(reader, month.start, month.end)
            if not by_name.keys().isdisjoint(entry.channels or by_name)
        ],
        list(_in_force(station, month, by_name)),
    )


def _main_channels(station: Station, totals: Mapping[str, ChannelTotals]) -> dict[str, str]:
    """By quantity: the first comparison group's, or else the first channels that have values."""
    leading = [name for group in station.plan.comparisons[:1] for name in group.members.values()]
    names = [name for name in (*leading, *totals) if name in totals and totals[name].is_sunlight]
    names.sort(key=lambda name: not totals[name].month["coverage"])
    first = {totals[name].channel.quantity: name for name in reversed(names)}
    return dict([(quantity, first[quantity]) for quantity in SHORTWAVE if quantity in first][:3])


def _diagnosis(
    reader: Reader, station: Station, month: Month, totals: Mapping[str, ChannelTotals]
) -> tuple[list[Finding], Sequence[str]]:
    if reader.span(month.start, month.end) is None:
        return [], ["Nothing was judged, because this month has no records."]
    found = diagnose_station(
        reader, station, month.start - DAYS_BEFORE * 86400, month.end + DAYS_AFTER * 86400
    )
    findings = [
        finding
        for finding in (one.finding for one in found.findings)
        if any(
            start < month.end and end > month.start
            for start, end in finding.spans or [(finding.start, finding.end)]
        )
        and not totals.keys().isdisjoint(finding.channels)
    ]
    read = " to ".join(map(date_in_words, found.span or ()))
    basis = [f"The diagnosis read the records from {read}."] if findings else []
    return sorted(findings, key=lambda one: (one.note, one.start)), [*basis, *found.unjudged]


def _in_force(station: Station, month: Month, names: Mapping[str, object]) -> Iterator[Calibration]:
    for channel in station.plan.channels.values():
        if channel.name in names:
            following = [entry.starts for entry in channel.history][
                len(channel.entries) == len(channel.history) :
            ]
            for entry, until in zip(channel.entries, [*following, month.end], strict=False):
                if entry.starts < month.end and until > month.start:
                    yield entry


def _remarks(
    station: Station, month: Month, totals: Sequence[ChannelTotals], findings: Sequence[Finding], now: float
) -> Iterator[str]:
    if not any(one.month["coverage"] for one in totals):
        yield "This month has no usable values."
        return
    if now < month.end:
        yield "The month has not ended yet."
    sunlight = [one for one in totals if one.is_sunlight]
    if not sunlight:
        yield "No channel here measures sunlight, so there are no totals of it, and no test of the sensors."
    elif all(isnan(one.month["daylight_coverage"]) and one.month["insolation"] == 0 for one in sunlight):
        yield "The whole month lies in the polar night."
    if lacking := [one for one in sunlight if isnan(one.month["insolation"])]:
        names = [one.channel.name for one in lacking]
        yield f"Too much of the month's daylight is missing to give a total of {names_in_words(names)}."
        if days := [energy for energy in lacking[0].days["insolation"] if not isnan(energy)]:
            kwh = sum(days) / 1000
            yield f"The daily totals of {names[0]}, {len(days)} of {month.days}, add up to {kwh:.1f} kWh/m²."
    faulty = {name for one in findings if not one.note for name in one.channels}
    if names := [one.channel.name for one in sunlight if one.channel.name in faulty]:
        yield f"Because of the faults found, {names_in_words(names)} may be off by more than is stated."
    if station.plan.site.moves(month.start, month.end):
        yield "The station moved during this month. The coordinates are those at its end."

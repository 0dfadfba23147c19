"""The standard quality plots of a month, for the page."""

from typing import Any

from flask import request

from acquisition.analysis.report.drawing import svg
from acquisition.analysis.report.gridded import read_grid
from acquisition.analysis.report.month import Month
from acquisition.analysis.report.panels import quality_panels
from acquisition.storage.reader import Reader
from acquisition.storage.sites import stored_site
from acquisition.web import query_params
from acquisition.web.days import day_start
from calibration.quality import SHORTWAVE


def month_of_plots(reader: Reader) -> dict[str, Any]:
    """For the month that is asked for, or else the last one with records. Its days are the page's own."""
    stored, own = query_params.site(reader), query_params.source().station
    offset_s = round(stored.longitude / 15) * 3600
    if text := request.args.get("month"):
        month = Month.named(text, offset_s, "month")
    else:
        month = Month.holding(day_start(query_params.day(reader), stored.longitude) + 1, offset_s)
    is_own = reader.station == own.id
    sets = _sets(reader, [group.members for group in own.plan.comparisons] if is_own else [])
    number = query_params.whole("set", 0, range(len(sets) or 1))
    members = sets[number] if sets else {}
    grid = read_grid(reader, stored_site(reader) or stored.site, members.values(), month)
    panels, undrawn = quality_panels(grid, members, own.plan.channels if is_own else {})
    return {
        "month": month,
        "is_last": month.end >= query_params.source().now(),
        "sets": [", ".join(one.values()) for one in sets],
        "number": number,
        "panels": [(panel, svg(panel)) for panel in panels],
        "undrawn": undrawn,
    }


def _sets(reader: Reader, groups: list[dict[str, str]]) -> list[dict[str, str]]:
    """The channels that are plotted together, by quantity: each group, and then each channel outside them."""
    stored = reader.channels()
    quantities = {
        name: one.quantity
        for name, one in stored.items()
        if one.position is not None and one.quantity in SHORTWAVE
    }
    first = {str(quantity): name for name, quantity in reversed(quantities.items())}
    sets = [group for group in groups if stored.keys() >= set(group.values())]
    if not sets and (leading := {str(key): first[key] for key in SHORTWAVE if key != "poa" and key in first}):
        sets = [leading]
    grouped = {name for one in sets for name in one.values()}
    return sets + [{str(quantity): name} for name, quantity in quantities.items() if name not in grouped]

"""Keeps stored records at their site when the coordinates in `[station]` are edited.

Such an edit is either a move or a correction. New records get the new site in both cases. The stored ones
keep the old site until the operator dates the move, or asks for `heliodaq reprocess`.
"""

from dataclasses import replace

from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.sites import assumed_moves, stored_site
from acquisition.times import EARLIEST, iso
from calibration.sun import Site


def hold_site(reader: Reader, station: Station, now: float) -> Station:
    """The station, with a former site for each edit of its coordinates that is not settled yet."""
    if station.assumed_moves is not None or (stored := stored_site(reader)) is None:
        return station
    site, dated = station.plan.site, len(stored.former) - assumed_moves(reader)
    if site.former != stored.former[:dated]:
        return with_site(station, site, 0)  # The operator has said what holds when.
    assumed, here, was = stored.former[dated:], replace(site, former=()), replace(stored, former=())
    if here != was:
        if assumed and assumed[-1][1] == here:
            assumed = assumed[:-1]
        elif span := reader.span(stored.former[-1][0] if stored.former else EARLIEST, int(now) + 3600):
            assumed = (*assumed, (span[1], was))
    return with_site(station, replace(site, former=(*site.former, *assumed)), len(assumed))


def as_corrected(station: Station) -> Station:
    """The station with its edited coordinates applied to the stored records too."""
    site = station.plan.site
    dated = len(site.former) - (station.assumed_moves or 0)
    return with_site(station, replace(site, former=site.former[:dated]), 0)


def with_site(station: Station, site: Site, assumed: int | None) -> Station:
    return replace(station, plan=replace(station.plan, site=site), assumed_moves=assumed)


def describe_edit(station: Station) -> str | None:
    """The problem, while an edit of the coordinates is not settled."""
    if not station.assumed_moves:
        return None
    until, old = station.plan.site.former[-station.assumed_moves]
    keys = f"latitude = {old.latitude}, longitude = {old.longitude}, elevation_m = {old.elevation_m}"
    return (
        f"the coordinates in {station.path.name} have changed, and records up to {iso(until)} keep the old "
        f"ones. If the station has moved, add to [station]: former_sites = [{{ until = {iso(until)}, {keys} "
        f"}}]. If the old ones were wrong, run `heliodaq reprocess {station.path}`."
    )

"""Where a station has stood, as its database knows it."""

from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import SITES
from acquisition.storage.transaction import Transaction
from calibration.sun import Site


def stored_site(reader: Reader) -> Site | None:
    """The station's site with its former ones, locally or on the server. None for an unknown station."""
    row = next((one for one in reader.stations() if one.station == reader.station), None)
    if row is None:
        return None
    former = (reader.state(SITES) or {"former": []})["former"]
    places = tuple((until, Site(*place)) for until, *place in former)
    return Site(row.latitude, row.longitude, row.elevation_m, places)


def assumed_moves(reader: Reader) -> int:
    """How many of the last former sites are not in the station file, but stem from edits of `[station]`."""
    return int((reader.state(SITES) or {"assumed": 0})["assumed"])


def put_former_sites(tx: Transaction, site: Site, assumed: int) -> None:
    # The key is never removed, as the server would keep its last value.
    if site.former or tx.state(SITES):
        former = [[until, one.latitude, one.longitude, one.elevation_m] for until, one in site.former]
        tx.set_state(SITES, {"former": former, "assumed": assumed})

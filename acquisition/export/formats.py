"""The formats, what each can hold, and the way from a request to its bytes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from acquisition.errors import BadInput, suggest
from acquisition.export import bsrn, long, netcdf, surfrad, toa5, wide
from acquisition.export.request import ExportCounts, ExportRequest
from acquisition.export.selection import UNFIT, Selection, flag_bits
from acquisition.extras import require_extra
from acquisition.station.exports import EXTRA_COLUMNS, PERIODS, PERIODS_S, conflict
from acquisition.storage.reader import Reader
from calibration.flags import Flag


@dataclass(frozen=True)
class Format:
    """A format of `export`."""

    write: Callable[[Selection], Iterator[bytes]]
    """Raises any `BadInput` when it is called, not when it is read."""
    suffix: str
    omit: int = 0
    states_site: bool = False


def _parquet(selection: Selection) -> Iterator[bytes]:
    require_extra("data", "This format")
    from acquisition.export import parquet

    return parquet.write(selection)


FORMATS = {
    "csv": Format(wide.write, ".csv"),
    "long": Format(long.write, ".long.csv"),
    "toa5": Format(toa5.write, ".dat"),
    "surfrad": Format(surfrad.write, ".surfrad.dat", states_site=True),
    # It has no flags to warn with. Its users test the limits themselves, and need the offsets at night.
    "bsrn": Format(bsrn.write, ".bsrn.dat", omit=UNFIT & ~Flag.IMPOSSIBLE.value, states_site=True),
    "netcdf": Format(netcdf.write, ".nc", states_site=True),
    "parquet": Format(_parquet, ".parquet"),
}


def stream(reader: Reader, request: ExportRequest, counts: ExportCounts | None = None) -> Iterator[bytes]:
    """The file's bytes, in flat memory. A request that cannot be met is refused by this call itself."""
    selection = select(reader, request, counts)
    return FORMATS[request.format].write(selection)


def select(reader: Reader, request: ExportRequest, counts: ExportCounts | None = None) -> Selection:
    """The records that a request asks for, or `BadInput` if it cannot be met."""
    for what, words, known in (
        ("format", [request.format], FORMATS),
        ("further column", request.include, EXTRA_COLUMNS),
        ("period", [request.every] if request.every else [], PERIODS),
    ):
        if unknown := [word for word in words if word not in known]:
            raise BadInput(f'There is no {what} "{unknown[0]}". {suggest(unknown[0], known)}')
    if reason := conflict(request.format, request.include, request.every, request.utc_offset_s):
        raise BadInput(reason)
    chosen = FORMATS[request.format]
    default = chosen.omit or (UNFIT if request.every else 0)
    omit = default if request.omit is None else flag_bits(request.omit)
    selection = Selection(reader, request, omit, counts or ExportCounts())
    if request.every in PERIODS_S and PERIODS_S[request.every] % (interval_s := selection.site.interval_s):
        raise BadInput(f"Records of {interval_s} s do not add up to a {request.every}. Choose hour or day.")
    if chosen.states_site:
        selection.require_one_site()
    return selection

"""A station's time series in netCDF under the CF conventions, such as heliodaq's export or ARM's."""

import math
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.api import Field, Identity
from drivers.campbell_numbers import ieee4
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.field_names import distinct_names
from drivers.files.libraries import load_library
from drivers.files.netcdf_classic import check_classic
from drivers.files.reader import FileContents, Rows, StatedSite, stated_site
from drivers.files.record_reader import RecordReader
from drivers.files.settings import FileSettings
from drivers.files.source import LARGEST_PACKING_RATIO, DataFile, Place
from drivers.files.stamps import DAY_US, SECOND_US, YEARS, parse_stamp

LARGEST_CHUNK_BYTES = 64 * 1024 * 1024
_VALUES_AT_ONCE = 100_000
_SINCE = re.compile(
    r"(?P<unit>[a-z]+?)s? since (?P<date>\d{4}-\d\d?-\d\d?)"
    r"(?:[ t](?P<h>\d\d?):(?P<m>\d\d?)(?::(?P<s>\d\d?(?:\.\d+)?))?)?"
    r" ?(?:z|utc|gmt|(?P<sign>[+-]?)(?P<zone>\d\d?(?::?\d\d)?))?",
    re.ASCII,
)
_UNITS_US = {
    "nanosecond": 1e-3,
    "microsecond": 1,
    "millisecond": 1e3,
    "second": 1e6,
    "sec": 1e6,
    "minute": 60e6,
    "min": 60e6,
    "hour": 3600e6,
    "day": 86400e6,
}
_PROCESSING = {"mean": "Avg", "point": "Smp", "sum": "Tot", "minimum": "Min", "maximum": "Max"}
_QUANTITIES = {
    "surface_downwelling_shortwave_flux_in_air": "ghi",
    "surface_direct_along_beam_shortwave_flux_in_air": "dni",
    "surface_diffuse_downwelling_shortwave_flux_in_air": "dhi",
    "surface_downwelling_longwave_flux_in_air": "longwave",
    "air_temperature": "temperature",
    "surface_air_pressure": "pressure",
    "relative_humidity": "humidity",
    "wind_speed": "wind_speed",
    "wind_from_direction": "wind_direction",
}
_EARLIEST_US, _LATEST_US = ((year - 1970) * 365.25 * DAY_US for year in (YEARS.start, YEARS.stop))


@dataclass(frozen=True)
class _TimeAxis:
    variable: Any
    bounds: Any | None
    unit_us: float
    origin_us: int
    """In UTC, which CF means where the units name no zone."""

    def counted_us(self, counts: NDArray[np.float64]) -> NDArray[np.float64]:
        """To the millisecond, since a count of days holds no more."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.round(counts * self.unit_us + self.origin_us, -3)


class NetcdfReader(RecordReader):
    """Its fields are the numeric variables that have a time axis and no other dimension."""

    def __init__(self, source: DataFile, settings: FileSettings) -> None:
        super().__init__(settings)
        library = load_library("netCDF4", "netcdf", "netCDF")
        source.require_unpacked()
        check_classic(source)
        with _library_errors():
            # An absolute path, since the library would take a name like "http://..." for an address.
            self._dataset = source.closing.enter_context(library.Dataset(source.path.resolve()))
            self._axes = self._find_axes(source.most_unpacked_bytes)
            self._variables = self._find_variables()
            self.contents = self._describe()

    def _find_axes(self, most_bytes: int) -> dict[str, _TimeAxis]:
        axes: dict[str, _TimeAxis] = {}
        timed = [
            v for v in self._dataset.variables.values() if _is_series(v) and " since " in _text(v, "units")
        ]
        for variable in sorted(timed, key=lambda v: (v.name != v.dimensions[0], v.name != "time")):
            if variable.dimensions[0] not in axes:
                axes[variable.dimensions[0]] = self._axis(variable)
        if not axes:
            raise Refused(
                'has no variable of times, with units like "seconds since 1970-01-01". Convert it to CSV.'
            )
        if sum(len(axis.variable) for axis in axes.values()) * 8 > most_bytes:
            raise Refused(
                f"its times unpack to more than {LARGEST_PACKING_RATIO} times its size, which is the limit."
            )
        return axes

    def _axis(self, variable: Any) -> _TimeAxis:
        units, calendar = _text(variable, "units"), _text(variable, "calendar").lower()
        match = _SINCE.fullmatch(" ".join(units.lower().split()))
        stamp = None
        if match and match["unit"] in _UNITS_US:
            clock = f"{match['h'] or 0}:{int(match['m'] or 0):02}:{float(match['s'] or 0):09.6f}"
            stamp = parse_stamp(f"{match['date']} {clock}{match['sign'] or '+'}{match['zone'] or 0}")
        if not (match and stamp and stamp.clock) or calendar not in (
            "",
            "standard",
            "gregorian",
            "proleptic_gregorian",
        ):
            raise Refused(
                f"the times in {quoted(variable.name)} count {quoted(f'{units} {calendar}'.strip())}, "
                "which is not understood. Convert the file to CSV."
            )
        origin_us = stamp.days[None] * DAY_US + stamp.clock.time_us - (stamp.clock.offset_s or 0) * SECOND_US
        bounds = self._dataset.variables.get(_text(variable, "bounds"))
        fits = bounds is not None and bounds.shape == (len(variable), 2) and _is_numeric(bounds)
        return _TimeAxis(
            _checked(variable), _checked(bounds) if fits else None, _UNITS_US[match["unit"]], origin_us
        )

    def _find_variables(self) -> dict[str, list[Any]]:
        found = [
            _checked(variable)
            for variable in self._dataset.variables.values()
            if _is_series(variable)
            and variable.dimensions[0] in self._axes
            and " since " not in _text(variable, "units")
        ]
        if not found:
            raise Refused("has no variable whose only dimension is time. Convert it to CSV.")
        # heliodaq's export keeps a channel's own name, and has one variable for each length of its records.
        is_ours = _text(self._dataset, "source").startswith("surface observation, heliodaq")
        parts: dict[str, list[Any]] = {}
        for variable in found:
            is_channel = is_ours and _text(variable, "ancillary_variables")
            parts.setdefault(_text(variable, "long_name") if is_channel else variable.name, []).append(
                variable
            )
        return dict(zip(distinct_names(list(parts)), parts.values(), strict=True))

    def _describe(self) -> FileContents:
        fields = {}
        for name, (variable, *_) in self._variables.items():
            method = re.search(
                rf"{re.escape(variable.dimensions[0])}: (\w+)", _text(variable, "cell_methods")
            )
            fields[name] = Field(
                _text(variable, "units") or _text(variable, "original_units"),
                _QUANTITIES.get(_text(variable, "standard_name")),
                processing=_PROCESSING.get(method[1], "") if method else "",
            )
        return FileContents(
            Identity(details={"format": "netCDF"}),
            fields,
            states_intervals=all(axis.bounds is not None for axis in self._axes.values()),
            site=self._site(),
            counts_in="record",
        )

    def _site(self) -> StatedSite | None:
        def figure(*names: str) -> float | None:
            found = [v for name in names if (v := self._dataset.variables.get(name)) is not None]
            return next((_numbers(v, ...).item() for v in found if v.size == 1 and _is_numeric(v)), None)

        return stated_site(figure("latitude", "lat"), figure("longitude", "lon"), figure("altitude", "alt"))

    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]:
        step = max(_VALUES_AT_ONCE // max(len(numbers), 1), 100)
        for dimension, axis in self._axes.items():
            own = {name: v for name in numbers for v in self._variables[name] if v.dimensions[0] == dimension}
            for first in range(0, len(axis.variable), step) if own or not numbers else ():
                with _library_errors():
                    rows = self._rows(axis, slice(first, first + step), numbers, own)
                yield rows

    def _rows(self, axis: _TimeAxis, rows: slice, numbers: Collection[str], own: dict[str, Any]) -> Rows:
        time_us = axis.counted_us(_numbers(axis.variable, rows))
        lengths_s = np.zeros(len(time_us))
        if self.contents.states_intervals:
            edges_us = axis.counted_us(_numbers(axis.bounds, rows)).clip(2 * _EARLIEST_US, 2 * _LATEST_US)
            time_us, lengths_s = edges_us.max(axis=1), np.ptp(edges_us, axis=1) / SECOND_US
        good = (time_us > _EARLIEST_US) & (time_us < _LATEST_US) & (lengths_s <= 366 * 86400)
        absent = np.full(good.sum(), np.nan)
        return Rows(
            time_us[good].astype(np.int64),
            Place(),
            {name: _numbers(own[name], rows)[good] if name in own else absent for name in numbers},
            offset_s=0.0,
            rejected=[
                f"record {rows.start + row + 1}: it has no valid time" for row in np.flatnonzero(~good)
            ],
            intervals_s={name: lengths_s[good] if name in own else absent for name in numbers}
            if self.contents.states_intervals
            else None,
        )


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (
        OSError,
        RuntimeError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        MemoryError,
    ) as error:
        cause = getattr(error, "strerror", None) or error
        raise Refused(f"the netCDF data is damaged or cut short ({cause}). Copy the file again.") from None


def _text(holder: Any, attribute: str) -> str:
    return str(holder.getncattr(attribute)).strip()[:250] if attribute in holder.ncattrs() else ""


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def _is_series(variable: Any) -> bool:
    return variable.ndim == 1 and _is_numeric(variable)


def _checked(variable: Any) -> Any:
    """The library unpacks a whole chunk at a time, and would keep many of each variable."""
    chunk = variable.chunking()
    if isinstance(chunk, list):
        size = math.prod(chunk) * variable.datatype.itemsize
        if size > LARGEST_CHUNK_BYTES:
            raise Refused(
                f"{quoted(variable.name)} is packed in pieces of {size} bytes, "
                f"and the limit is {LARGEST_CHUNK_BYTES}."
            )
        variable.set_var_chunk_cache(size=min(2 * size, 1 << 20), nelems=7)
    return variable


def _numbers(variable: Any, rows: Any) -> NDArray[np.float64]:
    """Without its missing codes. `valid_min` is ignored: ARM's would blank the offsets at night."""
    variable.set_auto_maskandscale(False)
    raw = np.atleast_1d(variable[rows])
    stated = [variable.getncattr(key) for key in ("missing_value", "_FillValue") if key in variable.ncattrs()]
    if (
        "_FillValue" not in variable.ncattrs()
        and raw.itemsize > 1
        and (fill := variable.get_fill_value()) is not None
    ):
        stated.append(fill)
    is_time = " since " in _text(variable, "units") or variable.ndim == 2
    values = ieee4(raw) if raw.dtype == np.float32 and not is_time else raw.astype(np.float64)
    for code in stated:
        values[np.isin(raw, np.asarray(code, np.float64).astype(raw.dtype))] = np.nan
    scale, offset = (
        float(_text(variable, key) or default) for key, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return values * scale + offset

"""`netcdf`: a time series under the CF conventions, built in a temporary file."""

import re
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import Failure
from acquisition.export import means, table
from acquisition.export.selection import Piece, Selection
from acquisition.export.table import ExportColumn
from acquisition.extras import require_extra
from calibration.flags import Flag, flag_names
from calibration.uncertainty import K95

STANDARD_NAMES = {
    "ghi": "surface_downwelling_shortwave_flux_in_air",
    "dni": "surface_direct_along_beam_shortwave_flux_in_air",
    "dhi": "surface_diffuse_downwelling_shortwave_flux_in_air",
    "longwave": "surface_downwelling_longwave_flux_in_air",
    "temperature": "air_temperature",
    "pressure": "surface_air_pressure",
    "humidity": "relative_humidity",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_from_direction",
    "precipitation": "lwe_thickness_of_precipitation_amount",
    "sunshine_duration": "duration_of_sunshine",
}
_SPELLINGS = {"Wh/m²": "W h m-2", "°": "degree", "deg": "degree", "degrees": "degree", "Volts": "V"}
_DEGREES = re.compile(r"(?:°|[Dd]eg) ?([CF])")
_PLAIN = str.maketrans({"µ": "u", "μ": "u", "Ω": "ohm", "²": "2", "³": "3", "^": None})
# Not C or F, which UDUNITS would take for coulombs and farads.
_FACTOR = re.compile(
    r"([numchkM]?(?:m|g|s|A|K|W|J|V|Pa|Hz|bar|mol|ohm|lx)|h|min|sr|rad|degree|count|ppm)(-?[1-9])?"
)
_METHODS = {"mean": "mean", "sum": "sum", "vector": "mean (of unit vectors)"}
_MEANINGS = {
    "u95": "expanded uncertainty (95 %)",
    "insolation": "insolation",
    "insolation_gap_u95": "the part of the insolation's expanded uncertainty that is due to gaps",
    "daylight_coverage": "share of the daylight that the records cover",
    "insolation_u95": "expanded uncertainty (95 %) of the insolation",
    "coverage": "share of the period that the records cover",
    "flags": "quality flags",
    "mean": "raw reading",
    "min": "smallest raw sample",
    "max": "largest raw sample",
    "std": "standard deviation of the raw samples",
    "count": "number of samples",
}
_SITE = {
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "altitude": {"standard_name": "altitude", "units": "m", "positive": "up"},
}
_CHUNK_ROWS = 1440
# The C library is not safe in threads, and the web page has several.
_LIBRARY = threading.Lock()


def write(selection: Selection) -> Iterator[bytes]:
    require_extra("netcdf", "This format")
    return _chunks(selection)


def udunits(unit: str) -> str | None:
    """A unit as CF wants it spelled, or None unless it is sure to be understood as it was meant."""
    if unit in ("%", "1"):
        return unit
    if degrees := _DEGREES.fullmatch(unit):
        return f"deg{degrees[1]}"
    above, *below = _SPELLINGS.get(unit, unit).translate(_PLAIN).split("/")
    factors = []
    for sign, text in [(1, text) for text in above.split(" ")] + [(-1, text) for text in below]:
        if not (factor := _FACTOR.fullmatch(text)):
            return None
        power = sign * int(factor[2] or 1)
        factors.append(factor[1] if power == 1 else f"{factor[1]}{power}")
    return " ".join(factors)


def _chunks(selection: Selection) -> Iterator[bytes]:
    import netCDF4

    with tempfile.TemporaryDirectory(prefix="heliodaq-") as folder:
        path = Path(folder) / "export.nc"
        try:
            with _LIBRARY, netCDF4.Dataset(path, "w") as dataset:
                _Builder(dataset, selection).build()
        except RuntimeError as error:
            raise Failure(f"{path}: {error}. Free space there, or set TMPDIR to another folder.") from error
        with path.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")


@dataclass
class _Axis:
    name: str
    rows: int = 0
    variables: dict[ExportColumn, Any] = field(default_factory=dict)


class _Builder:
    """Each length of interval has a time axis of its own, so that all bounds are true."""

    def __init__(self, dataset: Any, selection: Selection) -> None:
        self.dataset = dataset
        self.selection = selection
        self.main_s = means.row_interval_s(selection)
        self.names = table.Identifiers(["time", "time_bounds", "bounds", "station", *_SITE])
        # Named beforehand, so that no name depends on which channels have records.
        self.columns: dict[str, dict[ExportColumn, str]] = {name: {} for name in selection.channels}
        for column, name in self.names.of(table.columns_of(selection, always=("u95", "flags"))).items():
            self.columns[column.channel][column] = name
        self.axes: dict[int, _Axis] = {}
        self.placed: set[str] = set()
        stored = selection.reader.channels().values()
        self.air = next((one.name for one in stored if one.quantity == "temperature"), None)

    def build(self) -> None:
        site = self.selection.site
        station = self.dataset.createVariable("station", str)
        station.setncatts({"cf_role": "timeseries_id", "long_name": "station"})
        station[...] = site.station
        for name, value in zip(_SITE, (site.latitude, site.longitude, site.elevation_m), strict=True):
            self.dataset.createVariable(name, "f8").setncatts(_SITE[name])
            self.dataset[name].assignValue(value)
        self._axis(self.main_s)
        keys = {column.key for columns in self.columns.values() for column in columns}
        for piece in means.rows(self.selection, {"interval_s", *keys}):
            # Months differ in length, but belong on one axis.
            parts = {self.main_s: piece} if self.selection.request.every else _by_interval(piece)
            for interval_s, part in parts.items():
                self._append(interval_s, part)
        for name in self.columns:
            if name not in self.placed:
                self._place(name, self.main_s)
        program, every = f"heliodaq {version('heliodaq')}", self.selection.request.every
        self.dataset.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Measurements at {site.station}",
                "source": f"surface observation, {program}",
                # With no date, so that the same records always give the same contents.
                "history": f"{program}: export of {f'means by {every}' if every else 'the stored records'}",
                **({"featureType": "timeSeries"} if len(self.axes) == 1 else {}),
            }
        )
        if self.selection.omit:
            self.dataset.comment = (
                f"Values with these flags are left out: {' '.join(flag_names(self.selection.omit))}"
            )

    def _append(self, interval_s: int, piece: Piece) -> None:
        axis = self._axis(interval_s)
        for name in self.columns:
            if name in piece and ExportColumn(name, "value") not in axis.variables:
                self._place(name, interval_s)
        time, arrays = table.aligned(piece, axis.variables)
        rows = slice(axis.rows, axis.rows + len(time))
        self.dataset[axis.name][rows] = time
        lengths_s = next(iter(piece.values()))["interval_s"] if self.selection.request.every else interval_s
        self.dataset[self.dataset[axis.name].bounds][rows] = np.column_stack([time - lengths_s, time])
        for variable, array in zip(axis.variables.values(), arrays, strict=True):
            variable[rows] = array
        axis.rows += len(time)

    def _axis(self, interval_s: int) -> _Axis:
        if interval_s not in self.axes:
            name, bounds = "time", "time_bounds"
            if self.axes:
                name = self.names.new(f"time_{interval_s}s")
                bounds = self.names.new(f"{name}_bounds")
            else:
                self.dataset.createDimension("bounds", 2)
            self.dataset.createDimension(name, None)
            self._variable(name, "f8", name).setncatts(
                {
                    "standard_name": "time",
                    "long_name": "end of the interval",
                    "units": "seconds since 1970-01-01 00:00:00",
                    "calendar": "standard",
                    "axis": "T",
                    "bounds": bounds,
                }
            )
            self._variable(bounds, "f8", name, "bounds")
            self.axes[interval_s] = _Axis(name)
        return self.axes[interval_s]

    def _place(self, channel: str, interval_s: int) -> None:
        axis = self._axis(interval_s)
        names = self.columns[channel]
        if channel in self.placed:
            names = {column: self.names.new(f"{name}_{interval_s}s") for column, name in names.items()}
        self.placed.add(channel)
        for column, name in names.items():
            if column.key == "flags":
                # Without a fill value, readers keep the bits as integers.
                variable = self._variable(name, "i4", axis.name)
                if axis.rows:
                    variable[: axis.rows] = 0
            else:
                variable = self._variable(name, "f8", axis.name, fill_value=np.nan)
            variable.setncatts(self._attributes(column, axis))
            axis.variables[column] = variable
        ancillary = [name for column, name in names.items() if column.key in ("u95", "flags", "coverage")]
        axis.variables[ExportColumn(channel, "value")].ancillary_variables = " ".join(ancillary)

    def _variable(self, name: str, kind: str, *dimensions: str, fill_value: float | None = None) -> Any:
        chunk = (_CHUNK_ROWS, 2)[: len(dimensions)]
        variable = self.dataset.createVariable(
            name, kind, dimensions, compression="zlib", complevel=1, chunksizes=chunk, fill_value=fill_value
        )
        # The library's own cache would keep many megabytes of each variable.
        variable.set_var_chunk_cache(size=32 * _CHUNK_ROWS, nelems=7)
        return variable

    def _attributes(self, column: ExportColumn, axis: _Axis) -> dict[str, object]:
        channel = self.selection.channels[column.channel]
        unit = table.unit_of(self.selection, column)
        if column.key in ("coverage", "daylight_coverage", "count") or (
            channel.quantity == "sunshine" and column.key in ("value", "u95")
        ):
            unit = "1"
        units = udunits(unit)
        standard = STANDARD_NAMES.get(channel.quantity or "")
        # Further thermometers are mostly those of sensor bodies.
        if channel.quantity == "temperature" and channel.name != self.air:
            standard = None
        found: dict[str, object] = {
            "long_name": channel.name
            if column.key == "value"
            else f"{channel.name}: {_MEANINGS[column.key]}",
            **({"units": units} if units else {"original_units": unit}),
            "coordinates": " ".join([*_SITE, "station"]),
        }
        if column.key == "value":
            found["standard_name"] = standard or ""
            found["cell_methods"] = f"{axis.name}: {_METHODS[self.selection.average(channel.name)]}"
        elif column.key == "u95" and standard:
            found |= {"standard_name": f"{standard} standard_error", "standard_error_multiplier": K95}
        elif column.key == "insolation":
            found["cell_methods"] = f"{axis.name}: sum"
        elif column.key == "flags":
            found["standard_name"] = "quality_flag"
            found["flag_masks"] = np.array([flag.value for flag in Flag], np.int32)
            found["flag_meanings"] = " ".join(name.lower() for name in Flag.__members__)
        return {key: value for key, value in found.items() if not isinstance(value, str) or value}


def _by_interval(piece: Piece) -> dict[int, Piece]:
    parts: dict[int, Piece] = {}
    for name, records in piece.items():
        for interval_s in np.unique(records["interval_s"]).tolist():
            rows = records["interval_s"] == interval_s
            parts.setdefault(interval_s, {})[name] = {key: column[rows] for key, column in records.items()}
    return parts

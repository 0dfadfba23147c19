"""The habits of some makers' tables: Campbell, NREL's MIDC, Onset's HOBO and Keysight's BenchLink."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from drivers.api import Field, Identity
from drivers.campbell_numbers import LONG_NAN
from drivers.files.named_parts import midc_zone
from drivers.files.reader import logger_identity
from drivers.files.text_layout import TextLayout
from drivers.files.zone_names import abbreviated_zone, find_zone

_MIDC_MISSING = (-7999.0, -99999.0)
_SCPI_OVERLOAD, _SCPI_NAN = 9.9e37, 9.91e37
_HOBO_EVENT = re.compile(
    r"coupler|host connect|end of file|stopped|started|button|"
    r"(good|bad) battery|new interval|power warn|eof\b",
    re.IGNORECASE,
)
# "Temp, °F (LGR S/N: 1)" from HOBOware, and "Solar Radiation (S-LIB 1:2-1), W/m^2, Roof" from HOBOlink.
_HOBO_UNITS = (re.compile(r"[^,()]+, *([^,()]+?) *(?:\(.*)?"), re.compile(r"[^,]+\), *([^,]+)(?:,.*)?"))
_BRACKETED_UNIT = re.compile(r".*\(([^()]{1,12})\)\s*(?:#\s*\d+|c:\d+)?")


def with_dialect(layout: TextLayout) -> TextLayout:
    return _campbell(layout) or _midc(layout) or _hobo(layout) or _benchlink(layout) or layout


def _campbell(layout: TextLayout) -> TextLayout | None:
    """TOA5, and the older TOACI1, whose first line has only the station and the table."""
    header = layout.header
    first = next((row for row in header.above if row[0].upper() in ("TOA5", "TOACI1")), None)
    if first is None and not (header.below and header.below[0][0].upper() == "TS"):
        return None
    first = first or ["TOA5"]
    is_old = first[0].upper() == "TOACI1"
    identity = logger_identity(first[: 2 if is_old else 6], "".join(first[2:3] if is_old else first[7:8]))
    if identity.model == "heliodaq":
        # Its export has the zone in place of a program, clips nothing, and comes from no logger.
        zone = find_zone(identity.details.get("program", ""))
        contents = replace(
            layout.contents, identity=Identity(details=identity.details), zone=zone or layout.contents.zone
        )
        return replace(layout, contents=contents, from_logger=True)
    clipped = {name for name in layout.columns if name.upper() not in ("RECORD", "RECNBR")}
    contents = replace(layout.contents, identity=identity, clipped=clipped)
    return replace(layout, contents=contents, missing=(*layout.missing, LONG_NAN), from_logger=True)


def _midc(layout: TextLayout) -> TextLayout | None:
    header = layout.header
    time_names = [header.names[at] for at in header.time.columns]
    if (word := midc_zone(time_names)) is None:
        return None
    widest = max((at for row in header.sample for at, cell in enumerate(row, 1) if cell), default=0)
    is_wider = widest > len(header.names)
    note = (
        f"the rows have up to {widest} cells, but line {header.title_lines + 1} has {len(header.names)} "
        "names. The cells past the names are ignored."
    )
    contents = replace(
        layout.contents,
        identity=Identity(details={"format": "MIDC"}),
        zone=replace(abbreviated_zone(word), is_certain=True),
        interval_s=3600.0 if "hour" in header.time.roles else None,
        notes=[note] * is_wider,
    )
    return replace(
        layout, contents=contents, missing=(*layout.missing, *_MIDC_MISSING), drops_extra_cells=is_wider
    )


def _hobo(layout: TextLayout) -> TextLayout | None:
    header = layout.header
    stamp = header.names[header.time.columns[-1]]
    serials = sorted({found for name in header.names for found in re.findall(r"LGR S/N: *(\w+)", name)})
    is_titled = any(row[0].casefold().startswith("plot title") for row in header.above)
    if not (serials or is_titled or (header.names[0] in ("#", "Line#") and re.match("Date|Time", stamp))):
        return None
    events = {name for name in layout.columns if _HOBO_EVENT.match(name)}
    contents = replace(
        layout.contents,
        identity=Identity("HOBO", serials[0] if len(serials) == 1 else "", details={"format": "HOBO"}),
        fields=_with_units(layout, (*_HOBO_UNITS, _BRACKETED_UNIT), lambda name: ""),
        texts={*layout.contents.texts, *events},
    )
    measured = [at for name, at in layout.columns.items() if at and name not in events]
    return replace(layout, contents=contents, missing=(*layout.missing, -888.88), measured=measured)


def _benchlink(layout: TextLayout) -> TextLayout | None:
    """A scan of a 34970A or its kin reads each channel once, so the values are instants."""
    if not re.fullmatch(r"scan|sweep #|scan (sweep time.*|number)", layout.header.names[0].casefold()):
        return None
    fields = _with_units(
        layout, [_BRACKETED_UNIT], lambda name: "Smp" if re.match(r"(Chan )?\d{3}", name) else ""
    )
    contents = replace(layout.contents, identity=Identity(details={"format": "BenchLink"}), fields=fields)
    return replace(layout, contents=contents, missing=(*layout.missing, _SCPI_NAN), overload=_SCPI_OVERLOAD)


def _with_units(
    layout: TextLayout, patterns: Sequence[re.Pattern[str]], processing: Callable[[str], str]
) -> dict[str, Field]:
    fields = {}
    for name, field in layout.contents.fields.items():
        written = layout.header.names[layout.columns[name]]
        stated = next(filter(None, (pattern.fullmatch(written) for pattern in patterns)), None)
        # HOBO programs write * or ? where a code page has no degree sign.
        unit = re.sub(r"^[*?\ufffd](?=[CF]$)", "°", stated[1].strip()) if stated else ""
        fields[name] = replace(
            field, unit=field.unit or unit, processing=field.processing or processing(name)
        )
    return fields

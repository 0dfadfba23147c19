"""Draws a panel as SVG, for the report and the status page alike.

It needs no plotting library, so that a station's PC can show the plots without the `lab` extra. Text and
axes take the page's own colour.
"""

import base64
import struct
import zlib
from html import escape

import numpy as np

from acquisition.analysis.report.panels import Axis, Line, Panel
from calibration.series import Array

WIDTH, HEIGHT = 300, 166
LEFT, RIGHT, TOP, BOTTOM = 38, 258, 14, 136
# Both rise evenly in lightness, so they can be read in grey and by the colour-blind.
VALUE_COLOURS: tuple[str, ...] = ("14123c", "3b4a8b", "21868d", "5cc863", "fdf05a")
COUNT_COLOURS: tuple[str, ...] = ("a9cdea", "4a97cd", "1659a0", "0a1f44")
LIMIT_COLOUR = "#e4572e"
SHADES = 64


def svg(panel: Panel) -> str:
    """An element that needs no other file. Names in it are escaped."""
    if panel.scale is None:
        most = max(float(np.nanmax(panel.cells)), 10.0)
        shade, colours, label = np.log(panel.cells) / np.log(most), COUNT_COLOURS, "records"
        marks = [(power / np.log10(most), f"{10**power}") for power in range(int(np.log10(most)) + 1)]
    else:
        shade, colours, label = _share(panel.cells, panel.scale), VALUE_COLOURS, panel.scale.label
        marks = _ticks(panel.scale)
    frame = f'x="{LEFT}" y="{TOP}" width="{RIGHT - LEFT}" height="{BOTTOM - TOP}"'
    key = f'x="{RIGHT + 6}" y="{TOP}" width="6" height="{BOTTOM - TOP}"'
    parts = [
        f'<rect {frame} fill="{"#cfcfcf" if panel.lines and panel.scale else "#f6f6f6"}"/>',
        _image(frame, shade, colours),
        *(
            f'<polyline points="{_points(line, panel)}" fill="none" stroke="{LIMIT_COLOUR}"/>'
            for line in panel.lines
        ),
        *([_ground(panel.ground, panel)] if panel.ground else []),
        f'<rect {frame} fill="none" stroke="currentColor" stroke-width=".5"/>',
        _axes(panel),
        _image(key, np.linspace(0, 1, SHADES)[None, :], colours),
        *(_text(RIGHT + 15, _y(share) + 3, text, "start") for share, text in marks),
        _text(RIGHT + 6, TOP - 6, label, "start"),
    ]
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(panel.title)}" '
        f'font-size="10" fill="currentColor">{"".join(parts)}</svg>'
    )


def _axes(panel: Panel) -> str:
    across, up = _ticks(panel.x), _ticks(panel.y)
    marks = [f"M{_x(share):.1f} {BOTTOM}v3" for share, _ in across] + [
        f"M{LEFT} {_y(share):.1f}h-3" for share, _ in up
    ]
    parts = [
        f'<path d="{"".join(marks)}" stroke="currentColor" stroke-width=".5"/>',
        *(_text(_x(share), BOTTOM + 13, text) for share, text in across),
        *(_text(LEFT - 5, _y(share) + 3, text, "end") for share, text in up),
        _text(_x(0.5), HEIGHT - 4, panel.x.label),
        f'<g transform="rotate(-90)">{_text(-_y(0.5), 10, panel.y.label)}</g>',
    ]
    return "".join(parts)


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    """Where each lies, as a share of the axis, and its label."""
    ticks = np.arange(np.ceil(axis.low / axis.step - 1e-9), axis.high / axis.step + 1e-9) * axis.step + 0.0
    labels = ticks % axis.period if axis.period else ticks
    return [(share, f"{label:g}") for share, label in zip(_share(ticks, axis).tolist(), labels, strict=True)]


def _ground(outline: Line, panel: Panel) -> str:
    corners = f"{LEFT},{BOTTOM} {_points(outline, panel)} {RIGHT},{BOTTOM}"
    paint = f'fill="{LIMIT_COLOUR}" fill-opacity=".2" stroke="{LIMIT_COLOUR}" stroke-width=".7"'
    return f'<polygon points="{corners}" {paint}/>'


def _points(line: Line, panel: Panel) -> str:
    pairs = zip(_share(np.array(line[0]), panel.x), _share(np.array(line[1]), panel.y), strict=True)
    return " ".join(f"{_x(across):.1f},{_y(up):.1f}" for across, up in pairs)


def _share(values: Array, axis: Axis) -> Array:
    return (values - axis.low) / (axis.high - axis.low)


def _x(share: float) -> float:
    return LEFT + share * (RIGHT - LEFT)


def _y(share: float) -> float:
    return BOTTOM - share * (BOTTOM - TOP)


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _image(place: str, shade: Array, colours: tuple[str, ...]) -> str:
    data = base64.b64encode(_png(shade, colours)).decode()
    return f'<image {place} preserveAspectRatio="none" href="data:image/png;base64,{data}"/>'


def _png(shade: Array, colours: tuple[str, ...]) -> bytes:
    """`shade` runs from 0 to 1 through the colours, and NaN is transparent."""
    pixels = (
        np.where(np.isnan(shade), 0, 1 + np.rint(shade.clip(0, 1) * (SHADES - 1))).astype(np.uint8).T[::-1]
    )
    # Printers blur an image that has few pixels.
    for axis, size in enumerate(pixels.shape):
        pixels = pixels.repeat(-(-400 // size) if size > 1 else 1, axis)
    anchors = np.array([list(bytes.fromhex(colour)) for colour in colours])
    places = np.linspace(0, len(colours) - 1, SHADES)
    palette = np.column_stack([np.interp(places, range(len(colours)), part) for part in anchors.T])
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *pixels.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE": b"\xff\xff\xff" + palette.astype(np.uint8).tobytes(),
        b"tRNS": b"\0",
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )

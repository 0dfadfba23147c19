"""Whether a last line with no line end is whole, or was cut while it was written or copied."""

import re
from collections.abc import Sequence

from drivers.files.cells import split
from drivers.files.header import Header

MAY_BE_CUT = "with no line end after it, this number may be cut short. End the line if it is whole"
_STAMP_PART = re.compile(r"\d+|[ap](?=\.?m)|[a-z]+", re.IGNORECASE)


def is_cut(line: str, header: Header) -> bool:
    """For a last line with no line end: whether it lacks cells, or the end of its stamp."""
    cells, last = split(line, header.delimiter), len(header.names) - 1
    if len(cells) <= last or line.count('"') % 2:
        return True
    if last not in header.time.columns:
        return False
    # What is left of a stamp can be a stamp too, but it has fewer parts than those above it.
    parts = [len(_STAMP_PART.findall(cell)) for cell in _last_cells_above(cells, header)]
    return len(_STAMP_PART.findall(cells[last])) < min(parts, default=0)


def may_end_early(line: str, header: Header) -> bool:
    """For a logger's last line with no line end: whether its last number may have lost digits.

    An editor may as well have taken the line end off. That is believed of a number with as many
    decimals as any above it.
    """
    cells = split(line, header.delimiter)
    if line.endswith(('"', "NAN", "INF")) or len(cells) != len(header.names):
        return False
    above = _last_cells_above(cells, header)
    own, *others = [len(cell.replace(",", ".").partition(".")[2]) for cell in (cells[-1], *above)]
    return len(above) < 2 or own < max(1, *others) or "e" in "".join([cells[-1], *above]).lower()


def _last_cells_above(cells: Sequence[str], header: Header) -> list[str]:
    last = len(header.names) - 1
    return [row[last] for row in header.sample if len(row) > last and row != cells]

"""A block of lines as columns: at once by numpy where the block is clean, and else row by row."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drivers.files.cells import SWAP_MARKS, DecimalMark, number, quoted, split
from drivers.files.source import LONGEST_LINE_BYTES

_MOST_NOTE_LINES = 10


@dataclass
class CellGrid:
    """Columns by their index, for the lines that have the right number of cells."""

    lines: Sequence[int]
    """Each row's index in the block, as are the keys of the two lists of faults."""
    numbers: dict[int, NDArray[np.float64]]
    texts: dict[int, list[str]]
    bad_rows: dict[int, str] = field(default_factory=dict)
    bad_cells: list[tuple[int, int, str]] = field(default_factory=list)
    """Line, column and cause."""


@dataclass(frozen=True)
class CellSplitter:
    """Cuts lines into the columns that are wanted, as text or as numbers."""

    delimiter: str | None
    width: int
    texts: Collection[int]
    numbers: Collection[int] = ()
    mark: DecimalMark = "."
    mark_is_set: bool = False
    width_from: str = "the header"
    """What says how wide a row must be, for a message."""

    def grid(self, lines: Sequence[str]) -> CellGrid:
        return self.at_once(lines) or self.row_by_row(lines)

    def at_once(self, lines: Sequence[str]) -> CellGrid | None:
        """None where anything at all is amiss."""
        text, delimiter = "\n".join(lines), self.delimiter
        # numpy knows of no space before a quote, and of no filler.
        if not text.strip() or ' "' in text or "\0" in text or "\x1a" in text or "\ufeff" in text:
            return None
        if delimiter is None and '"' in text:
            return None
        if self.mark == ",":
            text, delimiter = text.translate(SWAP_MARKS), delimiter and delimiter.translate(SWAP_MARKS)
            lines = text.split("\n")
        table = self._load(lines, delimiter)
        if table is None and delimiter and self.numbers:
            for _ in range(2):
                text = text.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
            text = f"{text}\n".replace(f"{delimiter}\n", f"{delimiter}nan\n")
            table = self._load(text.split("\n")[:-1], delimiter)
            if table is not None and any("nan" in "".join(table[f"f{at}"]) for at in self.texts):
                return None
        if table is None:
            return None
        texts = {at: list(map(str.strip, table[f"f{at}"].tolist())) for at in self.texts}
        if self.mark == ",":
            texts = {at: [cell.translate(SWAP_MARKS) for cell in cells] for at, cells in texts.items()}
        # Only the slow path knows a row of empty cells for a blank one.
        if not all(all(cells) for cells in texts.values()):
            return None
        return CellGrid(range(len(lines)), {at: table[f"f{at}"].copy() for at in self.numbers}, texts)

    @cached_property
    def _row_type(self) -> np.dtype[np.void]:
        """With a place for every column, so that numpy checks each row's width."""
        kinds = dict.fromkeys(self.numbers, "f8") | dict.fromkeys(self.texts, "O")
        return np.dtype([(f"f{at}", kinds.get(at, "U1")) for at in range(self.width)])

    def _load(self, lines: Sequence[str], delimiter: str | None) -> NDArray[np.void] | None:
        quote = '"' if delimiter else None
        with contextlib.suppress(ValueError):
            table = np.loadtxt(lines, self._row_type, None, delimiter, quotechar=quote, ndmin=1)
            # A blank line or an open quote leaves fewer rows.
            return table if len(table) == len(lines) else None
        return None

    def row_by_row(self, lines: Sequence[str]) -> CellGrid:
        rows, bad_rows = {}, {}
        for index, line in enumerate(self._rejoined(lines)):
            cells = split(line, self.delimiter)
            if len(cells) >= self.width and not any(cells[self.width :]) and any(cells):
                rows[index] = cells
            elif any(cells) or line.count('"') % 2:
                bad_rows[index] = f"{self.width_from} has {self.width} cells, but this row has {len(cells)}"
        grid = CellGrid(
            list(rows), {}, {at: [row[at] for row in rows.values()] for at in self.texts}, bad_rows
        )
        for at in self.numbers:
            values = grid.numbers[at] = np.full(len(rows), np.nan)
            for row, (index, cells) in enumerate(rows.items()):
                try:
                    values[row] = number(cells[at], self.mark, self.mark_is_set)
                except ValueError as cause:
                    grid.bad_cells.append((index, at, f"{quoted(cells[at])} {cause}"))
        return grid

    def _rejoined(self, lines: Sequence[str]) -> list[str]:
        """A quoted note can run over several lines. A quote that a cut left open must swallow no row."""
        joined = list(lines)
        for first in [at for at, line in enumerate(lines) if line.count('"') % 2]:
            line = joined[first]
            for last in range(first + 1, min(first + _MOST_NOTE_LINES, len(lines))):
                if line.count('"') % 2 == 0 or len(split(lines[last], self.delimiter)) >= self.width:
                    break
                line = f"{line} {lines[last]}"
                if len(line) > LONGEST_LINE_BYTES:
                    break
                if line.count('"') % 2 == 0 and len(split(line, self.delimiter)) == self.width:
                    joined[first : last + 1] = [line, *[""] * (last - first)]
        return joined

"""Reads the records of any text format, given its layout."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from drivers.errors import Refused
from drivers.files.cells import quoted, split
from drivers.files.grid import CellGrid, Splitter
from drivers.files.header import DEEPEST_HEADER, SAMPLE_ROWS
from drivers.files.layout import find_layout
from drivers.files.networks import SRML_MISSING_FLAG, is_srml_header
from drivers.files.reader import Rows
from drivers.files.settings import DateOrder, FileSettings
from drivers.files.source import Block, DataFile, Place, blocks
from drivers.files.stamps import DAY_US, SECOND_US, Stamp, parse_iso, parse_stamp
from drivers.files.survey import Survey
from drivers.names import fold

_HEAD_LINES = DEEPEST_HEADER + SAMPLE_ROWS
_NO_TIME = np.iinfo(np.int64).min
_STAMP_PART = re.compile(r"\d+|[ap]m", re.IGNORECASE)
_MAY_BE_CUT = "with no line end after it, this number may be cut short. End the line if it is whole"


class TextReader:
    def __init__(self, source: DataFile, settings: FileSettings, finished: bool) -> None:
        self._source, self._settings, self._finished = source, settings, finished
        self._layout = find_layout(self._head(), settings.time_column)
        self._header = header = self._layout.header
        self._header_rows = {_folded(row) for row in (*header.above, header.names, *header.below)}
        self.contents = self._layout.contents

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        header = self._header
        splitter = Splitter(header.delimiter, len(header.names), header.time.columns)
        for block in self._body(start):
            time_us, lines = self._leading_times(block), list(range(len(block.lines)))
            if time_us is None:
                grid = splitter.grid(block.lines)
                time_us, offset_s = self._times(block, grid, None, survey)
                time_us = (time_us - np.nan_to_num(offset_s).astype(np.int64) * SECOND_US)[
                    time_us != _NO_TIME
                ]
                lines = [index for index in grid.lines if index not in grid.bad_rows]
                for index in sorted(grid.bad_rows):
                    self._is_header_again(block, index)
            self._survey_marks(block, lines, survey)
            survey.steps.add(time_us)
            survey.rows += len(time_us)
            for row in np.flatnonzero(np.diff(time_us) == 0):
                survey.clashes += block.lines[lines[row]] != block.lines[lines[row + 1]]
            yield

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        layout, header, settings = self._layout, self._header, self._settings
        order = survey.dates.order(settings.date_order, layout.date_order)
        flags = {name: flag for name, flag in layout.missing_flags.items() if name in numbers}
        names = {layout.columns[name]: name for name in (*numbers, *flags.values())}
        splitter = Splitter(
            header.delimiter,
            len(header.names),
            [*header.time.columns, *(layout.columns[name] for name in texts)],
            names,
            survey.marks.mark(settings.decimal_mark),
            settings.decimal_mark is not None,
        )

        def parse(block: Block) -> Rows:
            grid = splitter.grid(block.lines)
            time_us, offset_s = self._times(block, grid, order, None)
            good = time_us != _NO_TIME
            last = len(header.names) - 1
            if (
                block.unended
                and layout.from_logger
                and last in names
                and self._may_end_early("".join(block.lines))
            ):
                grid.numbers[last][:] = np.nan
                grid.bad_cells = [fault for fault in grid.bad_cells if fault[1] != last]
                grid.bad_cells += [(index, last, _MAY_BE_CUT) for index in grid.lines]
            values = {name: grid.numbers[at][good] for at, name in names.items()}
            for name, flag in flags.items():
                values[name][values[flag] == SRML_MISSING_FLAG] = np.nan
            for column in values.values():
                for code in (*layout.missing, *settings.missing):
                    column[column == code] = np.nan
            words = {name: zip(grid.texts[layout.columns[name]], good, strict=True) for name in texts}
            return Rows(
                time_us[good],
                block.end,
                {name: values[name] for name in numbers},
                {name: [_word(cell) for cell, kept in cells if kept] for name, cells in words.items()},
                offset_s[good],
                self._faults(block, grid, names),
            )

        return map(parse, self._body(start))

    def _head(self) -> list[str]:
        head: list[str] = []
        for block in islice(blocks(self._source, Place(), self._finished), 4):
            head += block.lines
            filled = list(islice(filter(lambda at: head[at].strip(), range(len(head))), _HEAD_LINES))
            if len(filled) == _HEAD_LINES:
                return head[: filled[-1] + 1]
        return head

    def _body(self, start: Place) -> Iterator[Block]:
        for block in blocks(self._source, start, self._finished):
            skipped = max(self._header.last_line + 1 - block.numbers.start, 0)
            yield Block(block.lines[skipped:], block.end, block.unended)

    def _leading_times(self, block: Block) -> NDArray[np.int64] | None:
        """The short cut for the usual file, in which every line begins with an ISO stamp."""
        delimiter = self._header.delimiter
        if self._header.time.columns != (0,) or not delimiter or block.unended:
            return None
        iso = parse_iso([line[: line.find(delimiter)].strip('"') for line in block.lines])
        return iso[0] if iso else None

    def _times(
        self, block: Block, grid: CellGrid, order: DateOrder | None, survey: Survey | None
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each row's time and own offset. Rows with none are added to the grid's faults."""
        time = self._header.time
        texts = time.texts([grid.texts[at] for at in time.columns])
        time_us, offset_s = np.full(len(texts), _NO_TIME), np.full(len(texts), np.nan)
        if block.unended and self._is_cut("".join(block.lines)):
            cause = "the file ends in the middle of this line, which is left out"
            grid.bad_rows.update(dict.fromkeys([*grid.lines, *grid.bad_rows], cause))
        elif iso := parse_iso(texts):
            time_us, offset_s[:] = iso[0], np.nan if iso[1] is None else iso[1]
        else:
            stamps = [parse_stamp(text) for text in texts]
            if survey:
                order = self._survey_dates(block, grid, texts, stamps, survey)
            for row, stamp in enumerate(stamps):
                day = stamp.days.get(None, stamp.days.get(order)) if stamp else None
                if stamp is None or day is None:
                    cause = f'does not fit date_order "{order}"' if stamp else "is not a date and time"
                    grid.bad_rows[grid.lines[row]] = f"{quoted(texts[row])} {cause}"
                    continue
                clock_us, own_offset_s = stamp.clock or (0, None)
                time_us[row] = day * DAY_US + clock_us
                if own_offset_s is not None:
                    offset_s[row] = own_offset_s
        return time_us, offset_s

    def _is_cut(self, line: str) -> bool:
        """For a last line with no line end: whether it lacks cells, or the end of its stamp."""
        header = self._header
        cells, last = split(line, header.delimiter), len(header.names) - 1
        if len(cells) <= last or line.count('"') % 2:
            return True
        if last not in header.time.columns:
            return False
        # What is left of a stamp can be a stamp too, but it has fewer parts than those above it.
        parts = [len(_STAMP_PART.findall(cell)) for cell in self._last_cells_above(cells)]
        return len(_STAMP_PART.findall(cells[last])) < min(parts, default=0)

    def _may_end_early(self, line: str) -> bool:
        """For a logger's last line with no line end: whether its last number may have lost digits.

        An editor may as well have taken the line end off. That is believed of a number with as many
        decimals as any above it.
        """
        cells = split(line, self._header.delimiter)
        if line.endswith(('"', "NAN", "INF")) or len(cells) != len(self._header.names):
            return False
        above = self._last_cells_above(cells)
        own, *others = [len(cell.replace(",", ".").partition(".")[2]) for cell in (cells[-1], *above)]
        return len(above) < 2 or own < max(1, *others) or "e" in "".join([cells[-1], *above]).lower()

    def _last_cells_above(self, cells: Sequence[str]) -> list[str]:
        last = len(self._header.names) - 1
        return [row[last] for row in self._header.sample if len(row) > last and row != cells]

    def _survey_dates(
        self,
        block: Block,
        grid: CellGrid,
        texts: Sequence[str],
        stamps: Sequence[Stamp | None],
        survey: Survey,
    ) -> DateOrder:
        """Gives an order that will do for measuring the steps between rows."""
        days = None
        for index, text, stamp in zip(grid.lines, texts, stamps, strict=True):
            if stamp and stamp.days != days and None not in stamp.days:
                days = stamp.days
                survey.dates.add(days, block.numbers[index], text)
        possible = survey.dates.possible() or ["dmy"]
        stated = self._layout.date_order
        return self._settings.date_order or (stated if stated and stated in possible else possible[0])

    def _survey_marks(self, block: Block, lines: Sequence[int], survey: Survey) -> None:
        delimiter = self._header.delimiter
        columns = [at for name, at in self._layout.columns.items() if name not in self.contents.texts]
        for index in lines:
            if survey.marks.enough:
                return
            line = block.lines[index]
            inner_comma = line.count(",") >= len(self._header.names) if delimiter == "," else "," in line
            if inner_comma or "." in line:
                cells = split(line, delimiter)
                survey.marks.add(
                    (cells[at] for at in columns if at < len(cells)), block.numbers[index], delimiter
                )

    def _is_header_again(self, block: Block, index: int) -> bool:
        """Files that were joined repeat their header. Under another one, columns would be mixed up."""
        cells = split(block.lines[index], self._header.delimiter)
        row, names = _folded(cells), _folded(self._header.names)
        if row in self._header_rows or row[:1] == ("toa5",):
            return True
        if self._header.time.year:
            is_other = is_srml_header(cells)
        else:
            shared = len(set(row) & set(names) - {""})
            is_other = shared >= 2 or (shared == 1 and len(row) == len(names))
        if is_other and not block.unended:
            raise Refused(
                f"line {block.numbers[index]} is the header of another table. Split the file there."
            )
        return False

    def _faults(self, block: Block, grid: CellGrid, names: dict[int, str]) -> list[str]:
        faults = [item for item in grid.bad_rows.items() if not self._is_header_again(block, item[0])]
        for index, at, cause in grid.bad_cells:
            if index not in grid.bad_rows:
                faults.append((index, f"{names[at]}: {cause}"))
        faults.sort(key=lambda fault: fault[0])
        return [f"line {block.numbers[index]}: {cause}" for index, cause in faults]


def _word(cell: str) -> str:
    return "" if cell.upper() == "NAN" else cell


def _folded(cells: Sequence[str]) -> tuple[str, ...]:
    folded = [fold(cell) for cell in cells]
    while folded and not folded[-1]:
        folded.pop()
    return tuple(folded)

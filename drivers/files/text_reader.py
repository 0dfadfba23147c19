"""Reads the records of any text format, given its layout."""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from drivers.errors import Refused
from drivers.files.cells import quoted, split
from drivers.files.grid import CellGrid, CellSplitter
from drivers.files.header import DEEPEST_HEADER, SAMPLE_ROWS, has_no_data
from drivers.files.last_line import MAY_BE_CUT, is_cut, may_end_early
from drivers.files.layout import find_layout
from drivers.files.mixed_array import array_of
from drivers.files.reader import Rows, blank_codes
from drivers.files.settings import FileSettings
from drivers.files.source import Block, Place, Readable, blocks
from drivers.files.srml import SRML_MISSING_FLAG, is_srml_header
from drivers.files.stamps import DAY_US, DateOrder, Stamp, parse_iso, parse_stamp
from drivers.files.survey import Survey
from drivers.files.timebase import abbreviation_offset_s, find_clock_rule
from drivers.files.units_rows import UnitChanges, is_processing, unit_in_cell
from drivers.names import fold

_HEAD_LINES = DEEPEST_HEADER + SAMPLE_ROWS
_HEAD_BLOCKS = 4
_NO_TIME = np.iinfo(np.int64).min


class TextReader:
    """Reads a table that has one line for each record."""

    def __init__(self, source: Readable, settings: FileSettings, finished: bool) -> None:
        self._source, self._settings, self._finished = source, settings, finished
        self._layout = find_layout(self._head(), settings, self._opening)
        self._header = header = self._layout.header
        self._header_rows = {_folded(row) for row in (*header.above, header.names, *header.below)}
        self._width_from = "the header" if self._layout.has_names else "a whole row"
        self._abbreviations_s = cache(lambda word: abbreviation_offset_s(word, settings))
        self.contents = self._layout.contents

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        header, rule = self._header, find_clock_rule(self.contents.zone, self._settings)
        splitter = CellSplitter(header.delimiter, len(header.names), header.time.columns)
        self._check_array(survey)
        survey.midnights.forget(start.lines)
        for block in self._body(start, survey):
            times, lines = self._leading_times(block), list(range(len(block.lines)))
            if times is None:
                grid = splitter.grid(block.lines)
                time_us, offset_s = self._times(block, grid, None, survey)
                times = time_us[time_us != _NO_TIME], offset_s[time_us != _NO_TIME]
                lines = [index for index in grid.lines if index not in grid.bad_rows]
                for index in sorted(grid.bad_rows):
                    self._survey_header(block, index, survey.units)
            (time_us, offset_s), numbers = times, _line_numbers(block, lines)
            self._survey_marks(block, lines, survey)
            self._check_year(time_us, numbers, survey)
            survey.midnights.add(time_us, numbers)
            survey.add(survey.midnights.moved(time_us, numbers), numbers, rule, offset_s)
            for row in np.flatnonzero((np.diff(time_us) == 0) & ~(np.abs(np.diff(offset_s)) > 0)):
                survey.clashes += block.lines[lines[row]] != block.lines[lines[row + 1]]
            yield

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        layout, header, settings = self._layout, self._header, self._settings
        order = survey.dates.order(settings.date_order, layout.date_order)
        flags = {name: flag for name, flag in layout.missing_flags.items() if name in numbers}
        names = {layout.columns[name]: name for name in (*numbers, *flags.values())}
        splitter = CellSplitter(
            header.delimiter,
            len(header.names),
            [*header.time.columns, *(layout.columns[name] for name in texts)],
            names,
            survey.marks.mark(settings.decimal_mark),
            settings.decimal_mark is not None,
            self._width_from,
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
                and may_end_early("".join(block.lines), header)
            ):
                grid.numbers[last][:] = np.nan
                grid.bad_cells = [fault for fault in grid.bad_cells if fault[1] != last]
                grid.bad_cells += [(index, last, MAY_BE_CUT) for index in grid.lines]
            values = {name: grid.numbers[at][good] for at, name in names.items()}
            for name, flag in flags.items():
                values[name][values[flag] == SRML_MISSING_FLAG] = np.nan
            blank_codes(values.values(), (*layout.missing, *settings.missing))
            for column in values.values() if layout.overload else ():
                column[np.abs(column) == layout.overload] *= np.inf
            lines = _line_numbers(block, grid.lines)[good]
            words = {name: zip(grid.texts[layout.columns[name]], good, strict=True) for name in texts}
            return Rows(
                survey.midnights.moved(time_us[good], lines),
                block.end,
                {name: values[name] for name in numbers},
                {name: [_word(cell) for cell, kept in cells if kept] for name, cells in words.items()},
                offset_s[good],
                self._faults(block, grid, names, survey.units),
                lines,
            )

        return map(parse, self._body(start))

    def _head(self) -> list[str]:
        head: list[str] = []
        for block in islice(blocks(self._source, Place(), self._finished), _HEAD_BLOCKS):
            head += block.lines
            filled = list(islice(filter(lambda at: head[at].strip(), range(len(head))), _HEAD_LINES))
            if len(filled) == _HEAD_LINES:
                return head[: filled[-1] + 1]
        return head

    def _opening(self) -> Iterator[Block]:
        """All of a finished file. One that grows is opened at each collection, so its top must do."""
        return islice(blocks(self._source, Place(), self._finished), None if self._finished else _HEAD_BLOCKS)

    def _body(self, start: Place, survey: Survey | None = None) -> Iterator[Block]:
        for block in blocks(self._source, start, self._finished):
            skipped = max(self._header.last_line + 1 - block.numbers[0], 0)
            block = Block(self._fitted(block.lines[skipped:], block.unended), block.end, block.unended)
            yield block if self._layout.array is None else self._own_array(block, survey)

    def _fitted(self, lines: list[str], unended: bool) -> list[str]:
        """With the header's number of cells, where the format allows more or fewer."""
        layout, delimiter, width = self._layout, self._header.delimiter, len(self._header.names)
        if delimiter and layout.drops_extra_cells:
            return [delimiter.join(line.split(delimiter, width)[:width]) for line in lines]
        if delimiter and layout.measured:
            return [self._without_events(line, delimiter, unended) for line in lines]
        return lines

    def _without_events(self, line: str, delimiter: str, unended: bool) -> str:
        """A line that only notes an event, between the times of the records, is as good as blank."""
        cells, measured = split(line, delimiter), self._layout.measured
        if len(cells) <= max(*measured, *self._header.time.columns):
            return line
        if not any(cells[at] for at in measured) and any(cells[max(measured) + 1 :]):
            return ""
        return line if unended else line + delimiter * (len(self._header.names) - len(cells))

    def _own_array(self, block: Block, survey: Survey | None) -> Block:
        arrays, own = list(map(array_of, block.lines)), (self._layout.array, None)
        if survey and not block.unended:
            others = {array for array in arrays if array and array not in own}
            survey.other_arrays = sorted({*survey.other_arrays, *others})
        kept = [at for at, array in enumerate(arrays) if array in own]
        return Block(
            [block.lines[at] for at in kept],
            block.end,
            block.unended and bool(kept),
            [block.numbers[at] for at in kept],
        )

    def _check_array(self, survey: Survey) -> None:
        """The columns of another array hold other signals, which must not go on the same channels."""
        array = self._layout.array
        if survey.array not in (None, array) and self._settings.array is None:
            raise Refused(
                f"array {survey.array} was read so far, but now {array} is the commonest. "
                "Set array to one of them."
            )
        survey.array, survey.other_arrays = array, [other for other in survey.other_arrays if other != array]

    def _check_year(self, time_us: NDArray[np.int64], lines: NDArray[np.int64], survey: Survey) -> None:
        if self._header.time.year and not self._layout.missing_flags and len(time_us):
            steps = np.diff(time_us, prepend=survey.steps.last_us or time_us[0])
            if (back := steps < -300 * DAY_US).any():
                raise Refused(
                    f"line {lines[back][0]} begins another year, and the rows do not give theirs. "
                    "Split the file there, and set year for each part."
                )

    def _leading_times(self, block: Block) -> tuple[NDArray[np.int64], NDArray[np.float64]] | None:
        """The short cut for the usual file, in which every line begins with an ISO stamp."""
        delimiter = self._header.delimiter
        if self._header.time.columns != (0,) or not delimiter or block.unended:
            return None
        iso = parse_iso([line[: line.find(delimiter)].strip('"') for line in block.lines])
        return iso and (iso[0], np.full(len(iso[0]), np.nan if iso[1] is None else iso[1]))

    def _times(
        self, block: Block, grid: CellGrid, order: DateOrder | None, survey: Survey | None
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Each row's time and own offset. Rows with none are added to the grid's faults."""
        time = self._header.time
        texts = time.texts([grid.texts[at] for at in time.columns])
        time_us, offset_s = np.full(len(texts), _NO_TIME), np.full(len(texts), np.nan)
        if block.unended and is_cut("".join(block.lines), self._header):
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
                clock_us, own_offset_s, letters = stamp.clock or (0, None, "")
                if letters:
                    own_offset_s = self._abbreviations_s(letters)
                    if survey and letters not in survey.abbreviations:
                        survey.abbreviations[letters] = (
                            f"{quoted(texts[row])} in line {block.numbers[grid.lines[row]]}"
                        )
                time_us[row] = day * DAY_US + clock_us
                if own_offset_s is not None:
                    offset_s[row] = own_offset_s
        return time_us, offset_s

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
        if row in self._header_rows or row[:1] in (("toa5",), ("toaci1",)):
            return True
        if self._layout.missing_flags:
            is_other = is_srml_header(cells)
        else:
            shared = len(set(row) & set(names) - {""})
            is_other = shared >= 2 or (shared == 1 and len(row) == len(names))
        if is_other and not block.unended:
            raise Refused(
                f"line {block.numbers[index]} is the header of another table. Split the file there."
            )
        return False

    def _survey_header(self, block: Block, index: int, changes: UnitChanges) -> None:
        """Under a repeat of the names, a row of units holds from there on."""
        self._is_header_again(block, index)
        cells, line = split(block.lines[index], self._header.delimiter), block.numbers[index]
        if _folded(cells) == _folded(self._header.names):
            changes.names_line = line
        elif changes.awaits(line) and self._is_units_row(cells) and not block.unended:
            stated = {name: unit_in_cell(cells[at]) for name, at in self._layout.columns.items()}
            fields = self.contents.fields
            changes.add(line, {name: unit for name, unit in stated.items() if unit != fields[name].unit})

    def _is_units_row(self, cells: Sequence[str]) -> bool:
        is_whole = len(cells) >= len(self._header.names)
        return is_whole and has_no_data(cells, self._header.time) and not is_processing(cells)

    def _faults(self, block: Block, grid: CellGrid, names: dict[int, str], changes: UnitChanges) -> list[str]:
        faults = [
            (index, cause)
            for index, cause in grid.bad_rows.items()
            if not self._is_header_again(block, index) and block.numbers[index] not in changes.after
        ]
        for index, at, cause in grid.bad_cells:
            if index not in grid.bad_rows:
                faults.append((index, f"{names[at]}: {cause}"))
        faults.sort(key=lambda fault: fault[0])
        return [f"line {block.numbers[index]}: {cause}" for index, cause in faults]


def _line_numbers(block: Block, rows: Sequence[int]) -> NDArray[np.int64]:
    if block.picked is None and len(rows) == len(block.lines):
        return np.arange(block.end.lines - len(rows), block.end.lines) + 1
    return np.array([block.numbers[row] for row in rows], np.int64)


def _word(cell: str) -> str:
    return "" if cell.upper() == "NAN" else cell


def _folded(cells: Sequence[str]) -> tuple[str, ...]:
    folded = [fold(cell) for cell in cells]
    while folded and not folded[-1]:
        folded.pop()
    return tuple(folded)

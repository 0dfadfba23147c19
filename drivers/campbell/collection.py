"""One collection: the newest records first, then every gap, with a cursor that is sound at each step.

Each step asks the logger first and changes the progress afterwards. So wherever an error strikes, the
progress accounts for exactly the pages that are committed or pending.
"""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.batch import Batch, Cursor, Gap, Mark
from drivers.campbell.health import LoggerHealth
from drivers.campbell.logger import LIVE_TABLES, RECORD_NUMBERS, LoggerTable, Page, TableChanged, distance
from drivers.campbell.program import describe_new_fields, describe_stop, program_events
from drivers.campbell.progress import Missing, Progress, Record, Verdict
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.tables import report_unusable_fields, to_table
from drivers.campbell.timekeeping import LoggerClock, doubted, find_doubt
from drivers.context import Context
from drivers.errors import BadReply, DriverError, Refused

BATCH_VALUES = 20_000
BATCH_S = 2.0
"""On a slow link a batch ends after this long, so that little is fetched again after a cut."""
MOST_CHANGES = 2


class Collection:
    """One collection of a logger table's new records."""

    def __init__(
        self,
        logger: LoggerTable,
        health: LoggerHealth,
        settings: CampbellSettings,
        context: Context,
        cursor: Cursor | None,
    ) -> None:
        self._logger = logger
        self._health = health
        self._settings = settings
        self._context = context
        self._offset_s = settings.utc_offset.total_seconds()
        self._clock = LoggerClock(logger, settings, context)
        self._progress = Progress.resume(cursor, settings.table)
        self._verdict: Verdict | None = None
        self._drift_s: float | None = None
        self._pages: list[Page] = []
        self._doubted: list[NDArray[np.bool_]] = []
        self._records = 0
        self._has_news = False
        self._is_empty = self._is_swapped = False
        self._withheld: set[Missing] = set()
        self._looked_at = self._flushed_at = context.clock.monotonic()

    def run(self) -> Iterator[Batch]:
        changes = 0
        while True:
            try:
                yield from self._catch_up()
                return
            except DriverError as error:
                if self._has_news:
                    yield self._flush()
                if not isinstance(error, TableChanged):
                    raise
                if (changes := changes + 1) > MOST_CHANGES:
                    raise Refused(
                        f'table "{self._settings.table}" cannot be collected: {error}. '
                        "Restart the logger, or send its program again."
                    ) from error
            self._logger.describe()

    def _catch_up(self) -> Iterator[Batch]:
        progress, monotonic = self._progress, self._context.clock.monotonic
        self._look()
        while True:
            while gap := self._next_gap():
                self._fill(gap)
                if self._records >= self._batch_records or monotonic() - self._flushed_at > BATCH_S:
                    break
            must_set = self._clock.should_set(self._verdict, progress.clock_set_at)
            if must_set:
                # The attempt is committed first, so that not even a crash can repeat it.
                progress.clock_set_at = self._context.clock.now()
            elif self._next_gap() is None:
                # Last, so that a Status table that does not answer costs no record.
                self._health.read_if_due(self._logger, progress)
                self._note_program()
            yield self._flush()
            if must_set:
                self._clock.set()
                self._look()
            elif self._next_gap() is None:
                break
            elif monotonic() - self._looked_at >= self._settings.collect_s:
                self._look()
        if progress.gaps and not self._is_empty:
            raise BadReply(
                f"the logger does not give {self._name(progress.gaps[0])}, though it should hold them. "
                "They are asked for again at each collection."
            )

    @property
    def _batch_records(self) -> int:
        return max(BATCH_VALUES // len(self._logger.layout.names), 1)

    @property
    def _interval_us(self) -> int:
        return round((self._logger.interval_s or 0) * 1e6)

    def _next_gap(self) -> Missing | None:
        """Short gaps come first, newest first. Then the oldest, which the ring memory overwrites next."""
        if self._is_empty:
            return None
        gaps = [gap for gap in self._progress.gaps if gap not in self._withheld]
        short = [gap for gap in gaps if gap.count < self._batch_records]
        return short[-1] if short else next(iter(gaps), None)

    def _look(self) -> None:
        """Compare the clocks and find out what is new."""
        progress = self._progress
        self._logger.check_program()
        self._context.problem("program", describe_stop(self._logger.program_state, self._logger.program))
        verdict = self._clock.compare()
        newest = self._logger.newest()
        if not self._knows_interval(newest):
            newest = None
        oldest = None
        if newest is not None and not self._follows_head(newest):
            oldest = newest if self._logger.layout.table in LIVE_TABLES else self._logger.oldest(newest.first)

        self._note_program()
        self._note_fields()
        self._note_interval()
        report_unusable_fields(self._logger.layout, self._context)
        if newest is not None:
            self._advance(newest, oldest, verdict)
        if verdict is not None:
            progress.verdict, self._drift_s = verdict, verdict.drift_s
        self._verdict, self._is_empty = verdict, newest is None
        self._looked_at = self._context.clock.monotonic()

    def _knows_interval(self, newest: Page | None) -> bool:
        """Records are better left on the logger for a while than stored with the wrong length."""
        waits = newest is not None and self._logger.interval_s is None
        message = (
            f'table "{self._logger.layout.table}" has too few records to show its interval, '
            "so they wait on the logger until it does. Set interval_s to collect them now."
        )
        self._context.problem("interval", message if waits else None)
        return not waits

    def _follows_head(self, newest: Page) -> bool:
        """Whether the logger still holds the newest record that we know, as we know it."""
        head = self._progress.head
        if head is None or (ahead := distance(head.number, newest.first)) < 0:
            return False
        page = newest if ahead == 0 else self._logger.read(head.number, 1, 1)
        return page is not None and self._record(page, head.number) == head

    def _advance(self, newest: Page, oldest: Page | None, verdict: Verdict | None) -> None:
        """Move the head to the newest record. With `oldest`, all that the logger holds is new to us."""
        progress, start = self._progress, self._progress.head
        if oldest is None and start is not None:
            first = start.number + 1
            head = self._record(newest, progress.unwrap(newest.first))
        else:
            oldest = oldest or newest
            head = self._record(newest, newest.first)
            first = min(head.number + distance(newest.first, oldest.first), head.number)
            start = self._record(oldest, first)
            if progress.head is not None and self._logger.layout.table not in LIVE_TABLES:
                self._report_break(progress.head, start, head)
            progress.gaps, progress.doubts = [], []
        progress.forget_settled_doubts()
        if doubt := find_doubt(progress.verdict, verdict, first, start, head, self._interval_us):
            progress.doubt(doubt)
        progress.head = head
        if head.number < first:
            return
        # The last batch's worth becomes a gap of its own, so that it does not wait behind the rest.
        recent = max(head.number + 1 - self._batch_records, first)
        recent_us: int | None = start.time_us
        if recent > first:
            recent_us = head.time_us - self._batch_records * self._interval_us if self._interval_us else None
        progress.open_gap(Missing(first, recent, start.time_us, recent_us))
        progress.open_gap(Missing(recent, head.number, recent_us, head.time_us))
        self._keep(newest, head.number)

    def _report_break(self, last: Record, oldest: Record, newest: Record) -> None:
        """Say what became of the records between the last that we saw and the oldest that is left."""
        skipped = distance(last.number, oldest.number) - 1
        overwritten = skipped >= 0 and oldest.time_us > last.time_us and not self._is_swapped
        for gap in self._progress.gaps:
            self._lose(gap, "overwritten" if overwritten else "erased")
        if overwritten:
            first = last.number + 1
            if skipped:
                self._lose(Missing(first, first + skipped, last.time_us, oldest.time_us), "overwritten")
            return
        self._tell(
            "table_reset",
            f'table "{self._logger.layout.table}" has started again: record {last.number % RECORD_NUMBERS} '
            f"is gone, and the newest is {newest.number}.",
        )
        if oldest.time_us - last.time_us > 1.5 * self._interval_us:
            self._tell(
                "gap_lost",
                f"any records between {self._iso(last.time_us)} and {self._iso(oldest.time_us)} "
                "were erased before they could be collected.",
            )

    def _note_program(self) -> None:
        logger, progress = self._logger, self._progress
        events = list(program_events(progress.program, logger.program))
        for kind, message in events:
            self._tell(kind, message)
        if logger.program.is_other_logger(progress.program):
            self._is_swapped, progress.counts = True, {}
            self._context.identified(logger.program.model, logger.program.serial)
        if events:
            self._health.read_soon()
        progress.program = logger.program.completed_by(progress.program)

    def _note_fields(self) -> None:
        layout, progress = self._logger.layout, self._progress
        units = dict(zip(layout.names, layout.units, strict=True))
        processing = dict(zip(layout.names, layout.processing, strict=True))
        is_new = progress.units and (units, processing) != (progress.units, progress.processing)
        if is_new and (changes := describe_new_fields(layout, progress.units, progress.processing)):
            self._tell("new_program", f'a new program has changed table "{layout.table}". {changes}')
        progress.units, progress.processing = units, processing

    def _note_interval(self) -> None:
        before_s, now_s = self._progress.interval_s, self._logger.interval_s
        if before_s and now_s and before_s != now_s:
            table = self._logger.layout.table
            self._tell(
                "new_interval", f'table "{table}" now has a record every {now_s:g} s, not {before_s:g} s.'
            )
        self._progress.interval_s = now_s or before_s

    def _fill(self, gap: Missing) -> None:
        progress = self._progress
        page = self._logger.read(gap.first, gap.count, max(self._batch_records - self._records, 1))
        if page is not None:
            first = gap.first + distance(gap.first, page.first)
            progress.fill(
                gap, Missing(first, first + len(page), int(page.times_us[0]), int(page.times_us[-1]))
            )
            self._keep(page, first)
            return
        # Nothing is given up on an empty reply alone: the logger has to show that it starts later.
        self._look()
        if self._is_empty or progress.head is None or gap not in progress.gaps:
            return
        oldest = self._logger.oldest(progress.head.number % RECORD_NUMBERS)
        for lost in progress.give_up_before(progress.unwrap(oldest.first), int(oldest.times_us[0])):
            self._lose(lost, "overwritten")
        self._withheld.add(gap)

    def _record(self, page: Page, number: int) -> Record:
        values = np.nan_to_num(self._logger.layout.decode(page.rows[:1])) + 0.0
        return Record(number, int(page.times_us[0]), zlib.crc32(values.tobytes()))

    def _keep(self, page: Page, first: int) -> None:
        numbers = np.arange(first, first + len(page))
        self._doubted.append(doubted(self._progress.doubts, numbers, page.times_us, self._interval_us))
        self._pages.append(page)
        self._records += len(page)
        self._has_news = True

    def _flush(self) -> Batch:
        table = None
        if self._pages:
            table = to_table(self._logger, self._pages, self._settings.utc_offset, self._context.wanted)
            rows = np.concatenate(self._doubted) | self._clock.in_future(table.time_us)
            if rows.any():
                table = replace(table, marks=[*table.marks, Mark("clock", rows)])
        gaps = [
            Gap(self._unix(gap.start_us), self._unix(gap.end_us), gap.count) for gap in self._progress.gaps
        ]
        batch = Batch(table, self._progress.model_dump(mode="json"), clock_drift_s=self._drift_s, gaps=gaps)
        self._pages, self._doubted, self._records, self._has_news, self._drift_s = [], [], 0, False, None
        self._flushed_at = self._context.clock.monotonic()
        self._health.note_progress(self._logger, self._progress)
        return batch

    def _tell(self, kind: str, message: str) -> None:
        self._context.event(kind, message)
        self._has_news = True

    def _lose(self, gap: Missing, cause: str) -> None:
        self._tell("gap_lost", f"{self._name(gap)} were {cause} before they could be collected.")

    def _name(self, gap: Missing) -> str:
        name = f'{gap.count} record{"s" * (gap.count != 1)} of "{self._logger.layout.table}"'
        if gap.start_us is None or gap.end_us is None:
            return f"{name} from number {gap.first % RECORD_NUMBERS}"
        return f"{name} between {self._iso(gap.start_us)} and {self._iso(gap.end_us)}"

    def _unix(self, time_us: int | None) -> float | None:
        return None if time_us is None else time_us / 1e6 - self._offset_s

    def _iso(self, time_us: int) -> str:
        return f"{np.datetime64(round(time_us / 1e6 - self._offset_s), 's')}Z"

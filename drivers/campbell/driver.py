"""The `campbell` driver: one table of a Campbell Scientific logger, over PakBus or HTTP."""

import contextlib
from collections.abc import Iterator, Mapping

from drivers.api import Collector, Field, Identity
from drivers.batch import Batch, Cursor, Table
from drivers.campbell.calls import IncomingCalls
from drivers.campbell.collection import Collection
from drivers.campbell.health import LoggerHealth
from drivers.campbell.logger import LoggerTable
from drivers.campbell.pakbus import PakBusLogger
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.tables import report_unusable_fields, to_fields, to_table
from drivers.context import Context
from drivers.errors import DriverError, LinkError
from drivers.tap import CURRENT_TAP


class Campbell(Collector[CampbellSettings]):
    """The driver of one table of a Campbell logger."""

    settings_model = CampbellSettings

    def __init__(self, settings: CampbellSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._logger: LoggerTable | None = None
        self._calls: IncomingCalls | None = None
        self._health = LoggerHealth(settings, context)
        self._will_reopen = False

    @property
    def deadline_s(self) -> float:
        # Reading the table definitions takes dozens of exchanges, and any may be told to wait.
        return 300 + 40 * self.settings.timeout_s

    def fields(self) -> Mapping[str, Field] | None:
        """They change during a collection that finds a new program."""
        if (logger := self._logger) is None or not hasattr(logger, "layout"):
            return None
        return to_fields(logger.layout, self.context.wanted)

    def open(self) -> Identity:
        self._close_logger()
        try:
            with self._noting_failure():
                self._logger = self._new_logger()
                return self._calls.on_next_call(self._describe) if self._calls else self._describe()
        except BaseException:
            self._close_logger()
            if not self._will_reopen:
                self.close()
            raise

    def close(self) -> None:
        self._close_logger()
        # The service closes a driver after each failure, and again when it stops. A listening port stays
        # open through the first, or the logger's next call could fall into the pause before the retry.
        will_reopen, self._will_reopen = self._will_reopen, False
        if (calls := self._calls) and not will_reopen:
            self._calls = None
            calls.close()

    def collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        with self._noting_failure():
            yield from (
                self._calls.if_connected(lambda: self._collect(cursor))
                if self._calls
                else self._collect(cursor)
            )
        self._health.report_memory()

    def preview(self) -> Table | None:
        logger = self._opened()
        report_unusable_fields(logger.layout, self.context)
        with logger.visit(release=True):
            newest = logger.newest()
        if newest is None:
            return None
        return to_table(logger, [newest], self.settings.utc_offset, self.context.wanted)

    def _new_logger(self) -> LoggerTable:
        scheme = self.settings.location.scheme
        if scheme.startswith("http"):
            # Only this route needs the HTTP and TLS libraries in memory.
            from drivers.campbell.web import WebLogger

            return WebLogger(self.settings, self.context)
        # A capture does not call, so it is dialled.
        if scheme == "pakbus+listen" and self._calls is None and not CURRENT_TAP.get().is_replay:
            self._calls = IncomingCalls(self.settings, self.context)
        return PakBusLogger(self.settings, self.context, self._calls)

    def _describe(self) -> Identity:
        # A collection or a preview follows at once, and lets the link go.
        with (logger := self._opened()).visit(release=False):
            return logger.describe()

    def _collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        with (logger := self._opened()).visit(release=True):
            yield from Collection(logger, self._health, self.settings, self.context, cursor).run()

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        self._will_reopen = False
        try:
            yield
        except DriverError:
            self._will_reopen = self.context.wake is not None
            self._health.report_memory()
            raise

    def _opened(self) -> LoggerTable:
        if self._logger is None:
            raise LinkError("the connection to the logger is closed.")
        return self._logger

    def _close_logger(self) -> None:
        logger, self._logger = self._logger, None
        if logger is not None:
            logger.close()

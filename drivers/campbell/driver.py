"""The `campbell` driver: one table of a CR1000 or CR3000, over PakBus or HTTP."""

from collections.abc import Iterator, Mapping

from drivers.api import Collector, Field, Identity
from drivers.batch import Batch, Cursor, Table
from drivers.campbell.collection import Collection
from drivers.campbell.logger import LoggerTable
from drivers.campbell.pakbus import PakBusLogger
from drivers.campbell.settings import CampbellSettings
from drivers.campbell.tables import report_unusable_fields, to_fields, to_table
from drivers.errors import LinkError


class Campbell(Collector[CampbellSettings]):
    settings_model = CampbellSettings
    _logger: LoggerTable | None = None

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
        self.close()
        logger: LoggerTable
        if self.settings.location.scheme.startswith("http"):
            # Only this route needs the HTTP and TLS libraries in memory.
            from drivers.campbell.web import WebLogger

            logger = WebLogger(self.settings, self.context)
        else:
            logger = PakBusLogger(self.settings, self.context)
        self._logger = logger
        try:
            return logger.describe()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        logger, self._logger = self._logger, None
        if logger is not None:
            logger.close()

    def collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        yield from Collection(self._opened(), self.settings, self.context, cursor).run()

    def preview(self) -> Table | None:
        logger = self._opened()
        report_unusable_fields(logger.layout, self.context)
        newest = logger.newest()
        return (
            None
            if newest is None
            else to_table(logger, [newest], self.settings.utc_offset, self.context.wanted)
        )

    def _opened(self) -> LoggerTable:
        if self._logger is None:
            raise LinkError("the connection to the logger is closed.")
        return self._logger

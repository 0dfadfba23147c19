"""The logger's own health: what its Status table says, and how long its memory lasts."""

import logging
import math

from drivers.campbell.logger import LoggerTable, StatusValues
from drivers.campbell.progress import FaultCount, Progress
from drivers.campbell.settings import CampbellSettings
from drivers.context import Context
from drivers.errors import DriverError

log = logging.getLogger("heliodaq")

DAY_S = 86400.0
LITHIUM_LOW_V = 2.7
"""Where Campbell Scientific advises a new cell."""
NO_SUPPLY_V = 1.0
"""A logger on USB power reads about 0 V."""
MEMORY_WARNING_S = 3 * DAY_S
COUNTERS = {
    "SkippedScan": ("skipped_scans", "skipped scans", "Its program is too slow: lengthen the scan interval."),
    "WatchdogErrors": (
        "watchdog_errors",
        "watchdog errors",
        "If they recur, check its power and update its system.",
    ),
    "Low12VCount": ("low_supply_stops", "stops for low supply", "Check its battery and charger."),
    "VarOutOfBound": ("array_overruns", "writes outside an array", "Correct its program."),
}
"""For each field of the Status table: our key, our words, and the advice when it rises."""


class LoggerHealth:
    """Watches a logger's battery, program and memory.

    It outlives the connection, since an outage is when the memory matters.
    """

    def __init__(self, settings: CampbellSettings, context: Context) -> None:
        self._settings = settings
        self._context = context
        self._read_at = -math.inf
        self._fill_s: float | None = None
        """How long the table lasts, by the logger's own account."""
        self._memory_s: float | None = None
        self._wraps_at = math.inf

    def read_soon(self) -> None:
        self._read_at = -math.inf

    def read_if_due(self, logger: LoggerTable, progress: Progress) -> None:
        """Frequent reading of Status can itself make a logger skip scans. A failure holds up no record."""
        now = self._context.clock.monotonic()
        if not self._settings.health_s or now - self._read_at < self._settings.health_s:
            return
        self._read_at = now
        try:
            status = logger.read_status()
        except DriverError as error:
            log.debug("%s: the Status table cannot be read (%s)", self._context.name, type(error).__name__)
            return
        self._note_battery(_number(status, "Battery"))
        self._note_lithium(status.get("LithiumBattery"))
        for name in COUNTERS:
            self._note_counter(name, _number(status, name), progress.counts)
        self._fill_s = _fill_s(status, logger.layout.table)

    def note_progress(self, logger: LoggerTable, progress: Progress) -> None:
        """Work out when the ring memory will reach the oldest record that is not collected."""
        interval_s = logger.interval_s or 0.0
        self._memory_s = ((logger.capacity or 0) * interval_s or self._fill_s) if interval_s else None
        waiting = progress.head.number + 1 - progress.gaps[0].first if progress.head and progress.gaps else 0
        self._wraps_at = self._context.clock.monotonic() + (self._memory_s or 0.0) - waiting * interval_s

    def report_memory(self) -> None:
        message = days = None
        if self._memory_s:
            left_s = max(self._wraps_at - self._context.clock.monotonic(), 0.0)
            days = round(left_s / DAY_S, 2)
            if left_s < max(min(MEMORY_WARNING_S, self._memory_s / 2), self._settings.collect_s):
                when = f"will start to overwrite them in {_span(left_s)}" if left_s else "is overwriting them"
                message = (
                    f'table "{self._settings.table}" holds {_span(self._memory_s)} of records. Some are '
                    f"not collected, and the logger {when}. Restore the link, or lower collect_s."
                )
        self._context.health("memory_days", days, f"memory wraps in {_span((days or 0) * DAY_S)}")
        self._context.problem("memory", message)

    def _note_battery(self, volts: float | None) -> None:
        limit = self._settings.low_battery_v
        self._context.health("battery_v", volts, f"battery {volts or 0:.1f} V")
        message = f"the logger's battery is at {volts or 0:.2f} V, below {limit:g} V. Check its charger."
        self._context.problem("battery", message if volts and NO_SUPPLY_V < volts < limit else None)

    def _note_lithium(self, reading: float | str | None) -> None:
        if isinstance(reading, str):  # A CR300 says OK or FAIL.
            shown, is_low = reading.partition(",")[0], reading.upper().startswith("FAIL")
        else:
            shown, is_low = f"{reading or 0:.2f} V", reading is not None and reading <= LITHIUM_LOW_V
        self._context.health("lithium_v", reading, f"lithium cell {shown}")
        message = (
            f"the logger's lithium cell is spent ({shown}), so a power cut would erase its clock and "
            "records. Replace the cell."
        )
        self._context.problem("lithium", message if is_low else None)

    def _note_counter(self, name: str, value: float | None, counts: dict[str, FaultCount]) -> None:
        """A rise is a problem for a day. The count at first contact may be years old, and is only shown."""
        (key, words, advice), now = COUNTERS[name], self._context.clock.now()
        message, total = None, None if value is None else int(value)
        if total is not None:
            count = counts[name] = counts.get(name, FaultCount(total)).after(total, now, DAY_S)
            if count.recent:
                message = f"the logger's count of {words} has risen by {count.recent}, to {total}. {advice}"
        # The two counts that every operator looks for are shown even at 0.
        is_shown = total or name in ("SkippedScan", "WatchdogErrors")
        self._context.health(key, total if is_shown else None, f"{words} {total}")
        self._context.problem(key, message)


def _number(status: StatusValues, name: str) -> float | None:
    value = status.get(name)
    return value if isinstance(value, float) and math.isfinite(value) else None


def _fill_s(status: StatusValues, table: str) -> float | None:
    """The least of DataFillDays for this table, or for any where the tables are not named."""
    prefixes: tuple[str, ...] = ("DataFillDays",)
    for name, value in status.items():
        if name.startswith("DataTableName(") and value == table:
            index = name.removeprefix("DataTableName").rstrip(")")
            prefixes = (f"DataFillDays{index},", f"DataFillDays{index})")
    days = [_number(status, name) or 0.0 for name in status if name.startswith(prefixes)]
    return min((one * DAY_S for one in days if one > 0), default=None)


def _span(span_s: float) -> str:
    if span_s >= 2 * DAY_S:
        return f"{span_s / DAY_S:.0f} days"
    return f"{span_s / 3600:.0f} hours" if span_s >= 7200 else f"{span_s / 60:.0f} min"

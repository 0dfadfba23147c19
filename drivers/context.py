"""What a driver may ask of the station that it runs in."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from drivers.buses import Buses
from drivers.clock import Clock

log = logging.getLogger("heliodaq")


@dataclass
class Context:
    """A driver's surroundings. As it stands it serves tests and `probe`; the service extends it."""

    name: str = "instrument"
    folder: Path = field(default_factory=Path)
    """Relative paths in the settings start here."""
    interval_s: int = 60
    wanted: frozenset[str] | None = None
    """The fields that channels use, as the station file spells them; None means all."""
    clock: Clock = field(default_factory=Clock)
    buses: Buses = field(default_factory=Buses)
    problems: dict[str, str] = field(default_factory=dict)
    wake: Callable[[], None] | None = field(default=None, kw_only=True)
    """Under the service, makes a collector's next collection start now. Any thread may call it."""

    def event(self, kind: str, message: str) -> None:
        """Record something that happened once, such as a new logger program."""
        log.info("%s: %s (%s)", self.name, message, kind)

    def problem(self, key: str, message: str | None) -> None:
        """Raise a lasting problem, or end it with None. Repeating a call is silent."""
        if message is None:
            self.problems.pop(key, None)
            return
        if key not in self.problems:
            log.warning("%s: %s", self.name, message)
        self.problems[key] = message

    def health(self, key: str, value: float | str | None, text: str = "") -> None:
        """Show a fact about the instrument itself in `status`, or remove it with None.

        For example `health("battery_v", 12.6, "battery 12.6 V")`. Only a `problem` raises an alert.
        """

    def identified(self, model: str, serial: str) -> None:
        """Say that another device answers than the one that `open` found."""

    def clock_is_right(self) -> bool:
        """False while the PC's own time is in doubt: judge or set no other clock by it."""
        return True

    def zenith(self, time: float) -> float | None:
        """The sun's apparent zenith angle in degrees at a Unix time; None without a site."""
        return None

    def recent(self, channel: str, span_s: float) -> list[tuple[float, float]]:
        """(Unix time, value) of another channel's records over the last `span_s`, oldest first."""
        return []

    def run_requested(self) -> bool:
        """True, once, after an operator has asked this instrument for a run."""
        return False

"""The faults that an inspection finds, and what follows from each: a screen, a remark or a refusal."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

import numpy as np

from calibration.diagnosis.findings import Kind
from calibration.extrapolation import YEAR_S
from calibration.procedures.records import Records, Refusal
from calibration.series import Array, Integers

KINDS: tuple[str, ...] = get_args(Kind)
"""What `--despite` takes: the kinds of `heliodaq diagnose`."""


class FaultRefusal(Refusal):
    """A refusal that names a lasting fault, and that `--despite` can override."""


class LastingFault(NamedTuple):
    """A fault that no screen can take out of the records."""

    kinds: tuple[str, ...]
    """The likeliest first, then the others that would look the same."""
    message: str
    advice: str = ""


class PassingFault(NamedTuple):
    """A stretch of records that is left out of the fit and of the scores."""

    kind: str
    start: int
    end: int
    """Unix seconds."""
    minutes: float
    size_percent: float | None
    """How far the sensor read above its usual ratio to the reference."""


class Drift(NamedTuple):
    """A steady change of the sensor's sensitivity through a long period."""

    percent_per_year: float
    u95: float
    until: int
    """The time of the last record, whose sensitivity the calibration gives."""
    seasonal: bool
    """Whether the period is too short to tell the change from the season's."""

    def sensitivity(self, time: Integers) -> Array:
        """As a share of the last record's."""
        return 1 + self.percent_per_year / 100 * (time - self.until) / YEAR_S


@dataclass
class Inspection:
    """What is known of the faults in one sensor's records."""

    despite: Collection[str] = ()
    remarks: list[str] = field(default_factory=list)
    overridden: list[LastingFault] = field(default_factory=list)
    """The faults that would have been refused, but for `despite`."""
    passing: list[PassingFault] = field(default_factory=list)
    lean_deg: float = 0.0
    """Of the sensor to the east, with the uncertainty of that figure added to its size."""
    north_deg: float = 0.0
    """Likewise to the north, where the period is long enough to show it."""
    change_percent: float = 0.0
    """How far the sensor's ratio to the reference moved from its mean in the period."""
    usual_percent: tuple[Integers, Array] | None = None
    """The days with sun, and that ratio on each."""
    change_is_fault: bool = False
    """Whether that is more than weather does."""
    drift: Drift | None = None
    dead_minutes: dict[int, float] = field(default_factory=dict)
    """By day, those that the diagnosis has taken out already."""
    left: Integers | None = None
    """The times of the records that passed. Given beforehand, they save a second inspection."""

    def refuse(self, fault: LastingFault) -> None:
        """Raises `Refusal`, unless the user has asked to go on."""
        if given := [kind for kind in fault.kinds if kind in self.despite]:
            self.overridden.append(fault)
            self.remarks.insert(0, f"Made despite a fault (--despite {given[0]}). {fault.message}")
            return
        raise FaultRefusal(
            f"Fault: {' or '.join(fault.kinds)}. {fault.message} {fault.advice} "
            f"With --despite {fault.kinds[0]} it is calibrated all the same, and the certificate says so."
        )

    def note_fitted(self, fitted: Records) -> None:
        """A fit to a few days may rest on the dirtiest of them, which lie further from the cleanest."""
        if self.usual_percent and self.change_is_fault:
            own = np.interp(fitted.day, *self.usual_percent).mean()
            self.change_percent = max(self.change_percent, float(np.abs(self.usual_percent[1] - own).max()))

    def without_drift(self, records: Records) -> Records:
        """With the signals that the sensor would have given at its latest sensitivity."""
        if self.drift is None:
            return records
        return records.with_signal(records.signal / self.drift.sensitivity(records.raw.time))


def moment(time: float) -> str:
    """Unix seconds as a UTC date and time, to the minute."""
    return str(np.datetime64(int(time), "s"))[:16].replace("T", " ")

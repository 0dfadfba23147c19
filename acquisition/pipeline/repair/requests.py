"""What the operator asked for, checked against the station and its database and turned into an edit."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from acquisition.errors import BadInput, suggest
from acquisition.pipeline.repair.channel_edits import Renaming, Unflagging, Withdrawal
from acquisition.pipeline.repair.edit import Edit
from acquisition.pipeline.repair.set_back import find_range
from acquisition.pipeline.repair.shift import Shift
from acquisition.station import Station
from acquisition.station.sections import check_name
from acquisition.storage.channel_rows import record_span
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST, iso
from drivers.names import fold, match_field

_UNITS_S = {"d": 86400, "h": 3600, "min": 60, "s": 1}
_SPELLINGS = {"d": "d|days?", "h": "h|hrs?|hours?", "min": "m|mins?|minutes?", "s": "s|secs?|seconds?"}
_TERM = re.compile(
    rf"(\d+(?:\.\d*)?|\.\d+)\s*(?:{'|'.join(f'(?P<{k}>{v})' for k, v in _SPELLINGS.items())})(?![a-z])\s*"
)


def parse_shift(text: str) -> int:
    """Seconds, from the likes of 1h, -90s, 7min and 1h30min."""
    body = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    sign, body = (-1, body[1:]) if body.startswith("-") else (1, body.removeprefix("+"))
    terms = list(_TERM.finditer(body := body.lstrip()))
    if not terms or "".join(term[0] for term in terms) != body:
        raise BadInput(f'--by: "{text}" is no length of time. Write it like 1h, -1h, 90s, 7min or 2d.')
    seconds = sum(float(term[1]) * _UNITS_S[str(term.lastgroup)] for term in terms)
    if seconds >= LATEST - EARLIEST:
        raise BadInput("--by: that would move records out of the years 1900 to 9000.")
    if seconds < 1 or abs(seconds - round(seconds)) > 1e-6:
        raise BadInput(f'--by: "{text}" is not a whole number of seconds from 1 s up.')
    return sign * round(seconds)


def spell_shift(by_s: int) -> str:
    unit = next(unit for unit, length_s in _UNITS_S.items() if by_s % length_s == 0)
    return f"{abs(by_s) // _UNITS_S[unit]:,} {unit} {'later' if by_s > 0 else 'earlier'}"


@dataclass(frozen=True)
class RepairRequest(ABC):
    """A repair of the records with start < time <= end."""

    start: int
    end: int

    kind = ""

    @property
    def ranges(self) -> list[tuple[int, int]]:
        """Where it takes records from, and where it puts them."""
        return [(self.start, self.end)]

    @abstractmethod
    def edit(self, station: Station, reader: Reader) -> tuple[Edit, dict[str, Any]]:
        """The edit, and the details of its entry in the journal. Raises `BadInput`."""

    def prepare(self, station: Station, tx: Transaction) -> None:
        """Make what the edit needs in the database."""
        return

    def advice(self, station: Station, edit: Edit) -> list[str]:
        """What else the operator should know or do."""
        return []

    def _span(self, reader: Reader, names: list[str], subject: str) -> tuple[int, int]:
        if (span := record_span(reader, names, self.start, self.end)) is None:
            raise self._nothing(subject)
        return span[0] - 1, span[1]

    def _nothing(self, subject: str) -> BadInput:
        where = "" if (self.start, self.end) == (EARLIEST, LATEST) else " in that range"
        return BadInput(f"There are no records of {subject}{where}. Nothing is changed.")


@dataclass(frozen=True)
class ShiftRequest(RepairRequest):
    """A request to move an instrument's records in time."""

    instrument: str
    by_s: int

    kind = "shift"

    @property
    def ranges(self) -> list[tuple[int, int]]:
        return [(self.start, self.end), (self.start + self.by_s, self.end + self.by_s)]

    def edit(self, station: Station, reader: Reader) -> tuple[Edit, dict[str, Any]]:
        # A channel that has left the station file keeps its last source.
        sources = {
            name: one.source.partition(".")[0] for name, one in reader.channels().items() if one.source
        }
        sources |= {name: source.instrument for name, source in station.sources.items()}
        instrument = _known(self.instrument, {*station.instruments, *sources.values()}, "instrument")
        names = [name for name, source in sources.items() if source == instrument]
        if (chosen := find_range(reader, names, self.by_s, self.start, self.end)) is None:
            raise self._nothing(instrument)
        if chosen.start + self.by_s < EARLIEST or chosen.end + self.by_s > LATEST:
            raise BadInput("--by: that would move records out of the years 1900 to 9000.")
        asked = min(self.start, chosen.start), max(self.end, chosen.end)
        return Shift(station.plan, names, self.by_s, chosen), {
            "summary": f"shift {instrument} {spell_shift(self.by_s)}, {_stretch(chosen.start, chosen.end)}",
            "by_s": self.by_s,
            "asked": asked,
            "source": (chosen.start, chosen.end),
            "twice": chosen.twice,
            "recomputed": [name for name in names if name in station.plan.channels],
        }

    def advice(self, station: Station, edit: Edit) -> list[str]:
        assert isinstance(edit, Shift)
        lines = []
        if edit.chosen.twice:
            moving = "second" if self.by_s > 0 else "first"
            lines.append(
                f"The clock gave the times {_stretch(*edit.chosen.twice)} twice. The {moving} versions move."
            )
        if edit.settled:
            lines.append(f"This settles {edit.settled:,} of the rows in `repeats`.")
        return lines


@dataclass(frozen=True)
class WithdrawRequest(RepairRequest):
    """A request to take records out."""

    channels: list[str]

    kind = "withdraw"

    def edit(self, station: Station, reader: Reader) -> tuple[Edit, dict[str, Any]]:
        names = list(dict.fromkeys(_raw_channel(station, reader, name) for name in self.channels))
        start, end = self._span(reader, names, ", ".join(names))
        summary = f"withdraw {', '.join(names)}, {_stretch(start, end)}"
        return Withdrawal(names, start, end), {"summary": summary}


@dataclass(frozen=True)
class RenameRequest(RepairRequest):
    """A request to give records another channel's name."""

    old: str
    new: str
    swap: bool

    kind = "rename"

    def edit(self, station: Station, reader: Reader) -> tuple[Edit, dict[str, Any]]:
        old, new = self._names(station, reader)
        names = {old: new, new: old} if self.swap else {old: new}
        start, end = self._span(reader, list(names), " or ".join(names))
        action = f"swap {old} and {new}" if self.swap else f"rename {old} to {new}"
        details: dict[str, Any] = {"summary": f"{action}, {_stretch(start, end)}", "names": names}
        details["asked"] = self.start, self.end
        # Crossed sensors were logged by their true names, so a swap brings the records to their entries.
        if not self.swap:
            # A channel that is still in the station file goes on recording.
            details |= _log_of(reader, old, self.start, end if old in station.plan.channels else self.end)
        return Renaming(names, start, end), details

    def prepare(self, station: Station, tx: Transaction) -> None:
        (old, new), stored = self._names(station, tx), tx.channels()
        if new not in stored:
            next_id = max(one.id for one in stored.values()) + 1
            tx.put_channel(replace(stored[old], name=new, id=next_id, position=None))
        elif stored[new].source is None and stored[new].position is None:
            tx.put_channel(replace(stored[new], source=stored[old].source))

    def advice(self, station: Station, edit: Edit) -> list[str]:
        old, new = edit.channels
        if new in station.plan.channels or self.swap:
            return []
        return [
            f'{station.path} has no channel "{new}", so the records keep the values that they have as {old}.'
        ]

    def _names(self, station: Station, reader: Reader) -> tuple[str, str]:
        old, new = _raw_channel(station, reader, self.old), self.new.strip()
        if self.swap or new in station.plan.channels or new in reader.channels():
            new = _raw_channel(station, reader, new)
        elif not _is_channel_name(new):
            raise BadInput(f"{self.new!r} cannot be a channel's name.")
        if old == new:
            raise BadInput(f'Both names are "{old}". Name two channels.')
        return old, new


@dataclass(frozen=True)
class UnflagRequest(RepairRequest):
    channels: list[str]
    """None at all means every measured channel."""

    kind = "unflag"

    def edit(self, station: Station, reader: Reader) -> tuple[Edit, dict[str, Any]]:
        names = [_raw_channel(station, reader, name) for name in self.channels or station.sources]
        span = self._span(reader, names, ", ".join(self.channels) or "any channel")
        edit = Unflagging(list(dict.fromkeys(names)), *span)
        if not edit.narrow(reader):
            raise BadInput(
                "No such record is flagged `clock`, apart from any that have a repeat. Nothing is changed."
            )
        summary = f"clear the flag `clock` of {', '.join(edit.channels)}, {_stretch(edit.start, edit.end)}"
        return edit, {"summary": summary}


def _log_of(reader: Reader, name: str, start: int, end: int) -> dict[str, Any]:
    """The details by which `renamed_log` takes the channel's entries along."""
    ids = sorted({one.id for one in renamed_log(reader, start, end) if name in (one.channels or ())})
    return {"log": {"ids": ids, "start": start, "end": end}} if ids else {}


def _raw_channel(station: Station, reader: Reader, name: str) -> str:
    """A channel of the station file or of the database, whose records are not derived from others."""
    name = _known(name, {*station.plan.channels, *reader.channels()}, "channel")
    if name in station.plan.channels and name not in station.sources:
        inputs = " and ".join(station.plan.channels[name].sources)
        raise BadInput(f"{name} is derived from {inputs}, and follows their records. Repair those.")
    return name


def _is_channel_name(name: str) -> bool:
    try:
        return fold(check_name(name)) != "time"
    except ValueError:
        return False


def _known(name: str, names: set[str], what: str) -> str:
    if (found := name if name in names else match_field(name, sorted(names))) is None:
        raise BadInput(f'There is no {what} "{name}". {suggest(name, names)}')
    return found


def _stretch(start: int, end: int) -> str:
    return f"from {iso(start + 1)} to {iso(end)}"

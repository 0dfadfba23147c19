"""The capture file: one JSON object to a line, each an event of one instrument."""

import json
import logging
import queue
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from drivers.errors import Refused

log = logging.getLogger("heliodaq")

Event: TypeAlias = dict[str, Any]

HEADER = {"heliodaq_capture": 1}
MOST_BYTES = 100 * 2**20
MOST_QUEUED = 10_000
CLOSING_S = 2.0
DATA_EVENTS = ("sent", "received", "waiting")
"""Bytes that were "waiting" had come before the driver looked for them."""
# What else each kind of event holds, as far as a replay relies on it.
KEYS: dict[str, dict[str, type | tuple[type, ...]]] = {
    "settings": {"driver": str, "settings": dict, "interval_s": int, "wanted": (list, type(None))},
    "call": {"call": str, "now": (int, float)},
    "answers": {"answers": dict},
    "summary": {"name": str},
    "failed": {"error": str},
    "refused": {"error": str},
    **{kind: {"link": str} for kind in DATA_EVENTS},
}


def packed(data: bytes) -> Event:
    """Bytes as text where they are text, so that a person can read and edit them."""
    is_text = all(32 <= byte < 127 or byte in b"\t\r\n" for byte in data)
    return {"text": data.decode()} if is_text else {"hex": data.hex(" ")}


def unpacked(event: Event) -> bytes:
    return bytes.fromhex(event["hex"]) if "hex" in event else str(event["text"]).encode("latin-1")


class CaptureWriter:
    """Writes from a thread of its own. A slow or full disk ends the capture, and delays no sample."""

    def __init__(self, path: Path, version: str) -> None:
        self._path = path
        self._file = path.open("xb")
        self._queue: queue.Queue[Event | None] = queue.Queue()
        self._has_ended = False
        self._thread = threading.Thread(target=self._work, name="capture", daemon=True)
        self._thread.start()
        self.write(HEADER | {"version": version})

    def write(self, event: Event) -> None:
        if self._queue.qsize() >= MOST_QUEUED:
            self._end("its disk is too slow")
        if not self._has_ended:
            self._queue.put(event)

    def close(self) -> None:
        self._has_ended = True
        self._queue.put(None)
        self._thread.join(CLOSING_S)

    def _work(self) -> None:
        try:
            with self._file as file:
                while (event := self._queue.get()) is not None:
                    if file.tell() > MOST_BYTES:
                        return self._end(f"it has reached {MOST_BYTES >> 20} MiB")
                    file.write(json.dumps(event, default=_plain).encode() + b"\n")
                    if self._queue.empty():
                        file.flush()
        except OSError as error:
            self._end(str(error.strerror or error).lower())

    def _end(self, cause: str) -> None:
        if not self._has_ended:
            self._has_ended = True
            log.warning("the capture %s ends here: %s. Measuring goes on.", self._path, cause)


def _plain(value: object) -> object:
    return value.item() if hasattr(value, "item") else str(value)


@dataclass
class RecordedCall:
    """One call of a driver's method, and all that happened in it."""

    name: str
    line: int
    start: Event
    events: list[Event] = field(default_factory=list)
    end: Event | None = None
    """None where the capture stops in the middle of the call."""


@dataclass
class RecordedInstrument:
    description: Event
    """Its driver, its settings without their secrets, and what the station asked of it."""
    calls: list[RecordedCall] = field(default_factory=list)


def read_capture(path: Path) -> dict[str, RecordedInstrument]:
    """By name. A file that is no capture is `Refused`; a last line that was cut short is left out."""
    instruments: dict[str, RecordedInstrument] = {}
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        if _parse(file.readline(1000)).get("heliodaq_capture") != HEADER["heliodaq_capture"]:
            raise Refused(f"{path} is no capture of this heliodaq. Make one with --record.")
        for number, line in enumerate(file, 2):
            event = _parse(line)
            if not line.strip() or not (event or line.endswith("\n")):
                continue
            try:
                _add(instruments, event, number)
            except (KeyError, IndexError, TypeError, ValueError):
                raise Refused(f"{path}, line {number}: this is no event of a capture.") from None
    return instruments


def _parse(line: str) -> Event:
    try:
        event = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return event if isinstance(event, dict) else {}


def _add(instruments: dict[str, RecordedInstrument], event: Event, line: int) -> None:
    name, kind = event["instrument"], event["event"]
    if not all(isinstance(event[key], kinds) for key, kinds in KEYS.get(kind, {}).items()):
        raise TypeError
    if kind in DATA_EVENTS:
        event["data"] = unpacked(event)
    if kind == "settings":
        instruments.setdefault(name, RecordedInstrument(event))
    elif kind == "call":
        instruments[name].calls.append(RecordedCall(event["call"], line, event))
    elif kind == "return":
        instruments[name].calls[-1].end = event
    else:
        instruments[name].calls[-1].events.append(event)

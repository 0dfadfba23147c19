"""Runs today's driver through a whole capture, for a regression test."""

import contextlib
import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from drivers.api import Identity
from drivers.batch import Batch
from drivers.capture.file import RecordedCall, read_capture
from drivers.capture.replaying import Replay
from drivers.context import Context
from drivers.errors import DriverError, LinkError, Refused, Stopped
from drivers.registry import load_driver


@dataclass
class Playback:
    """All that the driver gave."""

    identity: Identity | None = None
    readings: list[tuple[float, dict[str, float]]] = field(default_factory=list)
    """A sampler's, each with the Unix time at which it was asked for."""
    batches: list[Batch] = field(default_factory=list)
    errors: list[DriverError] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    """Those that stood at the end."""


def replay(path: str | Path, instrument: str, **settings: Any) -> Playback:
    """Make the recorded calls again, with the recorded settings apart from those given here."""
    capture = read_capture(Path(path))
    if instrument not in capture:
        raise Refused(f'{path} has no instrument "{instrument}". It has: {", ".join(capture) or "none"}.')
    described = capture[instrument].description
    wanted = None if described["wanted"] is None else frozenset(described["wanted"])
    context = Context(instrument, Path(path).parent, described["interval_s"], wanted)
    driver_class = load_driver(described["driver"])
    driver = driver_class(driver_class.settings_model(**described["settings"] | settings), context)
    calls, playback = Replay(driver, capture).calls, Playback()
    while calls:
        call = calls[0]
        # A collection that gave nothing, such as one between a logger's calls, changes nothing either.
        if call.end is None or (call.end.get("batches") == 0 and not _has_bytes(call)):
            calls.popleft()
            continue
        try:
            with contextlib.suppress(Stopped):
                _repeat(driver, call, playback)
        except DriverError as error:
            if not (isinstance(error, LinkError) and _caller_hung_up(described, call)):
                playback.errors.append(error)
    playback.problems = dict(context.problems)
    return playback


def _has_bytes(call: RecordedCall) -> bool:
    return any("link" in event for event in call.events)


def _caller_hung_up(described: dict[str, Any], call: RecordedCall) -> bool:
    """A logger that calls in may hang up at any time, which was no error. Its capture is dialled."""
    return (
        str(described["settings"].get("url")).startswith("pakbus+listen:")
        and "error" not in (call.end or {})
        and any(event["event"] == "failed" for event in call.events)
    )


def _repeat(driver: Any, call: RecordedCall, playback: Playback) -> None:
    match call.name:
        case "open":
            playback.identity = driver.open()
        case "read":
            playback.readings.append((call.start["now"], dict(driver.read())))
        case "collect":
            end = call.end or {}
            with contextlib.closing(driver.collect(call.start.get("cursor"))) as batches:
                for batch in itertools.islice(
                    batches, max(end["batches"], 1) if "abandoned" in end else None
                ):
                    playback.batches.append(batch)
        case "preview":
            playback.batches.append(Batch(driver.preview()))
        case "close":
            driver.close()
        case _:
            raise ValueError(f'line {call.line} of the capture has the unknown call "{call.name}".')

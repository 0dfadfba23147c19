"""An assessment as text. It has no tables, so that it wraps well in a phone's terminal."""

import textwrap
from collections.abc import Iterator
from datetime import UTC, tzinfo

from acquisition.health.model import ChannelStatus, InstrumentHealth, Status
from acquisition.health.words import age, duration, minute, number, one_line, percent, plus_minus
from acquisition.secrets import redact
from acquisition.times import iso, localised

COUNTS = {
    "bad_replies": "bad replies",
    "link_errors": "link errors",
    "missed_samples": "missed samples",
    "hangs": "hangs",
}


def render(status: Status, width: int, zone: tzinfo = UTC) -> str:
    title = f"{status.station}: {verdict(status)} ({minute(status.time)} UTC)"
    blocks = [wrapped(localised(title, zone), width, "")]
    now = status.time
    sections = {
        "Problems": [f"{one.source}: {one.message}" for one in status.problems],
        "Reminders": [f"{one.source}: {one.message}" for one in status.reminders],
        "Instruments": [_instrument(name, one, now) for name, one in status.instruments.items()],
        "Channels, and their last 24 h": [_channel(name, one, now) for name, one in status.channels.items()],
        "Service": list(service_lines(status)),
    }
    for title, lines in sections.items():
        if lines:
            blocks.append("\n".join([title, *(wrapped(localised(line, zone), width) for line in lines)]))
    return "\n\n".join(blocks)


def wrapped(line: str, width: int, indent: str = "  ") -> str:
    return textwrap.fill(
        one_line(redact(line)),
        width,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def verdict(status: Status) -> str:
    count = len(status.problems)
    return f"{count} problem{'s' * (count > 1)}" if count else "all is well"


def instrument_facts(one: InstrumentHealth, now: float) -> Iterator[str]:
    if one.state != "import only":
        yield f"last reading {age(one.last_reading, now)}" if one.last_reading else "no reading yet"
        errors = [f"{label} {getattr(one, key):,}" for key, label in COUNTS.items() if getattr(one, key)]
        yield from errors or (["no errors"] if one.readings else [])
    if one.clock_drift_s is not None:
        yield f"clock {one.clock_drift_s:+.1f} s"
    yield from (fact["text"] for fact in one.health.values())
    for gap in one.gaps[:3]:
        ends = " to ".join(f"{minute(gap[key])} UTC" if gap[key] else "?" for key in ("start", "end"))
        yield f"{gap['records']:,} records still to collect ({ends})"
    if len(one.gaps) > 3:
        yield f"further gaps {len(one.gaps) - 3}"


def service_lines(status: Status) -> Iterator[str]:
    service, now = status.service, status.time
    if service.state == "running" and service.started:
        yield f"running for {duration(max(now - service.started, 0))}"
    else:
        yield {"unknown": "state unknown", "not needed": "not needed: no instrument is live"}.get(
            service.state, service.state
        )
    if waiting := status.forwarding:
        oldest = f", from {minute(waiting.oldest)} UTC on" if waiting.oldest else ""
        yield f"server: backlog {waiting.backlog:,}{oldest}; confirmed {age(waiting.confirmed_at, now)}"
    if status.disk:
        yield f"disk: {status.disk.free_mb / 1000:,.1f} GB free; database {status.disk.database_mb:,.1f} MB"
    if dated := [(one.expires, name) for name, one in status.calibrations.items()]:
        yield f"first calibration due: {min(dated)[1]}, {iso(min(dated)[0])[:10]}"


def _instrument(name: str, one: InstrumentHealth, now: float) -> str:
    state = one.state.upper() if one.state in ("down", "silent") else one.state
    return ", ".join([f"{name} ({one.driver}): {state}", *instrument_facts(one, now)])


def _channel(name: str, one: ChannelStatus, now: float) -> str:
    parts = ["no recent reading"]
    if one.time is not None:
        parts = [f"{number(one.value)} {plus_minus(one.u95)} {one.unit}".rstrip(), age(one.time, now)]
    if one.completeness is not None:
        parts.append(f"{percent(one.completeness)} complete")
    flags = f"; flagged {', '.join(one.flag_hours)}" if one.flag_hours else ""
    return f"{name}: {', '.join(parts)}{flags}"

"""Which sensor a channel holds, from when a new calibration counts, and what the reference rests on."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise

from acquisition.analysis.calibrate.request import CalibrationRequest
from acquisition.times import EARLIEST
from calibration.certificate.contents import ChainLink, certificate_number, withdrawn_number
from calibration.entry import YEAR_S, Calibration
from calibration.plan import Plan
from calibration.procedures.outcome import Subject
from calibration.procedures.procedure import Keys

PLUS = " + "


def installed(plan: Plan, channel: str, request: CalibrationRequest) -> int:
    """When the channel's serial last changed, up to the end of the period."""
    entries = [
        entry for entry in plan.channels[channel].history if entry.serial and entry.starts < request.end
    ]
    serial = request.serial or (entries[-1].serial if entries else None)
    since = EARLIEST
    for earlier, later in pairwise(entries):
        if later.serial == serial != earlier.serial:
            since = later.starts
    return since


def standing(entries: Sequence[Calibration], request: CalibrationRequest) -> list[Calibration]:
    """Without the entries whose certificates have been replaced, or are being replaced now."""
    withdrawn = {*map(withdrawn_number, entries), *(one.number for one in request.replaces.values())} - {None}
    return [entry for entry in entries if certificate_number(entry) not in withdrawn]


def subject(
    plan: Plan, channel: str, reference: Sequence[str], request: CalibrationRequest, period: tuple[int, int]
) -> Subject:
    """`period` is from the start of the sensor's first record to the end of its last."""
    first, last = period
    before = [entry for entry in plan.channels[channel].entries if entry.starts < last]
    serial = request.serial or next((entry.serial for entry in reversed(before) if entry.serial), None)
    # An entry that began within the period would otherwise cut the new one short.
    starts = (
        max([first, *(entry.starts + 1 for entry in before)])
        if request.valid_from is None
        else request.valid_from
    )
    identity: Keys = {
        "channel": channel,
        "serial": serial,
        "valid_from": datetime.fromtimestamp(starts, UTC),
        "expiry": datetime.fromtimestamp(max(starts, last) + 2 * YEAR_S, UTC).date(),
        "raw_unit": before[-1].raw_unit if before else None,
        "reference": PLUS.join(reference),
    }
    everywhere = standing([entry for one in plan.channels.values() for entry in one.history], request)
    earlier = [
        entry for entry in everywhere if entry.serial == serial and (serial or entry.channel == channel)
    ]
    given = {key: value for key, value in identity.items() if value is not None}
    return Subject(given, earlier, before[-1] if before else None, request.valid_from is not None)


def chain(
    plan: Plan, names: Sequence[str], period: tuple[int, int], path: Sequence[str] = ()
) -> Iterator[ChainLink]:
    """Each reference's calibrations of the period, followed by those that they were made against."""
    for name in names:
        if name in path or name not in plan.channels:
            continue
        channel, below = plan.channels[name], (*path, name)
        entries: Sequence[Calibration | None] = _in_force(channel.entries, period) or [None]
        for entry in entries:
            yield ChainLink(len(path), channel, entry)
            if entry is None:
                yield from chain(plan, list(channel.inputs.values()), period, below)
            elif entry.reference:
                yield from chain(plan, entry.reference.split(PLUS), (entry.starts, entry.starts + 1), below)


def _in_force(entries: Sequence[Calibration], period: tuple[int, int]) -> list[Calibration]:
    at_start = [entry for entry in entries if entry.starts <= period[0]][-1:]
    return [*at_start, *(entry for entry in entries if period[0] < entry.starts < period[1])]

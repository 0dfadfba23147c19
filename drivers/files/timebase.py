"""Which zone a file's stamps are in, from what the file states and what the settings say."""

import contextlib
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from drivers.errors import Refused
from drivers.files.settings import FileSettings
from drivers.files.zone_names import (
    ABBREVIATIONS_H,
    NO_USUAL_MEANING,
    OTHER_MEANINGS_H,
    Zone,
    offset_name,
)
from drivers.files.zone_rules import yearly_offsets

_SET_TIMEZONE = 'set timezone to the zone that the stamps are in, such as "America/Denver" or "Asia/Shanghai"'


@dataclass(frozen=True)
class Timebase:
    """How stamps with no zone of their own become UTC."""

    offset_s: int
    rule: ZoneInfo | None = None
    """Where there is one, it holds instead of `offset_s`."""
    warning: str | None = None


def find_timebase(zone: Zone | None, settings: FileSettings) -> Timebase:
    """The file's zone wins. One that is in doubt must agree with `utc_offset`, or `timezone` decides."""
    set_s = round(settings.utc_offset.total_seconds())
    ours = Timebase(set_s, ZoneInfo(settings.timezone) if settings.timezone else None)
    if zone is None:
        return ours
    known_s = _offsets_s(settings)
    if zone.name in known_s:
        zone = replace(zone, offset_s=known_s[zone.name], is_certain=True)
    said = f'timezone is "{ours.rule.key}"' if ours.rule else f"utc_offset says {offset_name(set_s)}"
    clash = f"the file's times are in {zone.name}, but {said}"
    if zone.key:
        theirs = Timebase(zone.offset_s, ZoneInfo(zone.key))
        changes = len(yearly_offsets(ZoneInfo(zone.key))) > 1
        is_pair = zone.key != zone.name and len(known_s) > 1
        agrees = set_s == zone.offset_s and (settings.timezone == zone.key or is_pair)
        if agrees:
            return ours
        if set_s == zone.offset_s and not changes and len(known_s) < 2:
            return theirs
    else:
        theirs = Timebase(zone.offset_s)
        if set_s in (zone.offset_s, *zone.other_offsets_s) and len(known_s) < 2 and not zone.changes:
            return Timebase(set_s)
    if zone.is_certain:
        return replace(theirs, warning=f"{clash}. {zone.name} is used.")
    if ours.rule:
        if zone.key or zone.changes or set_s in (zone.offset_s, *zone.other_offsets_s):
            return ours
        return replace(ours, warning=f"{clash}. The setting is used, since the file's words are ambiguous.")
    if zone.key or zone.changes:
        raise Refused(
            f"the file's times are in {zone.name}, perhaps with daylight saving. To decide, {_SET_TIMEZONE}."
        )
    raise Refused(f"{clash}. Correct utc_offset, or {_SET_TIMEZONE}.")


def find_clock_rule(zone: Zone | None, settings: FileSettings) -> ZoneInfo | None:
    """The zone with daylight saving that applies, for a pass that must not refuse the file yet."""
    with contextlib.suppress(Refused):
        return find_timebase(zone, settings).rule
    return None


def abbreviation_offset_s(word: str, settings: FileSettings) -> int | None:
    """For letters after a stamp, such as MST. None where they mean several zones, but not the station's."""
    if word.upper() in (known_s := _offsets_s(settings)):
        return known_s[word.upper()]
    set_s = round(settings.utc_offset.total_seconds())
    meanings_s = [round(hours * 3600) for hours in (ABBREVIATIONS_H[word], *OTHER_MEANINGS_H.get(word, ()))]
    # A station's offset is that of standard time, an hour behind its daylight time.
    for offset_s in (set_s, set_s + 3600):
        if offset_s in meanings_s:
            return offset_s
    return None if word in NO_USUAL_MEANING else meanings_s[0]


def check_abbreviation(word: str, example: str, settings: FileSettings) -> None:
    if abbreviation_offset_s(word, settings) is None:
        meanings = [offset_name(hours * 3600) for hours in (ABBREVIATIONS_H[word], *OTHER_MEANINGS_H[word])]
        raise Refused(
            f"{word.upper()} can mean {' or '.join(meanings)}, as in {example}. "
            "Set utc_offset to the right one."
        )


def _offsets_s(settings: FileSettings) -> dict[str, int]:
    """Those of `timezone`, by abbreviation."""
    offsets = yearly_offsets(ZoneInfo(settings.timezone)) if settings.timezone else {}
    return {name: round(offset.total_seconds()) for name, offset in offsets.items()}

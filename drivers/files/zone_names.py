"""Time zones as column names, titles and stamps spell them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from drivers.files.zone_rules import find_rule, standard_offset

US_ZONES_H = {"ast": -4, "est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10}
_DAYLIGHT_H = {
    "adt": -3,
    "edt": -4,
    "cdt": -5,
    "mdt": -6,
    "pdt": -7,
    "akdt": -8,
    "ndt": -2.5,
    "west": 1,
    "bst": 1,
    "cest": 2,
    "mesz": 2,
    "eest": 3,
    "aedt": 11,
    "acdt": 10.5,
    "nzdt": 13,
}
_ELSEWHERE_H = {
    "nst": -3.5,
    "brt": -3,
    "clt": -4,
    "wet": 0,
    "cet": 1,
    "mez": 1,
    "wat": 1,
    "eet": 2,
    "sast": 2,
    "cat": 2,
    "eat": 3,
    "msk": 3,
    "gst": 4,
    "pkt": 5,
    "ist": 5.5,
    "npt": 5.75,
    "ict": 7,
    "wib": 7,
    "sgt": 8,
    "hkt": 8,
    "awst": 8,
    "jst": 9,
    "kst": 9,
    "acst": 9.5,
    "aest": 10,
    "nzst": 12,
}
ABBREVIATIONS_H: dict[str, float] = {**US_ZONES_H, **_DAYLIGHT_H, **_ELSEWHERE_H}
OTHER_MEANINGS_H: dict[str, tuple[float, ...]] = {
    "cst": (8, -5),
    "ist": (1, 2),
    "ast": (3,),
    "gst": (-2,),
    "est": (10,),
    "pst": (8,),
    "cdt": (-4,),
    "bst": (6,),
}
NO_USUAL_MEANING = frozenset({"cst", "ist", "ast", "gst"})
# In a title or beside "time" these are more often words: "west roof", "wet bulb", German "ist".
_ALSO_WORDS = frozenset({"west", "wet", "cat", "eat", "wat", "ist", "ict", "est"})

# Standard time, daylight time, a zone that changes between the two, and the region's name.
_REGIONS = (
    ("aest", "aedt", "Australia/Sydney", "australian eastern"),
    ("acst", "acdt", "Australia/Adelaide", "australian central"),
    ("nzst", "nzdt", "Pacific/Auckland", "new zealand"),
    ("cet", "cest", "Europe/Berlin", "central europe(?:an)?"),
    ("mez", "mesz", "Europe/Berlin", "middle europe(?:an)?"),
    ("eet", "eest", "Europe/Athens", "eastern europe(?:an)?"),
    ("wet", "west", "Europe/Lisbon", "western europe(?:an)?"),
    ("gmt", "bst", "Europe/London", "british"),
    ("ast", "adt", "America/Halifax", "atlantic"),
    ("est", "edt", "America/New_York", "eastern"),
    ("cst", "cdt", "America/Chicago", "central"),
    ("mst", "mdt", "America/Denver", "mountain"),
    ("pst", "pdt", "America/Los_Angeles", "pacific"),
    ("akst", "akdt", "America/Anchorage", "alaskan?"),
)
_AREAS = "africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|etc|us|canada"
_DATABASE_NAME = rf"\b(?:{_AREAS})(?:/[a-z][\w+-]*){{1,2}}|\b[ecmp]st[5-8][ecmp]dt\b"
_UTC = (
    r"(?<![a-z])(?:utc|gmt|zulu|(?:coordinated )?universal time|greenwich mean time|ut|"
    r"(?<=[(\[])(?:z|tu)(?=[)\]]))(?![a-z])"
)
_HOURS = r"(?P<h>\d\d?)(?:[:h]?(?P<m>[0-5]\d)(?::00)?|[.,](?P<part>\d\d?))?(?![\d:])"
_FROM_UTC = rf"{_UTC}[ _(]*(?P<sign>[+-]|plus|minus)?[ _]*{_HOURS}"
_BARE_OFFSET = r"(?<![\w:])(?P<sign>[+-])(?P<h>\d\d):?(?P<m>[0-5]\d)(?P<part>)(?![\d:])"
_KEYED_OFFSET = (
    r"(?:time[ _]?zone|\btz|(?:utc|gmt)[ _]offset|offset (?:from|to) (?:utc|gmt))"
    r"(?: *\([a-z]+\))?[\s:=,;\"|]*"
    rf"(?P<sign>[+-])? ?(?:(?P<minutes>\d+) ?min|{_HOURS})"
)
_RELATIVE = re.compile(
    r"\b(local|behind|ahead|add|subtract|offset|relative|difference|convert)\b|\b(not|from) (in )?(utc|gmt)"
)
_SEASONS = re.compile(r"\bdst\b|daylight|summer|\d ?/ ?[+-]?\d")
_NO_DAYLIGHT = re.compile(r"standard|\b(no|without) (dst|daylight|summer)")


@dataclass(frozen=True)
class Zone:
    """The time zone that a file gives for all its stamps."""

    name: str
    offset_s: int
    """For a zone with daylight saving, that of its standard time."""
    is_certain: bool = True
    """False where the words can mean several zones."""
    key: str | None = None
    """Its name in the IANA database, if its offset changes with the season."""
    other_offsets_s: tuple[int, ...] = ()
    """Those of further zones that the same text names."""
    changes: bool = False
    """True where the text speaks of seasons, but names no zone that says when they change."""


UTC_ZONE = Zone("UTC", 0)


def offset_name(offset_s: float) -> str:
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"


def abbreviated_zone(word: str) -> Zone:
    is_certain = word not in US_ZONES_H and word not in NO_USUAL_MEANING
    return Zone(word.upper(), round(ABBREVIATIONS_H[word] * 3600), is_certain)


def mentions_utc(text: str) -> bool:
    return bool(re.search(_UTC, text.casefold()))


def find_zone(text: str, in_title: bool = False) -> Zone | None:
    """The zone that the name of a time column, or a line of a title, gives."""
    words = _Words(text)
    rules = [*_database_zones(words), *_regional_zones(words)]
    offsets = list(_offsets(words, in_title))
    letters = list(_abbreviations(words, in_title))
    if words.take(_UTC) and not _RELATIVE.search(words.whole):
        offsets.append(UTC_ZONE)
        offsets += [zone for zone in letters if zone.offset_s]
    if _NO_DAYLIGHT.search(words.whole):
        rules = [replace(zone, name=offset_name(zone.offset_s), key=None) for zone in rules]
    elif _SEASONS.search(words.whole) and not letters:
        # "UTC+1/+2" and "GMT+1, with DST" give an offset for only a part of the year.
        offsets = [replace(zone, is_certain=False, changes=True) for zone in offsets]
    return one_zone([zone for zone in rules if zone.key] or offsets or rules or letters)


def one_zone(zones: Sequence[Zone]) -> Zone | None:
    """Zones that differ become one that is in doubt."""
    distinct = {(zone.offset_s, zone.key): zone for zone in sorted(zones, key=lambda zone: zone.is_certain)}
    if len(distinct) < 2:
        return next(iter(distinct.values()), None)
    first, *others = distinct.values()
    name = " or ".join(zone.name for zone in (first, *others[:3]))
    return Zone(
        name, first.offset_s, False, first.key, tuple(zone.offset_s for zone in others), first.changes
    )


class _Words:
    """A text that loses each spelling as it is found, so that none is read twice."""

    def __init__(self, text: str) -> None:
        self.original = text = text[:1000]
        text = re.sub("[−–‑]", "-", " ".join(text.split())).casefold()
        self.whole = self.rest = re.sub(
            r"(time|date|stamp|hour)(utc|gmt|[ecmp][sd]t|ces?t)\b", r"\1 \2", text
        )

    def take(self, pattern: str) -> list[re.Match[str]]:
        found = list(re.finditer(pattern, self.rest, re.ASCII))
        self.rest = re.sub(pattern, " ", self.rest, flags=re.ASCII)
        return found


def _database_zones(words: _Words) -> Iterator[Zone]:
    for match in words.take(_DATABASE_NAME):
        if rule := find_rule(match[0]):
            key = None if rule.key.startswith("Etc/") else rule.key
            yield Zone(rule.key, round(standard_offset(rule).total_seconds()), key=key)


def _regional_zones(words: _Words) -> Iterator[Zone]:
    """Pairs like EST/EDT, and names like Mountain Standard Time."""
    for standard, daylight, key, region in _REGIONS:
        offset_s = round(ABBREVIATIONS_H.get(standard, 0) * 3600)
        joint = " ?(?:/|,|or|and|-|_) ?"
        if words.take(f"(?<![a-z])({standard}{joint}{daylight}|{daylight}{joint}{standard})(?![a-z])"):
            yield Zone(f"{standard}/{daylight}".upper(), offset_s, key=key)
        for match in words.take(rf"\b{region} (standard |daylight (?:savings? )?|summer )?time\b"):
            if match[1] is None:
                # Arizona is on Mountain Time too, and keeps no daylight saving.
                yield Zone(match[0].title(), offset_s, is_certain=False, key=key)
            else:
                hours_ahead = 0 if match[1] == "standard " else 1
                yield Zone(match[0].title(), offset_s + 3600 * hours_ahead)
        if standard in ("est", "cst", "mst", "pst") and words.take(rf"[(\[]{standard[0]}t[)\]]"):
            yield Zone(f"{standard[0]}t".upper(), offset_s, is_certain=False, key=key)


def _offsets(words: _Words, in_title: bool) -> Iterator[Zone]:
    for pattern in (_KEYED_OFFSET if in_title else None, _FROM_UTC, None if in_title else _BARE_OFFSET):
        for match in words.take(pattern) if pattern else ():
            minutes = match.groupdict().get("minutes") or match["m"] or 0
            seconds = round(float(f"{match['h'] or 0}.{match['part'] or 0}") * 3600) + int(minutes) * 60
            if seconds > 14 * 3600 or seconds % 900:
                words.rest += " utc" if pattern is _FROM_UTC and not match["sign"] else ""
            elif match["sign"] or not seconds:
                offset_s = -seconds if match["sign"] in ("-", "minus") else seconds
                yield Zone(offset_name(offset_s), offset_s)
            else:
                # Some count hours to the west, and a name like time_utc_7 has lost its sign.
                yield Zone(
                    f"{offset_name(seconds)} or {offset_name(-seconds)}", seconds, False, None, (-seconds,)
                )


def _abbreviations(words: _Words, in_title: bool) -> Iterator[Zone]:
    for word in re.findall("[a-z]+", words.rest):
        if word not in ABBREVIATIONS_H:
            continue
        if word in _ALSO_WORDS and in_title:
            is_zone = re.search(rf"(zone|tz|[Tt]imes?( (is|are))?( in)?)\W+{word.upper()}\b", words.original)
            if not is_zone:
                continue
        yield abbreviated_zone(word)

"""What the lines above a table say of its zone, stamps, site, units and missing values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drivers.files.cells import is_number, quoted, split
from drivers.files.reader import StatedSite, stated_site
from drivers.files.zone_names import Zone, find_zone, mentions_utc, one_zone
from drivers.names import fold

_SPEAKS_OF_TIME = re.compile(
    r"time|zone|\btz\b|stamp|clock|date|hour|offset|zeit|data\b.* in\b|^\W*(utc|gmt)"
)
# The zone of "Exported 2026-07-01 10:00 UTC" is that of a PC, and not that of the rows.
_OF_THE_FILE = re.compile(r"\W*(file )?(creat|export|generat|download|print|retriev|updat|modif|acqui)", re.I)
_A_MOMENT = re.compile(r"(?<![\d+−-])\d\d?:\d\d(:\d\d)?(\.\d+)? ?([AP]M)? ?\(?[A-Z]{1,4}\b([+-][\d:]+)?")
_PLACE = r"(?P<place>start|begin(?:ning)?|middle|mid(?:[ -]?point)?|cent(?:red?|er(?:ed)?))"
_SPAN = r"(?:interval|period|step|timestep|minute|hour|average|averaging|bin|window)"
# "Period start: 2026-06-21" gives the span of the file.
_NO_FIGURE = r"(?![\s:=,;\"]*\d)"
_STAMP_PLACES = tuple(
    re.compile(pattern)
    for pattern in (
        rf"\b{_PLACE}(?: time)?[ -]of[ -](?:[\w-]+ ){{0,3}}{_SPAN}",
        rf"\b{_SPAN}[ _-]{_PLACE}(?:ing)?\b{_NO_FIGURE}",
        rf"\b(?:time ?stamps?|stamps?|stamped|labell?ed|time label)\b[^.\d]{{0,30}}?\b{_PLACE}\b{_NO_FIGURE}",
        r"\b(?:averages?|means?|totals?|sums?)\b.{0,20} the (?P<place>following|next|subsequent) ",
        r"\b(?P<place>left|cent(?:re|er))[ -](?:labell?ed|aligned)",
        r"\b(?:label|stamps?|timestamps?|convention)\W{1,4}(?P<place>left)\b",
        r"(?P<place>beginn|anfang|mitte) des \w*(?:intervall|zeitraum)",
    )
)
_MISSING = re.compile(
    r"(?:missing|no[ _-]?data|fill[ _]?value|fehlwert)[^\d\n.-]{0,40}"
    r"(-\d{2,}(?:\.\d+)?|9{3,}(?:\.\d+)?)(?![\d:/-])"
    r"|(?<![\w.:/-])(-\d{2,}(?:\.\d+)?|9{4,}(?:\.\d+)?) *(?:=|:|is|means|marks|indicates|denotes|for) "
    r"*(?:a )?(?:missing|no data)"
)
_PAIR = re.compile(
    r"([a-z][a-z _/]{0,40}?)(?: *[(\[][^)\]]{0,40}[)\]])?\"? *(?:[:=][\s,;\"]*|[,;\t][\s\"]*)([^,;\t\"]+)"
)
_DEGREES = re.compile(r"([+-]?\d{1,4}(?:\.\d+)?) *(?:°|deg\w*)? *([nsew]|north|south|east|west|m|ft|feet)?\b")
_TMY3 = re.compile(r'\d{6},"?[^,]*,\w\w,([-\d.]+),([-\d.]+),([-\d.]+),([-\d.]+),*')
_LONGEST_TITLE = 1000


@dataclass(frozen=True)
class Title:
    zone: Zone | None = None
    zone_remark: str | None = None
    """Where it speaks of UTC without saying that the stamps are in it."""
    stamps_doubt: str | None = None
    site: StatedSite | None = None
    missing: tuple[float, ...] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    """Pairs like "Serial number: 4711", by their keys in lower case."""


def read_title(lines: Sequence[str], delimiter: str | None) -> Title:
    """From all the lines above the names, the blank ones included."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    facts, prose = _tabled_facts(numbered, delimiter)
    prose = [(number, line[:_LONGEST_TITLE]) for number, line in prose]
    for _, line in prose:
        for key, value in _PAIR.findall(line.casefold()):
            facts.setdefault(fold(key), value.strip())
    statements = [(number, _A_MOMENT.sub(" ", line)) for number, line in prose if _states_zone(line)]
    if "time zone" in facts and len(prose) < len(numbered):
        statements.append((0, f"time zone: {_signed(facts['time zone'])}"))
    zone = one_zone([found for _, line in statements if (found := find_zone(line, in_title=True))])
    vague = [
        f"line {number} says {quoted(line.strip())}" for number, line in statements if mentions_utc(line)
    ]
    codes = [code for _, line in prose for pair in _MISSING.findall(line.casefold()) for code in pair if code]
    return Title(
        zone,
        vague[0] if vague and zone is None else None,
        next(filter(None, (_stamps_doubt(number, line) for number, line in prose)), None),
        _site(facts),
        tuple(map(float, codes)),
        facts,
    )


def _signed(hours: str) -> str:
    """These formats count hours to the east, and leave the plus sign out."""
    return f"+{hours}" if hours[:1].isdigit() else hours


def _states_zone(line: str) -> bool:
    is_aside = _OF_THE_FILE.match(line) and not re.search("zone|times|stamps", line, re.IGNORECASE)
    return not is_aside and bool(_SPEAKS_OF_TIME.search(line.casefold()) or re.search(r"\b(UTC|GMT)\b", line))


def _tabled_facts(
    numbered: list[tuple[int, str]], delimiter: str | None
) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """A row of keys over a row of values as in NSRDB and SAM files, or TMY3's first line; and the rest."""
    for at, (_, line) in enumerate(numbered):
        if tmy3 := _TMY3.fullmatch(line.strip()):
            facts = dict(zip(("time zone", "latitude", "longitude", "elevation"), tmy3.groups(), strict=True))
            return facts, numbered[:at] + numbered[at + 1 :]
        keys = [fold(cell) for cell in split(line, delimiter)]
        if {"latitude", "longitude"} <= set(keys) and not any(map(is_number, keys)) and numbered[at + 1 :]:
            values = split(numbered[at + 1][1], delimiter)
            return dict(zip(keys, values, strict=False)), numbered[:at] + numbered[at + 2 :]
    return {}, numbered


def _stamps_doubt(number: int, line: str) -> str | None:
    text = fold(line)
    if re.search(rf"\bend(ing)?[ -]of[ -]([\w-]+ ){{0,3}}{_SPAN}|{_SPAN}[ _-]end", text):
        return None
    found = next(filter(None, (pattern.search(text) for pattern in _STAMP_PLACES)), None)
    if found is None:
        return None
    place = "middle" if found["place"].startswith(("mi", "cent")) else "start"
    return f"line {number} speaks of the {place} of each interval: {quoted(line.strip())}"


def _site(facts: Mapping[str, str]) -> StatedSite | None:
    def figure(*keys: str) -> float | None:
        match = next(filter(None, (_DEGREES.fullmatch(facts.get(key, "").casefold()) for key in keys)), None)
        if match is None:
            return None
        factor = {"s": -1, "w": -1, "f": 0.3048}.get((match[2] or "n")[0], 1)
        return -abs(float(match[1])) if factor < 0 else float(match[1]) * factor

    return stated_site(
        figure("latitude", "lat"), figure("longitude", "lon", "long"), figure("elevation", "altitude", "elev")
    )

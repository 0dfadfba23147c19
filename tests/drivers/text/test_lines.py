"""The makers' example lines, and seeded damage to them. `make fuzz-lines` runs many more rounds."""

import contextlib
import math
import os
import random

import pytest

from calibration.units import parse_unit
from drivers import BadReply, Context
from drivers.text.checksums import check_sdi12, sdi12_crc
from drivers.text.driver import PROFILES, TextSettings
from drivers.text.lines import LONGEST_LINE, LineSplitter
from tests.drivers.damage import damaged
from tests.drivers.scripted import mistakes

NAN = math.nan
ROUNDS = 300 * int(os.environ.get("FUZZ_ROUNDS", "1"))
OWN = {"pattern": r"T=(?<air>\S*) N=(?P<tips>.*)", "missing": [-999]}


def wind(direction, speed):
    return {"wind_direction": direction, "wind_speed": speed}


def speeds(low, mean, high):
    return {"wind_speed_min": low, "wind_speed": mean, "wind_speed_max": high}


CHECKED = [
    ("vaisala-wxt", "0r1,Sn=0.1M,Sm=0.1M,Sx=0.1MGOG", speeds(0.1, 0.1, 0.1)),
    ("gill-windsonic", "\x02Q,229,002.74,M,00,\x0316", wind(229, 2.74)),
    ("gill-windsonic", "\x02Q,,,M,04,\x0334", wind(NAN, NAN)),
    ("nmea-wind", "$WIMWV,282,R,0.1,M,A*37", wind(282, 0.1)),
]
EXAMPLES = [
    *CHECKED,
    (
        "vaisala-wxt",
        "0R1,Dn=236D,Dm=283D,Dx=031D,Sn=0.0M,Sm=1.0M,Sx=2.2M",
        {"wind_direction_min": 236, "wind_direction": 283, "wind_direction_max": 31, **speeds(0, 1, 2.2)},
    ),
    (
        "vaisala-wxt",
        "0R2,Ta=74.6F,Ua=14.7P,Pa=1012.9H",
        {"temperature": 71 / 3, "humidity": 14.7, "pressure": 1012.9},
    ),
    (
        "vaisala-wxt",
        "0R3,Rc=0.10M,Rd=2380s,Ri=0.0M,Hc=0.0M,Hd=0s,Hi=0.0M",
        {"rain": 0.1, "rain_intensity": 0},
    ),
    (
        "vaisala-wxt",
        "0R5,Th=25.9C,Vh=12.0N,Vs=15.2V,Vr=3.475V,Id=HEL___",
        {"heater_temperature": 25.9, "supply": 15.2},
    ),
    (
        "vaisala-wxt",
        "0R0,Dx=005D,Sx=2.8M,Ta=23.0C,Ua=30.0P,Pa=1028.2H,Rc=0.00M,Rd=10s,Th=23.6C",
        {
            "wind_direction_max": 5,
            "wind_speed_max": 2.8,
            "temperature": 23,
            "humidity": 30,
            "pressure": 1028.2,
        }
        | {"rain": 0, "heater_temperature": 23.6},
    ),
    ("vaisala-wxt", "0R1,Dm=283#,Sn=36.0K,Sm=10.0S,Sx=10.0N", wind(NAN, 0) | speeds(10, 4.4704, 5.144444)),
    ("vaisala-wxt", "0R0,Pa=29.92I,Rc=0.100I", {"pressure": 1013.207, "rain": 2.54}),
    ("vaisala-wxt", "0R2,Pa=760.0M", {"pressure": 1013.25}),
    ("vaisala-wxt", "0R2,Pa=1.0129B", {"pressure": 1012.9}),
    ("vaisala-wxt", "0R2,Pa=101290P", {"pressure": 1012.9}),
    ("vaisala-wxt", "0TX,Unable to measure error", {}),
    ("vaisala-ptb330", "pressure = 1013.02 hPa", {"pressure": 1013.02}),
    ("vaisala-ptb330", ">QNH= 102.0 kPa P= 83.826 kPa", {"pressure": 838.26}),
    ("vaisala-ptb330", "P= ****.** hPa", {"pressure": NAN}),
    ("vaisala-ptb210", "838.26", {"pressure": 838.26}),
    ("vaisala-ptb210", "****.**", {"pressure": NAN}),
    ("vaisala-hmp155", "RH= 23.8 %RH T= 19.4 'C", {"humidity": 23.8, "temperature": 19.4}),
    ("vaisala-hmp155", "RH=***.* %RH T= -4.0 'F", {"humidity": NAN, "temperature": -20}),
    ("gill-windsonic", "\x02Q,,000.03,P,00,\x0330", wind(NAN, 0.0134112)),
    ("nmea-wind", "$IIMWV,,R,,M,V*29", wind(NAN, NAN)),
    (None, "T=-1.5e1 N= +7", {"air": -15, "tips": 7}),
    (None, "T=**** N=-999.0", {"air": NAN, "tips": NAN}),
]


def profile_of(name, **keys):
    settings = TextSettings(port="/dev/ttyUSB0", **({"profile": name} if name else OWN), **keys)
    return PROFILES[name](settings, Context())


def values_of(profile, line):
    with contextlib.suppress(BadReply):
        return profile.decode(line)
    return None


@pytest.mark.parametrize(("name", "line", "values"), EXAMPLES)
def test_example_lines(name, line, values):
    assert profile_of(name).decode(line) == pytest.approx(values, rel=1e-6, nan_ok=True)


def test_the_makers_crcs():
    commands = ["0r0Kld", "0r1Goe", "0r2Gje", "0r3Kid", "0r5Kcd"]
    assert [command[:3] + sdi12_crc(command[:3]) for command in commands] == commands
    assert check_sdi12("0+3.14OqZ") == "0+3.14"


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("vaisala-wxt", "1R2,Ta=20.0C"),
        ("vaisala-wxt", "0R2,Ta=20.0K"),
        ("vaisala-wxt", "0R2,Ta=20.0"),
        ("vaisala-wxt", "0R2,Ta=20R2,Ta=20.0C"),
        ("vaisala-wxt", "0R1,Sn=0.1M,Sm=0.1M,Sx=0.1MGOG"),
        ("vaisala-ptb330", "1013.02 1013.05"),
        ("vaisala-ptb330", "P= 101302 hPa"),
        ("vaisala-ptb330", "RH= 23.8 %RH T= 19.4 'C"),
        ("vaisala-ptb210", "838.26838.26"),
        ("vaisala-hmp155", "T= 19.4"),
        ("gill-windsonic", "\x02Q,,,M,04,\x0324"),
        ("nmea-wind", "$WIMWV,282,R,0.1,M,A"),
        *((None, f"T={text} N=1") for text in ("21,5", "inf", "1_0", "1e999", "²")),
    ],
)
def test_lines_that_give_no_value(name, line):
    assert values_of(profile_of(name), line) is None


def test_damaged_lines_never_crash_a_parser():
    chance = random.Random(1)
    for name, line, _ in EXAMPLES:
        profile = profile_of(name)
        for _ in range(ROUNDS):
            for text in LineSplitter(None).feed(damaged(line.encode(), chance) + b"\r\n"):
                assert set(values_of(profile, text) or ()) <= set(profile.fields())


@pytest.mark.parametrize(("name", "line", "values"), CHECKED)
def test_no_value_comes_from_a_line_whose_checksum_is_wrong(name, line, values):
    chance, profile = random.Random(2), profile_of(name, **({"checksum": "sdi-12"} if "wxt" in name else {}))
    for _ in range(10 * ROUNDS):
        text = damaged(line.encode(), chance).decode("latin-1")
        if values_of(profile, text) and text.upper() != line.upper():
            # Two changes can cancel out in an XOR of eight bits.
            checksum = int(text[-2:], 16)
            for character in text[1:-3]:
                checksum ^= ord(character)
            assert "wxt" not in name and checksum == 0, text


def test_an_endless_line_meets_a_limit_and_its_tail_is_dropped():
    splitter = LineSplitter(None)
    for _ in range(100):
        assert splitter.feed(b"1" * 700) == [] and len(splitter.unfinished) <= LONGEST_LINE
    assert splitter.feed(b"3.25\r\n1013.25\r\n") == ["1013.25"] and splitter.overlong


def test_every_unit_is_known():
    assert all(parse_unit(field.unit) for profile in PROFILES.values() for field in profile.FIELDS.values())


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({}, "either a `profile` or a `pattern`"),
        ({"pattern": "T=(.*)"}, "names no field"),
        ({"pattern": "(?P<a>"}, "no regular expression"),
        ({"pattern": "(?P<a>(?R))"}, "no regular expression"),
        ({"pattern": "(?P<a>((x?){999}){999}){999}"}, "too large"),
        ({"pattern": "(?P<a>.*)", "units": {"b": "V"}}, 'names "b", but the pattern has only a'),
        ({"pattern": "(?P<a>.*)", "mode": "polled"}, "needs a `query`"),
        ({"profile": "vaisala-wxt", "address": "12"}, "one digit or letter"),
        ({"profile": "nmea-wind", "missing": [9]}, "has its own `missing`"),
        ({"profile": "nmea-wind", "query": "€"}, "one byte each"),
    ],
)
def test_mistakes_are_explained(keys, text):
    assert text in " ".join(mistakes(TextSettings, port="/dev/ttyUSB0", **keys).values())

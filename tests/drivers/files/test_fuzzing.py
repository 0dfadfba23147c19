"""Damaged files of every format give records or a refusal: no other error, no time out of range, no hang.

`make fuzz-files` runs many more rounds than the suite does.
"""

import os
import random

import pandas as pd
import pytest

from drivers.errors import Refused
from tests.drivers.files import test_daylight_saving as clock
from tests.drivers.files.makers import workbook
from tests.drivers.files.samples import load
from tests.drivers.files.test_formats import FORMATS
from tests.drivers.files.test_netcdf import write_netcdf
from tests.drivers.files.test_spellings import MIDC_RAW, SURFRAD, TOA5
from tests.drivers.files.test_tob import TOB3
from tests.drivers.files.test_workbooks import TABLE, repacked

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 20))
TEXTS = {
    **FORMATS,
    "TOA5": TOA5,
    "MIDC": MIDC_RAW,
    "SURFRAD": SURFRAD,
    "clock time": clock.HEADER + "".join(clock.lines(clock.instants(step_min=30))),
    "title": "Latitude: 39.7 N, time zone: UTC-7\nMissing: -99\ndate,hour,tz,a\n2026-06-21,12.5,MST,1\n",
    "no names": "".join(f"2026;6;21;12;{n};{n},5\n" for n in range(4)),
    "spaces": "time (UTC) a b\n" + "".join(f"2026-06-21 1:0{n} PM {n} 2\n" for n in range(3)),
    "long": "station,channel,time,interval_s,mean,min,max,std,count,value,u95,flags,calibration\n"
    + "".join(f"s,{name},2026-06-21T12:0{n}:00Z,60,1,,,,,2,,,\n" for n in range(2) for name in "ab"),
}
PIECES = [
    *(b'0 1 9 -1 2400 1e999 . , ; " : / - + * # { } [ ] ( < > = T Z nan CST null \\ud800'.split()),
    *(b" ", b"\t", b"\n", b"\r", b"\0", b"\xff", "²٣".encode(), b"9" * 30, b"9" * 5000, b""),
]
SETTINGS = [{}, {}, {"timezone": "America/Denver"}, {"stamps": "middle", "year": 2026}, {"date_order": "mdy"}]


def damaged(content, chance):
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        piece = chance.choice([*[chance.choice(PIECES)] * 3, chance.randbytes(2), data[other : other + 40]])
        data[at : at + chance.choice([0, 1, len(piece) % 50, 9])] = piece
    return bytes(data[: chance.choice([None, None, None, chance.randrange(len(data) + 1)])])


def overwritten(content, chance):
    """A binary file whose parts keep their places gets further than one whose parts have moved."""
    data = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        data[chance.randrange(len(data))] = chance.choice([0, 1, 0x7F, 0xFF, chance.randrange(256)])
    return bytes(data)


def maker(name, folder):
    if name in TEXTS or name == "TOB3":
        return lambda chance: damaged(TEXTS[name].encode() if name in TEXTS else TOB3, chance)
    if name.startswith("xl/"):
        return lambda chance: repacked(lambda xml: damaged(xml, chance), name)
    if name == "Parquet":
        table = pd.DataFrame(
            {"at": pd.date_range("2026-06-21", periods=9, freq="min"), "x": range(9), "note": "a"}
        )
        return lambda chance: overwritten(table.to_parquet(), chance)
    clean = (
        workbook(Roof=TABLE) if name == "zip" else write_netcdf(folder / "clean", format=name).read_bytes()
    )
    return lambda chance: overwritten(clean, chance)


@pytest.mark.parametrize(
    "name",
    [
        *TEXTS,
        "TOB3",
        "zip",
        "xl/worksheets/sheet1.xml",
        "xl/workbook.xml",
        "NETCDF3_CLASSIC",
        "NETCDF4",
        "Parquet",
    ],
)
def test_damage_gives_records_or_a_refusal(tmp_path, name):
    make = maker(name, tmp_path)
    for seed in range(ROUNDS if name in TEXTS else ROUNDS // 4):
        chance, path = random.Random(f"{name} {seed}"), tmp_path / f"seed {seed}"
        path.write_bytes(make(chance))
        try:
            records = load(path, **chance.choice(SETTINGS))
        except Refused as error:
            assert str(error).startswith(f"{path}: ") and len(str(error)) < 2000
        else:
            assert all("1899" < moment < "2201" for moment in records.times)
            assert all(
                message.startswith(("line ", "byte ", "record ", "row ")) for message in records.rejected
            )
        path.unlink()

"""Made-up files in the layouts of loggers and networks, written from their descriptions."""

import io
import json
from datetime import datetime, timedelta

import openpyxl

HOBO = (
    '"Plot Title: Roof"\n'
    '"#","Date Time, GMT-07:00","Temp, °F (LGR S/N: 1036, SEN S/N: 1036)",'
    '"Solar Radiation, W/m² (LGR S/N: 1036, SEN S/N: 77, LBL: a, b)",'
    '"Coupler Detached (LGR S/N: 1036)","End Of File (LGR S/N: 1036)"\n'
    "1,06/21/26 11:50:00 AM,68.828,801.5,Logged,\n"
    "2,06/21/26 12:00:00 PM,67.413,-888.88,,\n"
    "3,06/21/26 12:10:00 PM,69.300,803.5\n"
    "4,06/21/26 12:20:00 PM,69.500,804.5,,\n"
    "5,06/21/26 12:23:17 PM,,,,Logged\n"
)
BENCHLINK = (
    "Name:,Data Instr INSTR 6/21/2026 12:00:41\nOwner:,lab\nComments:,\n"
    "Acquisition Date:,6/21/2026 12:00:41 PM\n"
    "&Instrument:,34970A,Address:,GPIB0::9::INSTR,Modules:,1,Slot1:,34901A\nTotal Channels:,2\n"
    "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HWAlarm\n"
    "101,GHI,DC Voltage,Auto,6.5,DC Voltage#0#0.016#Auto#0.002#10M,False,1,0,VDC,Off,0,1,Alarm 1\n"
    "102,,Temp (Type T),None,C,Temp (Type T)#1#0.016#Auto#0.001#C,False,1,0,C,Off,0,1,Alarm 1\n"
    "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated\n"
    "Scan,Time,101 <GHI> (VDC),Alarm 101,102 (C),Alarm 102\n"
    "1,6/21/2026 12:01:00:018,8.10E-03,0,21.5,0\n"
    "2,6/21/2026 12:02:00:003,+9.90000000E+37,0,21.6,0\n"
    "3,6/21/2026 12:03:00:003,8.30E-03,0,-9.9E+37,0\n"
)
MIXED = (
    "160,2026,172,2300,12.9\n"
    "101,2026,172,2358,801.5,.451\n101,2026,172,2359,-6999,-.22\n101,2026,172,2400,6999,.5\n"
    "160,2026,172,2400,12.8\n124,2026,172,2400,1,2,3,4\n"
    "101,2026,173,1,804.5,-99999\n101,2026,173,2,805.5,.25\n160,2026,173,100,12.7\n"
)
TOACI1 = '"TOACI1","Roof","Min"\n"TMSTAMP","RECNBR","T"\n'
TOACI1 += '"2026-06-21 12:01:00",7999,20\n"2026-06-21 12:02:00",1,7999\n'


def csijson(count=3, first=0, indent=None):
    fields = [
        {"name": "GHI_Avg", "type": "xsd:float", "units": "W/m²", "process": "Avg"},
        {"name": "Door", "type": "xsd:boolean", "process": "Smp"},
        {"name": "Note", "type": "xsd:string"},
    ]
    about = {"station_name": "Roof", "table_name": "Min", "model": "CR1000", "serial_no": "4711"}
    start = datetime.fromisoformat("2026-06-21 12:00")
    data = [
        {"time": (start + timedelta(minutes=n)).isoformat(), "no": n, "vals": [n + 0.5, n % 2 == 1, "é }]"]}
        for n in range(first, first + count)
    ]
    document = {"head": {"signature": 1, "environment": about, "fields": fields}, "data": data}
    return json.dumps(document, ensure_ascii=False, indent=indent)


def solrad(madison=False, longitude=-106.0):
    """By the FORTRAN formats of NOAA's README. The sun is nearly overhead at 19:00 UTC in June."""
    text = f" Sometown\n   35.00000 {longitude:10.5f} 1600 -7  version 1\n"
    for minute in range(1, 5):
        values = [800.5 + minute, 900.1, -9999.9 if minute == 2 else 97.2, 5.3, 25.4]
        values += [310.5, 290.6, 291.7] * madison
        spreads = [0.3, 2.2, -9999.9 if minute == 2 else 0.4, 0.06] + [0.1, 0.02, 0.03] * madison
        text += f" 2026 172  6 21 19 {minute:2} {19 + minute / 60:6.3f}  12.00"
        text += "".join(f" {value:7.1f} {int(value < -9000)}" for value in values)
        text += "".join(f" {spread:9.3f}" for spread in spreads) + "\n"
    return text


def bsrn():
    """Logical records 0100, 0300 and 0500 among others, with a minute that has no values."""

    def four(mean):
        return (
            "   -999 -99.9 -999 -999" if mean is None else f"   {mean:4} {1.5:5.1f} {mean - 2:4} {mean + 3:4}"
        )

    text = "*U0001\n 99  6 2026  1\n" + "".join(f" {number:9}" for number in (2, 3, 4, 5, -1, -1, -1, -1))
    text += "\n*U0002\n -1 -1 -1\n*U0004\n -1 -1 -1\n 15  2\n" + f"{'XXX':80}\n{'XXX':20} {'XXX':20}\n"
    text += f"{'XXX':15} {'XXX':50}\n 129.742  74.820 1829 XXXXX\n -1 -1 -1\n" + "  -1 -1" * 11 + "\n*C0100\n"
    minutes = [(21, 1438, 801), (21, 1439, None), (22, 0, 803), (22, 1, 804)]
    for day, minute, ghi in minutes:
        air = "    -99.9 -99.9 -999" if ghi is None else "     21.5  40.2  815"
        text += f" {day:2} {minute:4}{four(ghi)}{four(ghi and 900)}\n"
        text += f"        {four(ghi and 100)}{four(None)}{air}\n"
    text += "*C0300\n" + "".join(
        f" {d:2} {m:4}{four(g and 150)}{four(g and 420)}{four(g and -60)}\n" for d, m, g in minutes
    )
    text += "*C0500\n"
    for day, minute, ghi in minutes:
        figures = [f" {-99.9 if ghi is None else at + 0.5:5.1f}" for at in range(20)]
        text += f" {day:2} {minute:4}{''.join(figures[:8])}\n        {''.join(figures[8:])}\n"
    return text + "*C1000\n21009 10393 41560 72404\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()

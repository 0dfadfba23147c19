"""Whole collections: judged by other people's programs, and followed into the database."""

import csv
import random
import shutil
import socket
import sqlite3
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from datetime import datetime

import numpy as np
import pytest
import toa5
from pycampbellcr1000 import CR1000

from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.history import register
from acquisition.pipeline.ingest import Ingester
from acquisition.station import load_station
from acquisition.storage.opening import open_database
from drivers.errors import LinkError, Refused
from drivers.files.driver import FileDriver
from drivers.files.settings import FileSettings
from simulators.campbell.columns import Column
from simulators.campbell.station import solar_logger
from simulators.campbell.toa5 import LoggerNet, replay
from simulators.campbell.web import WebPort
from tests.drivers.campbell.bench import Store, Tap, Witness, build, records_of, server_for, url_of

STATION = """
[station]
id = "test"
latitude = 39.742
longitude = -105.18
elevation_m = 1829

[storage]
sqlite = "test.db"

[instruments.logger]
utc_offset = "-07:00"
{instrument}

[channels.dni]
source = "logger.DNI_Avg"
quantity = "dni"
min = "DNI_Min"
max = "DNI_Max"
std = "DNI_Std"

[channels.air]
source = "logger.AirTC_Avg"
quantity = "temperature"
"""


def campbell(server, route):
    return f'driver = "campbell"\nurl = "{url_of(server, route)}"\ntable = "OneMin"\ntimeout_s = 30'


def collect_into_database(folder, instrument, clock):
    """Collect to the end, with a new driver and the stored cursor after each cut. Gives the view's rows."""
    folder.mkdir()
    (folder / "station.toml").write_text(STATION.format(instrument=instrument))
    station = load_station(folder / "station.toml")
    ingester, given, outages = Ingester(station, lambda *report: pytest.fail(str(report))), 0, 0
    with open_database(station) as database:
        with database.transaction() as tx:
            register(tx, station)
        while True:
            with database.read() as reader:
                cursor = reader.state("cursor")
            try:
                with closing(station.instruments["logger"].build(Witness(clock=clock))) as driver:
                    driver.open()
                    for batch in driver.collect(cursor):
                        with database.transaction() as tx:
                            if batch.table is not None:
                                ingester.table(tx, "logger", batch.table, IngestCounts())
                                given += len(batch.table.time_us)
                            tx.set_state("cursor", batch.cursor)
                break
            except LinkError:
                outages += 1
                assert outages <= 150
    with closing(sqlite3.connect(station.sqlite)) as connection:
        connection.row_factory = sqlite3.Row
        rows = connection.execute("SELECT * FROM records ORDER BY channel, time").fetchall()
    return [dict(row) for row in rows], given, outages


@pytest.mark.parametrize(("route", "days", "records"), [("pakbus", 30, 43_200), ("http", 4, 5760)])
def test_a_backlog_through_fifty_cuts(tmp_path, clock, route, days, records):
    logger = solar_logger(now=clock.now, days=days, utc_offset_s=-7 * 3600)
    logger.quirks.page_records = 40
    rng = random.Random(50)
    # The cuts fall in the replies with records, which are at least this many bytes in all.
    cuts = sorted(rng.sample(range(records * {"pakbus": 68, "http": 150}[route]), 50), reverse=True)
    sent, failures_left = 0, 0

    def cut(request, reply):
        nonlocal sent, failures_left
        sent += len(reply)
        if not failures_left and cuts and sent > cuts[-1]:
            cuts.pop()
            # As many as the driver tries by itself, so that each cut ends the collection.
            failures_left = {"pakbus": 2, "http": 3}[route]
        if failures_left:
            failures_left -= 1
            raise ConnectionResetError
        return reply

    with server_for(logger, route, lambda device: Tap(device, cut)) as server:
        rows, given, outages = collect_into_database(tmp_path / "site", campbell(server, route), clock)
    truth = logger.truth()
    assert not cuts and outages >= 50 and given == records and len(rows) == 2 * records
    assert len({row["time"] for row in rows}) == records
    assert [row["mean"] for row in rows] == [*truth.columns["AirTC_Avg"], *truth.columns["DNI_Avg"]]


def test_pakbus_http_and_file_give_identical_records(tmp_path, clock):
    logger = solar_logger(now=clock.now, days=1, utc_offset_s=-7 * 3600)
    table = logger.table()
    table.rows["AirTC_Avg"][5:9] = Column("").store([9000, -9000, np.nan, np.inf])
    table.rows["DNI_Avg"][5:8] = [7999, np.nan, -np.inf]
    LoggerNet(logger, tmp_path / "OneMin.dat").collect()
    file, *_ = collect_into_database(
        tmp_path / "file", f'driver = "file"\npath = "{tmp_path}/OneMin.dat"', clock
    )
    for route in ("pakbus", "serial", "http"):
        with server_for(logger, route) as server:
            assert collect_into_database(tmp_path / route, campbell(server, route), clock)[0] == file
    assert len({row["time"] for row in file}) == 1440
    assert [row["mean"] for row in file[5:7]] == [7999, -7999]
    assert max(row["max"] or 0 for row in file) == logger.truth().columns["DNI_Max"].max() > 500


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("cr3000_radiometers_1min_later", 184),
        ("cr3000_radiometers_daily", 2),
        ("cr1000_promice_10min", 300),
        ("cr1000x_daily_record_resets", 138),
        ("cr1000x_2d_array_names", 8),
        ("cr6_biomet_5s", 288),
        ("cr6_biomet_cut_mid_line", 6),
    ],
)
def test_a_real_file_replayed_comes_back_as_the_file_driver_reads_it(
    data, connect, clock, route, name, count
):
    path = data / f"campbell/toa5/{name}.dat"
    logger = replay(path, now=clock.now)
    # Two rows a day apart are too few for a file that may still grow.
    young = {"interval_s": 86400} if count == 2 else {}
    store = connect(logger, route, table=logger.table().name, **young if route == "http" else {}).collect()
    with closing(
        FileDriver(FileSettings(path=path, utc_offset="Z", **young), Witness(clock=clock))
    ) as driver:
        driver.open()
        file = Store(driver).collect()
    assert len(store.times()) == count and store.times() == file.times()
    assert store.tables[0].interval_s == file.tables[0].interval_s
    # A file also offers its record numbers, and texts that read as numbers.
    texts = [column.name for column in logger.table().columns if not column.is_number]
    assert store.records() == file.records(without=["RECORD", *texts])
    for field in store.driver.fields():
        assert store.marked("overrange", field) == file.marked("overrange", field)


def test_pycampbellcr1000_gets_what_we_get(connect, clock):
    logger = solar_logger(now=clock.now, days=1 / 12)
    logger.quirks.security_code = 77
    store = connect(logger, security_code=77).collect()
    judge = CR1000.from_url(f"tcp:127.0.0.1:{store.server.port}", timeout=30, security_code=77)
    try:
        # It takes off half of the time that the reply took, in whole seconds.
        assert 0 <= (datetime.fromisoformat("2026-06-20 17:00:30") - judge.gettime()).total_seconds() < 15
        assert judge.list_tables() == [b"OneMin"]
        assert judge.getprogstat()["SerialNbr"].decode() == store.identity.serial
        rows = judge.get_data("OneMin", stop_date=datetime.fromisoformat("2030-01-01"))
    finally:
        judge.bye()
    ours = store.records()
    assert len(rows) == len(ours) == 120
    for row, (time_us, names, values) in zip(rows, ours, strict=True):
        assert np.datetime64(row["Datetime"]) == np.datetime64(time_us, "us")
        assert tuple(float(f"{row[f'b{name!r}']:.7g}") for name in names) == values


def test_pytoa5_reads_the_simulators_file_and_its_backups(tmp_path, clock):
    def read(name):
        with (tmp_path / name).open(newline="") as file:
            rows = csv.reader(file, strict=True)
            return toa5.read_header(rows), list(rows)

    logger = solar_logger(now=clock.now, days=1 / 24, model="CR3000")
    writer = LoggerNet(logger, tmp_path / "t.dat")
    writer.collect()
    clock.time += 120
    writer.collect()
    truth = logger.truth()
    for drop in ("RH_Avg", "WindDir"):
        logger.send_program(drop=[drop])
        clock.time += 60
        writer.collect()
    header, rows = read("t.dat.backup")
    assert (header.env_line.logger_model, header.env_line.table_name) == ("CR3000", "OneMin")
    assert [column.name for column in header.columns] == ["TIMESTAMP", "RECORD", *truth.columns]
    assert rows[-1][:2] == ["2026-06-20 17:02:00", "61"]
    assert np.array_equal(np.array([row[2:] for row in rows], float).T, list(truth.columns.values()))
    assert [[len(row) for row in read(name)[1]] for name in ("t.dat.1.backup", "t.dat")] == [[21], [20]]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_https_trusts_only_the_named_certificate(tmp_path, clock, stack):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=logger"
    command += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out logger.pem"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "logger.pem", tmp_path / "key.pem")
    logger = solar_logger(now=clock.now, days=1 / 24)
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))

    def serve():
        for _ in range(2):
            with suppress(OSError), tls.wrap_socket(listener.accept()[0], server_side=True) as client:
                session = WebPort(logger).connect()
                while request := client.recv(4096):
                    client.sendall(session.receive(request))

    threading.Thread(target=serve, daemon=True).start()
    url, context = f"https://127.0.0.1:{listener.getsockname()[1]}", Witness(folder=tmp_path, clock=clock)
    with pytest.raises(Refused, match=r"is not trusted.*ca_file"):
        build(url, context).open()
    with pytest.raises(Refused, match=r"absent\.pem cannot be used"):
        build(url, context, ca_file="absent.pem").open()
    with closing(build(url, context, ca_file="logger.pem")) as driver:
        driver.open()
        assert Store(driver).collect().records() == records_of(logger.truth())

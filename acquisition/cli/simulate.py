"""`heliodaq simulate`."""

import contextlib
import signal
import time
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from acquisition.cli.options import Duration, tell
from acquisition.cli.output import check_folder
from acquisition.errors import BadInput, Failure, suggest
from acquisition.extras import require_extra

if TYPE_CHECKING:
    from simulators.campbell.logger import Logger
    from simulators.faults import Faults
    from simulators.sky import Sky
    from simulators.wire import Device

# NREL's laboratory in Golden, Colorado, as in the example station files.
SITE = 39.742, -105.18, 1829
LOGGER = "For campbell"


class Kind(StrEnum):
    SPN1 = "spn1"
    LI200 = "li200"
    SCPI = "scpi"
    MODBUS = "modbus"
    CAMPBELL = "campbell"
    AHF = "ahf"
    TEXT = "text"
    BENCH = "bench"
    HISTORY = "history"


class FaultOption(StrEnum):
    SILENCE = "silence"
    GARBAGE = "garbage"
    SPLIT = "split"
    LATE = "late"
    DISCONNECT = "disconnect"
    ECHO = "echo"
    IDLE_CLOSE = "idle-close"
    TURNAROUND = "turnaround"
    LATCHED = "latched"
    SCANNING = "scanning"


# What each option sets on the wire. The others are faults of one kind of instrument.
WIRE_FAULTS: dict[str, dict[str, Any]] = {
    **{name: {name: True} for name in ("silence", "garbage", "split", "disconnect")},
    "late": {"late_s": 3.0},
    "echo": {"echo": True, "stray_zero": True},
    "idle-close": {"idle_close_s": 0.5},
    "turnaround": {"turnaround_s": 0.04},
}
KINDS_WITH = {"latched": ("modbus",), "scanning": ("scpi", "li200", "ahf")}


def command(
    kind: Annotated[
        Kind, typer.Argument(metavar="KIND", show_choices=False, help=f"One of: {', '.join(Kind)}.")
    ],
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="TCP port on 127.0.0.1; 0 picks one.")
    ] = 0,
    pty: Annotated[bool, typer.Option("--pty", help="Serve a serial port instead of TCP.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Of the weather and the faults.")] = 0,
    weather: Annotated[
        Literal["mixed", "clear", "broken", "overcast"],
        typer.Option(metavar="SKY", help="mixed, clear, broken or overcast."),
    ] = "mixed",
    fault: Annotated[
        list[FaultOption] | None,
        typer.Option(metavar="NAME", help=f"One of: {', '.join(FaultOption)}. Repeatable."),
    ] = None,
    duration: Duration = None,
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Where bench and history write.")
    ] = Path("bench"),
    days: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=400, help="Of history (30), or of logger memory (2)."),
    ] = None,
    model: Annotated[Literal["CR1000", "CR3000"], typer.Option(rich_help_panel=LOGGER)] = "CR1000",
    http: Annotated[bool, typer.Option("--http", help="Speak HTTP.", rich_help_panel=LOGGER)] = False,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve this TOA5 file.", rich_help_panel=LOGGER)
    ] = None,
    toa5: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write its table to this file.", rich_help_panel=LOGGER),
    ] = None,
    encryption_key: Annotated[
        str | None, typer.Option(metavar="KEY", help="Demand this PakBus key.", rich_help_panel=LOGGER)
    ] = None,
    call: Annotated[
        bool, typer.Option("--call", help="Call --port instead of listening on it.", rich_help_panel=LOGGER)
    ] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="For text: the instrument, by its profile.")
    ] = None,
    baud: Annotated[
        Literal["1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200"] | None,
        typer.Option(metavar="N", help="With --pty: understand no other baud rate."),
    ] = None,
) -> None:
    """Run a simulated instrument, or a whole bench, and print where it listens.

    `history` instead writes weeks of a calibration bench's files, to practise `calibrate` on.
    """
    from simulators.campbell.network import calling
    from simulators.campbell.toa5 import LoggerNet
    from simulators.sky import Sky

    if kind is not Kind.CAMPBELL and (http or replay or toa5):
        raise BadInput("--http, --replay and --toa5 are for `heliodaq simulate campbell`.")
    if (encryption_key or call) and (kind is not Kind.CAMPBELL or http):
        raise BadInput("--encryption-key and --call are for `heliodaq simulate campbell` without --http.")
    if call and (pty or fault or not port):
        raise BadInput(
            "--call needs the --port that heliodaq listens on, and takes neither --pty nor --fault."
        )
    if encryption_key:
        require_extra("encryption", "--encryption-key")
    if kind is Kind.HISTORY:
        return _history(folder, days, seed)
    if (profile and kind is not Kind.TEXT) or (baud and not pty):
        raise BadInput("--profile is for `heliodaq simulate text`, and --baud needs --pty.")
    faults = _wire_faults(kind, fault or [], seed)
    faults.baud = int(baud) if baud else None
    sky = Sky(*SITE, seed=seed, weather=weather)
    with until_terminated(), contextlib.ExitStack() as running:
        files = None
        if kind is Kind.BENCH:
            running.enter_context(_bench(folder, seed, weather, faults))
        elif kind is Kind.CAMPBELL:
            logger = _logger(sky, days, model, replay)
            files = LoggerNet(logger, toa5) if toa5 else None
            logger.quirks.encryption_key = encryption_key
            if call:
                running.enter_context(calling(logger, port))
                print(f"pakbus+listen://127.0.0.1:{port}", flush=True)
            else:
                running.enter_context(_served(*_logger_port(logger, http, pty), port, pty, faults))
        elif kind is Kind.TEXT:
            running.enter_context(_served(*_text_instrument(profile, sky, pty), port, pty, faults))
        else:
            running.enter_context(_served(*_instrument(kind, sky, pty, fault or []), port, pty, faults))
        end = time.monotonic() + (float("inf") if duration is None else duration)
        while True:
            if files:
                files.collect()
            if (left_s := end - time.monotonic()) <= 0:
                break
            time.sleep(min(left_s, 1.0))


@contextlib.contextmanager
def until_terminated() -> Iterator[None]:
    """SIGTERM and Ctrl-C end the block in good order."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


@contextlib.contextmanager
def _served(
    device: "Device", address: str, keys: dict[str, object], port: int, pty: bool, faults: "Faults"
) -> Iterator[None]:
    """`address` has a {} for the port or path, and is the value of the last of `keys`."""
    from simulators.bench import toml_keys
    from simulators.sky import Sky
    from simulators.wire import PtyServer, TcpServer

    server = PtyServer(device, faults) if pty else TcpServer(device, port, faults)
    try:
        server.start()
    except OSError as error:
        raise Failure(f"Cannot listen on 127.0.0.1:{port}: {error.strerror}. Try another --port.") from None
    try:
        where = address.format(server.path if isinstance(server, PtyServer) else server.port)
        print(where, flush=True)
        tell(
            f"\n[instruments.simulated]\n{toml_keys({key: value or where for key, value in keys.items()})}\n"
        )
        tell(f"The sky is that of latitude {SITE[0]}, longitude {SITE[1]}, {SITE[2]} m. Ctrl-C stops.")
        if float(Sky(*SITE).at(time.time()).zenith) > 90:
            tell("It is night there now. `heliodaq simulate bench` stands where the sun is up.")
        yield
    finally:
        server.stop()


def _wire_faults(kind: Kind, chosen: list[FaultOption], seed: int) -> "Faults":
    from simulators.faults import Faults

    for name in chosen:
        if kind not in KINDS_WITH.get(name, (kind,)):
            raise BadInput(f"--fault {name} is for `heliodaq simulate {' or '.join(KINDS_WITH[name])}`.")
    return Faults(seed, **{key: value for name in chosen for key, value in WIRE_FAULTS.get(name, {}).items()})


def _text_instrument(profile: str | None, sky: "Sky", pty: bool) -> tuple["Device", str, dict[str, object]]:
    from simulators.text import DEVICES, weather_of

    if (profile := profile or "vaisala-wxt") not in DEVICES:
        raise BadInput(f'--profile: there is no "{profile}". {suggest(profile, DEVICES)}')
    keys: dict[str, object] = {"driver": "text", "profile": profile, "port": None}
    return DEVICES[profile](weather_of(sky)), "{}" if pty else "socket://127.0.0.1:{}", keys


def _instrument(
    kind: Kind, sky: "Sky", pty: bool, faults: list[FaultOption]
) -> tuple["Device", str, dict[str, object]]:
    from simulators.bench import photodiode
    from simulators.cavity import SimulatedCavity
    from simulators.meter import Meter
    from simulators.modbus import ModbusBus
    from simulators.modbus_devices import kipp_smp
    from simulators.spn1 import Spn1Device

    keys: dict[str, object] = {"driver": kind.value}
    if kind is Kind.SPN1:
        return Spn1Device(sky), "{}" if pty else "socket://127.0.0.1:{}", {**keys, "port": None}
    if kind is Kind.MODBUS:
        bus = ModbusBus({1: kipp_smp(lambda moment: float(sky.at(moment).ghi))}, "rtu" if pty else "tcp")
        bus.units[1].constants[3] = int(FaultOption.LATCHED in faults)
        keys |= {"port": None, "profile": "kipp-smp"}
        return bus, "{}" if pty else "tcp://127.0.0.1:{}", keys
    keys["resource"] = None
    if kind is Kind.AHF:
        meter = Meter(rs232=pty)
        keys |= SimulatedCavity(meter, lambda times: sky.at(times).dni).settings()
    else:
        signal_mv = photodiode(sky)
        channels = (*range(101, 121), *range(201, 208))
        meter = Meter(dict.fromkeys(channels, lambda moment: signal_mv(moment) / 1000), rs232=pty)
        keys |= {
            "inputs": "101:120,201:207",
            "sample_s": 3,
            **({"shunt_ohm": 100} if kind is Kind.LI200 else {}),
        }
    meter.scanning = FaultOption.SCANNING in faults
    return meter, "ASRL{}::INSTR" if pty else "TCPIP::127.0.0.1::{}::SOCKET", keys


def _logger(sky: "Sky", days: int | None, model: Literal["CR1000", "CR3000"], file: Path | None) -> "Logger":
    from simulators.campbell.station import solar_logger
    from simulators.campbell.toa5 import replay

    try:
        logger = replay(file) if file else solar_logger(sky, days=2 if days is None else days, model=model)
    except ValueError as error:
        raise BadInput(str(error)) from None
    if logger.table().name != "Status":
        logger.add_status()
    return logger


def _logger_port(logger: "Logger", http: bool, pty: bool) -> tuple["Device", str, dict[str, object]]:
    from simulators.campbell.pakbus import PakBusPort
    from simulators.campbell.web import WebPort

    if http and pty:
        raise BadInput("--http needs TCP. Leave out --pty.")
    keys = {"driver": "campbell", "url": None, "table": logger.table().name, "utc_offset": "+00:00"}
    if http:
        return WebPort(logger), "http://127.0.0.1:{}", dict(keys)
    return PakBusPort(logger), "pakbus+serial://{}" if pty else "pakbus://127.0.0.1:{}", dict(keys)


@contextlib.contextmanager
def _bench(folder: Path, seed: int, weather: str, faults: "Faults") -> Iterator[None]:
    from dataclasses import replace

    from acquisition.cli.bench_folder import write_bench
    from simulators.bench import Scene, bench

    scene = Scene.sunny_now(time.time())
    if (seed, weather) != (0, "mixed"):
        scene = replace(scene, seed=seed, weather=weather)
    with bench(scene, faults=faults) as text:
        path = write_bench(folder, text)
        print(path, flush=True)
        print(
            *(line for line in text.splitlines() if line.startswith(("port", "url", "resource"))),
            sep="\n",
            flush=True,
        )
        tell(f"In another terminal: heliodaq run {path}. Ctrl-C stops the simulators.")
        yield


def _history(folder: Path, days: int | None, seed: int) -> None:
    from simulators.history import write_history

    if days == 0:
        raise BadInput("--days: a history needs 1 or more.")
    check_folder(folder, "--dir")
    if (folder / "station.toml").exists():
        raise BadInput(f"{folder / 'station.toml'} exists already, and is left as it is. Name another --dir.")
    print(path := write_history(folder, days or 30, seed))
    tell(f"Store its records with: heliodaq import {path} logger {folder / 'bench.dat'}")

"""A 34970A or 34972A with its cards, or a 34401A, as the makers' command references describe them."""

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

Signal = Callable[[float], float]
"""Volts at a Unix time."""

IDENTITIES = {
    "34970A": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "34972A": "Keysight Technologies,34972A,MY12345678,1.01-1.00-01-0002",
    "34401A": "HEWLETT-PACKARD,34401A,0,5-1-1",
}
MULTIPLEXER, SWITCH, MULTIFUNCTION = "34901A", "34903A", "34907A"
NUMBERS = {MULTIPLEXER: range(1, 21), SWITCH: range(1, 21), MULTIFUNCTION: range(4, 6)}
MESSAGES = {
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -350: "Error queue overflow",
    111: "Channel list: slot number out of range",
    112: "Channel list: channel number out of range",
    113: "Channel list: empty scan list",
    261: "Not able to execute while scan initiated",
    301: "Module currently committed to scan",
    305: "Not able to perform requested operation",
    514: "Command allowed only with RS-232",
    550: "Command not allowed in local",
}
OTHER_READING = 100.02
DEVICE_CLEAR = b"\x03"
TERMINALS = 0
"""The key of a 34401A's one input."""


class CommandError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


@dataclass
class Setup:
    range_v: float | None = None
    nplc: float = 1.0
    autozero: bool = True
    high_impedance: bool = False
    function: str = "VOLT"
    """With any other, as set from the front panel, the channel reads `OTHER_READING`."""
    gain: float | None = None
    """Of the meter's own scaling, if that is on."""


class Meter:
    """A simulated voltmeter.

    `inputs` gives the volts on each channel; a 34401A's input is channel 0.

    `cards` maps slots (100, 200, 300) to models. Without it, every slot that has an input holds a
    34901A. `rs232` makes the meter behave as on its serial port. Readings take no time.
    """

    def __init__(
        self,
        inputs: Mapping[int, Signal] | None = None,
        model: str = "34970A",
        cards: Mapping[int, str] | None = None,
        rs232: bool = False,
        now: Callable[[], float] = time.time,
    ) -> None:
        self.inputs = dict(inputs or {})
        self.model = model
        self.cards = dict(cards or {channel // 100 * 100: MULTIPLEXER for channel in self.inputs if channel})
        self.rs232 = rs232
        self.now = now
        self.errors: list[int] = []
        self.closed: set[int] = set()
        self.welded: set[int] = set()
        """Relays that no longer follow their commands."""
        self.outputs: dict[int, float] = {}
        self.before_switching: list[Callable[[], object]] = []
        """Called just before a relay or DAC changes."""
        self.reads_back = True
        """False for a meter that does not know the queries for its set-up."""
        self.reset()

    def connect(self) -> "MeterSession":
        return MeterSession(self)

    def reset(self) -> None:
        """What *RST or a power cut does."""
        self._switching()
        self.closed &= self.welded
        self.outputs.clear()
        self.setups: dict[int, Setup] = {}
        self._ranged: dict[int, float] = {}
        self.scan: list[int] = []
        self.labels: set[str] = set()
        self.remote = False
        self.scanning = False
        """A scan of someone else's is under way."""

    def queue_error(self, code: int) -> None:
        if len(self.errors) < (10 if self.model == "34970A" else 20):
            self.errors.append(code)
        else:
            self.errors[-1] = -350

    def execute(self, line: str) -> bytes:
        """One command, and its reply. A faulty one gets no reply, only a queued error."""
        header, _, rest = line.strip().upper().partition(" ")
        rest, _, listed = rest.partition("(@")
        try:
            reply = self._obey(header.lstrip(":"), rest.strip(" ,"), listed.rstrip(") ")) if header else None
        except CommandError as error:
            self.queue_error(error.code)
            return b""
        return b"" if reply is None else reply.encode() + (b"\r\n" if self.rs232 else b"\n")

    def _obey(self, header: str, value: str, listed: str) -> str | None:
        scanner = self.model != "34401A"
        match header:
            case "*IDN?":
                return IDENTITIES[self.model]
            case "*OPC?":
                return "1"
            case "*CLS":
                self.errors.clear()
            case "*RST":
                self.reset()
            case "SYST:ERR?":
                code = self.errors.pop(0) if self.errors else 0
                return f'{code:+d},"{MESSAGES[code] if code else "No error"}"'
            case "ABOR" if scanner:
                self.scanning = False
            case _ if self.scanning:
                raise CommandError(261)
            case "CONF?" | "FUNC?" | "CALC:SCAL:STAT?" | "CALC:STAT?" if self.reads_back:
                if (header == "CALC:STAT?" and scanner) or (listed and not scanner):
                    raise CommandError(-113)
                channels = self._channels(listed, MULTIPLEXER) if scanner else [TERMINALS]
                return ",".join(self._describe(header, channel) for channel in channels)
            case "SYST:REM":
                if not self.rs232:
                    raise CommandError(514)
                self.remote = True
            case "TRIG:SOUR" | "TRIG:COUN":
                if value not in ("IMM", "1"):
                    raise CommandError(-224)
            case "READ?":
                return self._read()
            case "CONF:VOLT:DC" | "VOLT:DC:NPLC" | "ZERO:AUTO" | "INP:IMP:AUTO":
                if listed and not scanner:
                    raise CommandError(-224)
                self._set_up(header, value, self._channels(listed, MULTIPLEXER) if scanner else [TERMINALS])
            case _ if scanner:
                return self._obey_scanner(header, value, listed)
            case _:
                raise CommandError(-113)
        return None

    def _obey_scanner(self, header: str, value: str, listed: str) -> str | None:
        match header:
            case "SYST:CTYP?":
                card = self.cards.get(int(_number(value)))
                return f"HEWLETT-PACKARD,{card},0,1.0" if card else "HEWLETT-PACKARD,0,0,0"
            case "ROUT:SCAN":
                self.scan = self._channels(listed, MULTIPLEXER)
            case "ROUT:CLOS?":
                relays = self._channels(listed, MULTIPLEXER, SWITCH)
                return ",".join(str(int(relay in self.closed)) for relay in relays)
            case "ROUT:CLOS" | "ROUT:OPEN":
                self._move(set(self._channels(listed, MULTIPLEXER, SWITCH)), header == "ROUT:CLOS")
            case "SOUR:VOLT":
                if abs(volts := _number(value)) > 12:
                    raise CommandError(-222)
                self._switching()
                self.outputs |= dict.fromkeys(self._channels(listed, MULTIFUNCTION), round(volts, 3))
            case "FORM:READ:ALAR" | "FORM:READ:CHAN" | "FORM:READ:TIME" | "FORM:READ:UNIT":
                (self.labels.add if value == "ON" else self.labels.discard)(header[-4:])
            case _:
                raise CommandError(-113)
        return None

    def _channels(self, listed: str, *cards: str) -> list[int]:
        channels: list[int] = []
        for part in filter(None, listed.split(",")):
            ends = [int(_number(end)) for end in part.split(":")]
            channels += range(ends[0], ends[-1] + 1)
        for channel in channels:
            card = self.cards.get(channel // 100 * 100)
            if card is None:
                raise CommandError(111)
            if channel % 100 not in NUMBERS[card]:
                raise CommandError(112)
            if card not in cards:
                raise CommandError(305)
        return channels

    def _set_up(self, header: str, value: str, channels: list[int]) -> None:
        scanner = self.model != "34401A"
        for channel in channels:
            setup = self.setups.setdefault(channel, Setup())
            if header == "CONF:VOLT:DC":
                automatic = value in ("", "DEF") or (scanner and value == "AUTO")
                span = None if automatic else _number(value)
                if span is not None and span > (300 if scanner else 1000):
                    raise CommandError(-222)
                self.setups[channel] = Setup(span)
                self.scan = channels
            elif header == "VOLT:DC:NPLC":
                if _number(value) not in (0.02, 0.2, 1, 10, 100, *((2, 20, 200) if scanner else ())):
                    raise CommandError(-222)
                setup.nplc = _number(value)
            elif header == "ZERO:AUTO":
                setup.autozero = value == "ON"
            else:
                setup.high_impedance = value == "ON"

    def _move(self, relays: set[int], close: bool) -> None:
        if close and {relay // 100 for relay in relays} & {channel // 100 for channel in self.scan}:
            raise CommandError(301)
        self._switching()
        free = relays - self.welded
        self.closed = self.closed | free if close else self.closed - free

    def _read(self) -> str:
        if self.model == "34401A":
            if self.rs232 and not self.remote:
                raise CommandError(550)
            return self._reading(TERMINALS)
        if not self.scan:
            raise CommandError(113)
        slots = {channel // 100 for channel in self.scan}
        self._move({relay for relay in self.closed if relay // 100 in slots}, close=False)
        return ",".join(self._reading(channel) for channel in sorted(self.scan))

    def _describe(self, header: str, channel: int) -> str:
        setup = self.setups.get(channel, Setup())
        if header.startswith("CALC"):
            return str(int(setup.gain is not None))
        span = setup.range_v or self._ranged.get(channel, 10.0)
        detail = f" {span:+.6E},{span * 3e-6 / setup.nplc:+.6E}" if header == "CONF?" else ""
        return f'"{setup.function}{detail}"'

    def _reading(self, channel: int) -> str:
        setup = self.setups.get(channel, Setup())
        volts = float(self.inputs[channel](self.now())) if channel in self.inputs else 0.0
        self._ranged[channel] = next((span for span in (0.1, 1, 10, 100) if abs(volts) <= span), 300)
        if abs(volts) > 1.2 * (setup.range_v or 300):
            volts = 9.9e37 if volts > 0 else -9.9e37
        volts = volts * (setup.gain or 1) if setup.function == "VOLT" else OTHER_READING
        unit = " VDC" if "UNIT" in self.labels else ""
        return f"{round(volts, 14):+.8E}{unit}" + (f",{channel}" if "CHAN" in self.labels else "")

    def _switching(self) -> None:
        for listener in self.before_switching:
            listener()


class MeterSession:
    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._pending = b""

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        if DEVICE_CLEAR in data:
            self._pending, data = b"", data.rpartition(DEVICE_CLEAR)[2]
            self._meter.scanning = False
        *lines, self._pending = (self._pending + data).split(b"\n")
        return b"".join(self._meter.execute(line.decode("latin-1")) for line in lines)


def _number(text: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d\d?)?", text.strip()):
        raise CommandError(-224)
    return float(text)

"""The dialogue with one meter. It never resets the meter, and touches only the channels it is given."""

import math
import re
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from drivers.api import Identity
from drivers.errors import BadReply, Refused
from drivers.scpi.ports import MeterPort

SCANNERS = ("34970A", "34972A")
VOLTMETER = "34401A"
SOLE_INPUT = 0
"""Stands for the input of a 34401A, which has no channel number."""
OVERLOAD_V = 1e30
LONGEST_ERROR_QUEUE = 20

# Both meters print a fixed number of digits, so a lost or doubled byte never passes as a number.
READING = r"[+-]\d\.\d{8}E[+-]\d\d"
IDENTITY = re.compile(r"([A-Za-z][ -+\--~]*),([ -+\--~]+),([ -+\--~]*),([ -+\--~]*)")
READ_BACK_WAIT_S = 0.5
"""How long a meter is given to show that it can describe its set-up."""
MOST_DESCRIBED = 4
"""CONF? takes twice as long as the reading itself to cross a serial line. More channels get FUNC?."""
ERROR = r'[+-]?\d+,".*"'


class MeterError(BadReply):
    """The meter's error queue was not empty."""


@dataclass(frozen=True)
class InputSetup:
    """How one channel is measured."""

    range_v: float | str
    nplc: float

    @property
    def duration_s(self) -> float:
        """An upper bound: 50 Hz mains, autozero, relay and autoranging."""
        return 2 * self.nplc / 50 + 0.05


class ScpiMeter:
    """One instrument on one connection, shared by every driver that uses it."""

    def __init__(self, port: MeterPort, name: str, timeout_s: float, baud: int | None) -> None:
        """`baud` is None unless the meter is, or may be, at the end of an RS-232 line."""
        self._port = port
        self._name = name
        self._timeout_s = timeout_s
        self._baud = baud
        self._identity: Identity | None = None
        self._greeting = ""
        self._configured: dict[int, InputSetup] = {}
        self._described: dict[tuple[str, int], str] = {}
        """By query and channel, what the meter said of its set-up just after we had made it."""
        self._reads_back: bool | None = None
        self.notices: list[str] = []
        """What somebody else was found to have done to the meter."""
        self.has_heard_noise = False

    def identify(self) -> Identity:
        """Also gets in step with the meter, on a new connection and after a garbled reply."""
        if self._identity is None:
            self._configured.clear()
            identity = self._greet()
            if identity.model not in (*SCANNERS, VOLTMETER):
                raise Refused(
                    f"{self._name} is a {identity.model}, the wrong model for this driver. "
                    "It reads a 34970A, 34972A or 34401A."
                )
            if identity.model == VOLTMETER and self._baud:
                self.send("SYST:REM")
            if identity.model in SCANNERS:
                # A scan that someone has left running refuses all set-up, and resumes after a power cut.
                self.send("ABOR")
                if "scan initiated" in self._errors():
                    self.notices.append(f"{self._name} was scanning on its own, and has been stopped.")
            # Whatever is queued was caused by an earlier connection.
            self.send("*CLS")
            self._identity = identity
        return self._identity

    def send(self, command: str) -> None:
        self._port.send(command.encode("ascii"))

    def configure(self, inputs: Mapping[int, InputSetup]) -> None:
        """Set up those of `inputs` that are not set up so already."""
        scanner = self.identify().model in SCANNERS
        if scanner == (SOLE_INPUT in inputs):
            advice = 'needs its channels, such as inputs = "101:104"' if scanner else "has no channels"
            raise Refused(f"{self._name} is a {self.identify().model}, which {advice}.")
        queries = self._read_back_queries(inputs)
        stale = {
            channel: how
            for channel, how in inputs.items()
            if self._configured.get(channel) != how or (queries[0], channel) not in self._described
        }
        if not stale:
            return
        self.forget(stale)
        for how in dict.fromkeys(stale.values()):
            where = f",{_list([channel for channel in stale if stale[channel] == how])}" if scanner else ""
            span = "AUTO" if how.range_v == "auto" else f"{how.range_v:g}"
            self.send(f"CONF:VOLT:DC {span if scanner or span != 'AUTO' else 'DEF'}{where}")
            self.send(f"VOLT:DC:NPLC {how.nplc:g}{where}")
            self.send(f"ZERO:AUTO ON{where}")
            self.send(f"INP:IMP:AUTO ON{where}")
        self.send("TRIG:SOUR IMM")
        if scanner:
            self.send("TRIG:COUN 1")
            for extra in ("ALAR", "CHAN", "TIME", "UNIT"):
                self.send(f"FORM:READ:{extra} OFF")
        if errors := self._errors():
            raise Refused(
                f"{self._name} refused its set-up with {errors}. "
                "Check the channels, range and nplc against the meter and its cards."
            )
        if self._reads_back is None:
            self._reads_back = all(self._answers(query, min(stale)) for query in queries)
        if self._reads_back:
            self._described |= self._describe(stale, queries)
        self._configured |= stale

    def forget(self, channels: Collection[int]) -> None:
        """Have these channels set up afresh, in case someone has been at the front panel."""
        for channel in channels:
            self._configured.pop(channel, None)
        self._described = {key: text for key, text in self._described.items() if key[1] not in channels}

    def read(self, inputs: Mapping[int, InputSetup]) -> dict[int, float]:
        """Volts by channel. An overload is an infinity.

        A reading does not say what was measured, so the set-up is read back after each. A meter that
        cannot describe its set-up is set up before each instead.
        """
        volts = self._measure(inputs)
        if change := self._change(inputs):
            self.notices.append(f"someone has changed {change}. It has been set up again.")
            self.forget(inputs)
            volts = self._measure(inputs)
            if change := self._change(inputs):
                raise BadReply(f"someone keeps changing {change}.")
        return volts

    def card(self, channel: int) -> str | None:
        """The model of the card that holds a channel; None for an empty slot."""
        self.identify()
        model = self._ask(f"SYST:CTYP? {channel // 100 * 100}", IDENTITY.pattern).split(",")[1].strip()
        return None if model == "0" else model

    def move(self, relay: int, closed: bool) -> None:
        """Send the command and no more, so that it gets through where replies do not."""
        self.send(f"ROUT:{'CLOS' if closed else 'OPEN'} (@{relay})")

    def is_closed(self, relay: int) -> bool:
        self.identify()
        self._ask("*OPC?", r"\+?1")
        return self._ask(f"ROUT:CLOS? (@{relay})", r"\+?[01]").endswith("1")

    def set_output(self, channel: int, volts: float) -> None:
        """Set a 34907A's DAC."""
        self.identify()
        self.send(f"SOUR:VOLT {volts:.3f},(@{channel})")
        self.check()

    def check(self) -> None:
        """Empty the error queue while the meter is still held, so that no other driver takes the blame."""
        if errors := self._errors():
            self._configured.clear()
            raise MeterError(f"{self._name} reported {errors}.")

    def _measure(self, inputs: Mapping[int, InputSetup]) -> dict[int, float]:
        self.configure(inputs)
        channels = sorted(inputs)
        if SOLE_INPUT not in inputs:
            self.send(f"ROUT:SCAN {_list(channels)}")
        duration_s = sum(how.duration_s for how in inputs.values()) + self._transfer_s(16 * len(channels))
        reply = self._ask("READ?", ",".join([READING] * len(channels)), duration_s)
        self.check()
        volts = [float(text) for text in reply.split(",")]
        return {
            channel: math.copysign(math.inf, value) if abs(value) > OVERLOAD_V else value
            for channel, value in zip(channels, volts, strict=True)
        }

    def _change(self, inputs: Mapping[int, InputSetup]) -> str | None:
        found = self._describe(inputs, self._read_back_queries(inputs)) if self._reads_back else {}
        for (query, channel), text in found.items():
            if text != (before := self._described[query, channel]):
                where = self._name if channel == SOLE_INPUT else f"channel {channel} of {self._name}"
                return f"{where}: {query} gives {text}, not {before}"
        return None

    def _read_back_queries(self, channels: Collection[int]) -> tuple[str, str]:
        """One for the function and perhaps the range, and one for any scaling of the readings."""
        if SOLE_INPUT in channels:
            return "CONF?", "CALC:STAT?"
        is_slow = self._baud and self.identify().model == "34970A" and len(channels) > MOST_DESCRIBED
        return "FUNC?" if is_slow else "CONF?", "CALC:SCAL:STAT?"

    def _answers(self, query: str, channel: int) -> bool:
        self.send(_about(query, [channel]))
        try:
            self._line(time.monotonic() + READ_BACK_WAIT_S + self._transfer_s(60))
        except TimeoutError:
            # The answer may yet come, ahead of the error queue's.
            self.send("SYST:ERR?")
            deadline = time.monotonic() + self._timeout_s
            while not re.fullmatch(ERROR, self._line(deadline)):
                pass
            self._errors()
            return False
        return True

    def _describe(
        self, inputs: Mapping[int, InputSetup], queries: Iterable[str]
    ) -> dict[tuple[str, int], str]:
        described = {}
        for query in queries:
            form = ",".join([r'("[ !#-~]*"|[ !#-+\--~]+)'] * len(inputs)) if len(inputs) > 1 else "([ -~]+)"
            reply = self._ask(_about(query, inputs), form, self._transfer_s(60 * len(inputs)))
            entries = re.findall(r'"[^"]*"|[^",]+', reply) if len(inputs) > 1 else [reply]
            for channel, entry in zip(sorted(inputs), entries, strict=True):
                # Under autoranging, all but the function follows the signal.
                text = entry.strip('"')
                described[query, channel] = (
                    text.partition(" ")[0] if inputs[channel].range_v == "auto" else text
                )
        return described

    def _transfer_s(self, characters: int) -> float:
        return characters * 11 / self._baud if self._baud else 0.0

    def _errors(self) -> str:
        errors: list[str] = []
        while len(errors) <= LONGEST_ERROR_QUEUE:
            entry = self._ask("SYST:ERR?", ERROR)
            if int(entry.partition(",")[0]) == 0:
                break
            errors.append(entry)
        return "; ".join(dict.fromkeys(errors))

    def _greet(self) -> Identity:
        """Replies come in order, so everything ahead of the identity answers an older question."""
        self._port.clear()
        self.send("*IDN?")
        deadline = time.monotonic() + self._timeout_s
        while True:
            line = self._line(deadline)
            # A card describes itself in the same form as the meter.
            if (match := IDENTITY.fullmatch(line)) and not re.fullmatch(r"0|3490\dA", match[2].strip()):
                self._greeting = line
                maker, model, serial, firmware = (part.strip() for part in match.groups())
                details = {"maker": maker, "firmware": firmware}
                return Identity(model, "" if serial == "0" else serial, details=details)

    def _ask(self, query: str, form: str, duration_s: float = 0.0) -> str:
        self.send(query)
        deadline = time.monotonic() + self._timeout_s + duration_s
        # Where the identity that we took was itself a late one, ours is still to come.
        while (reply := self._line(deadline)) == self._greeting:
            pass
        if not re.fullmatch(form, reply):
            self._identity = None
            raise BadReply(f"{self._name} answered {query} with {reply[:60]!a}. Check the cable.")
        return reply

    def _line(self, deadline: float) -> str:
        if (left_s := deadline - time.monotonic()) <= 0:
            raise TimeoutError
        line = self._port.receive(left_s)
        self.has_heard_noise = not line.isascii()
        return line.decode("ascii", "replace").strip("\r\n\x11\x13")


def _about(query: str, channels: Collection[int]) -> str:
    return query if SOLE_INPUT in channels else f"{query} {_list(channels)}"


def _list(channels: Collection[int]) -> str:
    return f"(@{','.join(map(str, sorted(channels)))})"

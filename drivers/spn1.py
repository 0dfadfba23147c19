"""The Delta-T SPN1 sunshine pyranometer, on RS232 or behind a serial server."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Literal

import pydantic

from drivers.api import Field, Identity, Sampler, SamplerSettings
from drivers.context import Context
from drivers.errors import BadReply, DriverError, LinkError
from drivers.port import Line, Port, PortName
from drivers.rest import Rest

LINE = Line(9600)
READY = b"\xaf"
LONGEST_REPLY = 120
HIGHEST_W_M2 = 3000
SUNSHINE_FLOOR_W_M2 = 24

READING = re.compile(rb"([SF])( *-?\d+\.\d),( *-?\d+\.\d), ?([01])((?:, *-?\d+(?:\.\d+)?)*)\r")
UNKNOWN_COMMAND = re.compile(rb"F ?\? ?\xaf")

# The maker's accuracy for individual readings, and its range for a sound installation at night.
FIELDS = {
    "total": Field("W/m²", "ghi", u95_percent=8, u95_offset=10, night_range=(0, 6)),
    "diffuse": Field("W/m²", "dhi", u95_percent=8, u95_offset=10, night_range=(0, 6)),
    "sun": Field(quantity="sunshine"),
}
EXTENDED_FIELDS = {
    "ground_reference": Field(),
    **{f"thermopile_{number}": Field() for number in range(1, 8)},
    "case_temperature": Field("°C", "temperature"),
    "cpu_temperature": Field("°C", "temperature"),
}


class Spn1Settings(SamplerSettings):
    port: PortName
    extended: bool = False
    check_width: bool = True
    timeout_s: float = pydantic.Field(0.5, ge=0.01, le=10)


class Spn1(Sampler[Spn1Settings]):
    """Sends only R, S, I and F. Other bytes can start a firmware download or change the calibration."""

    settings_model = Spn1Settings

    def __init__(self, settings: Spn1Settings, context: Context) -> None:
        super().__init__(settings, context)
        self._port: Port | None = None
        self._rest = Rest(context.clock, settings.timeout_s)
        self._extended = settings.extended
        self._shape: tuple[int, int] | None = None

    @property
    def deadline_s(self) -> float:
        return 20 + 6 * self.settings.timeout_s

    def fields(self) -> Mapping[str, Field]:
        return FIELDS | EXTENDED_FIELDS if self.settings.extended else FIELDS

    def open(self) -> Identity:
        self.close()
        self.context.clock.sleep(self._rest.left_s)
        self._port = Port(self.settings.port, LINE, repeatable=True)
        self._extended, self._shape = self.settings.extended, None
        try:
            # A sensor that runs on DTR is only now starting, and can miss this first byte.
            self._port.ask(b"R", lambda reply: READY in reply, self.settings.timeout_s)
            # There is no checksum, and a wrong serial number would pass for a swapped sensor.
            identity, again = self._identify(), self._identify()
            if identity.serial != again.serial:
                raise BadReply(f'the serial number came as "{identity.serial}", then "{again.serial}".')
        except DriverError as error:
            self.close()
            raise LinkError(str(error)) from error
        self._rest.forget()
        return identity

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()

    def read(self) -> Mapping[str, float]:
        if self._rest.left_s:
            raise BadReply(f"waiting for a late reply on {self.settings.port} to pass.")
        command: Literal[b"S", b"F"] = b"F" if self._extended else b"S"
        reply = self._exchange(command, lambda reply: b"\r" in reply or UNKNOWN_COMMAND.fullmatch(reply))
        self._rest.forget()
        if self._extended and UNKNOWN_COMMAND.fullmatch(reply):
            self._extended = False
            self.context.problem("extended", "this firmware has no F command. Remove `extended`.")
            return self.read()
        return self._parse(command, reply)

    def _identify(self) -> Identity:
        # Later firmware may end its text otherwise, so whole lines followed by silence will do.
        reply = self._exchange(b"I", lambda reply: reply.endswith(b"\r\r"), ending=b"\r").lstrip(READY)
        lines = [line.strip() for line in reply[1:].decode("cp437").split("\r") if line.strip()]
        if not reply.startswith(b"I") or not lines:
            raise self._garbled(reply, "is no identity")
        serial = next((line for line in reversed(lines) if re.fullmatch(r"[A-Z]{0,2}\d{2,8}", line)), "")
        return Identity("SPN1", serial, True, {"firmware": lines[0], "text": " | ".join(lines)})

    def _exchange(
        self, command: Literal[b"S", b"F", b"I"], is_whole: Callable[[bytes], object], ending: bytes = b""
    ) -> bytes:
        if (port := self._port) is None:
            raise LinkError(f"{self.settings.port} is not open.")
        timeout_s = self.settings.timeout_s
        # Whatever comes before the ready mark belongs to an earlier request.
        reply = port.ask(b"R", lambda reply: reply.endswith(READY), timeout_s)
        if reply.endswith(READY):
            echo = command if b"R" in reply else b""
            reply = port.ask(
                command,
                lambda heard: is_whole(_without_echo(echo, heard)),
                timeout_s + LINE.duration_s(LONGEST_REPLY),
            )
            reply = _without_echo(echo, reply)
            if is_whole(reply) or (ending and reply.rstrip(b"\n").endswith(ending)):
                return reply
        self._rest.begin()
        heard = f"only {reply[:40]!r}" if reply else "no reply"
        raise (BadReply if self._rest.failures == 1 else LinkError)(
            f"{heard} on {port.name} within {timeout_s:g} s. "
            "Check the cable, the sensor's power and the 9600 baud setting."
        )

    def _parse(self, command: bytes, reply: bytes) -> dict[str, float]:
        match = READING.fullmatch(reply.strip(READY + b"?\0"))
        extras = [float(text) for text in match[5].split(b",")[1:]] if match else []
        if not match or match[1] != command or (len(extras) < 2 if command == b"F" else extras):
            raise self._garbled(reply, "is no reading")
        # Both numbers are padded to one width, so a lost or added character shows.
        width = len(match[2]) if self.settings.check_width else 0
        if width and width != len(match[3]):
            raise self._garbled(reply, "has lost or gained a character (if all do, set check_width = false)")
        before, self._shape = self._shape, (width, len(extras))
        if before not in (None, self._shape):
            raise self._garbled(reply, "is not laid out like the one before")
        total, diffuse, sun = float(match[2]), float(match[3]), float(match[4])
        # The firmware caps diffuse at total, and reports no sunshine below its floor.
        if (
            total > HIGHEST_W_M2
            or diffuse > total + 0.05 * abs(total) + 10
            or (sun and total < SUNSHINE_FLOOR_W_M2 - 1)
        ):
            raise self._garbled(reply, "holds values that an SPN1 cannot give")
        return {"total": total, "diffuse": diffuse, "sun": sun} | self._name_extras(extras)

    def _name_extras(self, extras: list[float]) -> dict[str, float]:
        if not extras:
            return {}
        if len(extras) == len(EXTENDED_FIELDS):
            self.context.problem("extended", None)
            return dict(zip(EXTENDED_FIELDS, extras, strict=True))
        self.context.problem(
            "extended",
            f"the F reply has {len(extras) + 3} values, not 13, so of its extra fields only "
            "case_temperature is read.",
        )
        return {"case_temperature": extras[-2]}

    def _garbled(self, reply: bytes, fault: str) -> BadReply:
        return BadReply(f"{reply[:LONGEST_REPLY]!r} on {self.settings.port} {fault}. Check the cable.")


def _without_echo(echo: bytes, heard: bytes) -> bytes:
    """The sensor repeats each command once. An adapter that has echoed the R makes it twice."""
    return heard.removeprefix(echo) if heard.startswith(2 * echo) else heard


def find_settings(driver: Spn1, trying: Callable[[str], None]) -> Iterator[dict[str, object]]:
    """For a scan. An SPN1 has one baud rate, and bytes sent at another could start a firmware download."""
    trying(f"{LINE}, the only setting that an SPN1 has")
    with contextlib.closing(Port(driver.settings.port, LINE)) as port:
        # A sensor that runs on DTR is only now starting, and can miss the first byte.
        replies = [port.ask(b"R", lambda reply: READY in reply, driver.settings.timeout_s) for _ in range(2)]
    if replies[-1].endswith(READY):
        yield {}

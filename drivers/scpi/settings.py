"""The station-file keys that say where a meter is and what it measures."""

import re
from typing import Annotated, Literal, Self

import pydantic

from drivers.api import SamplerSettings, Settings
from drivers.streams import Line

SOCKET = re.compile(r"(?:TCPIP\d*(?=.*::SOCKET$)|PRLGX-TCPIP\d*(?=.*::INTFC$))::(.+)::(\d+)::\w+", re.I)
PROLOGIX_USB = re.compile(r"PRLGX-ASRL\d*::(.+)::INTFC", re.I)
SERIAL_DEVICE = re.compile(r"(?:ASRL|PRLGX-ASRL\d*::)(/.+?)(?:::INSTR|::INTFC)?", re.I)
RANGES_V = (0.1, 1.0, 10.0, 100.0, 300.0, 1000.0)
CYCLES = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)


def _parse_resource(text: str) -> str:
    """One spelling for each address, so that instruments on one meter find each other."""
    text = text.strip()
    if match := SOCKET.fullmatch(text):
        if not 0 < int(match[2]) < 65536:
            raise ValueError(f"{match[2]} is not a TCP port.")
        form = "PRLGX-TCPIP0::{}::{}::INTFC" if text[0] in "Pp" else "TCPIP0::{}::{}::SOCKET"
        return form.format(match[1].lower(), int(match[2]))
    if match := PROLOGIX_USB.fullmatch(text):
        return f"PRLGX-ASRL0::{match[1]}::INTFC"
    if text[:4].upper() == "ASRL" and (match := SERIAL_DEVICE.fullmatch(text)):
        return f"ASRL{match[1]}::INSTR"
    from pyvisa import rname

    try:
        name = str(rname.parse_resource_name(text))
    except (ValueError, IndexError):
        name = ""
    if not name.endswith("::INSTR"):
        raise ValueError(
            f'"{text}" is not a VISA resource name. Write it like "GPIB0::9::INSTR", '
            '"ASRL/dev/ttyUSB0::INSTR", "TCPIP::host::5025::SOCKET" or "PRLGX-TCPIP::host::1234::INTFC".'
        )
    return name


def _parse_channel(value: object) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"[1-3](?!00)[0-9]{2}", text):
        raise ValueError(f'"{text}" is not a channel. Write slot and number, such as 101 or 320.')
    return int(text)


def _parse_inputs(value: object) -> tuple[int, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    channels: list[int] = []
    for part in ",".join(map(str, items)).strip().removeprefix("(@").removesuffix(")").split(","):
        first, colon, last = part.partition(":")
        low, high = _parse_channel(first), _parse_channel(last if colon else first)
        if low > high or low // 100 != high // 100:
            raise ValueError(f'"{part}" must run upwards on one card, as in "101:120,201:207".')
        channels += range(low, high + 1)
    if repeated := [channel for channel in channels if channels.count(channel) > 1]:
        raise ValueError(f"channel {repeated[0]} is listed twice.")
    return tuple(sorted(channels))


def _parse_range(value: object) -> object:
    if str(value).lower() == "auto":
        return "auto"
    if isinstance(value, bool) or value not in RANGES_V:
        raise ValueError(f'{value!r} is not a range. Choose from: 0.1, 1, 10, 100, 300, 1000, "auto".')
    return value


def _check_cycles(value: float) -> float:
    if value not in CYCLES:
        raise ValueError(f"the meter cannot integrate over {value:g} cycles. Choose from: {_CYCLES_TEXT}.")
    return value


_CYCLES_TEXT = ", ".join(f"{cycles:g}" for cycles in CYCLES)

Channel = Annotated[int, pydantic.BeforeValidator(_parse_channel)]
Range = Annotated[float | Literal["auto"], pydantic.BeforeValidator(_parse_range)]
Cycles = Annotated[float, pydantic.AfterValidator(_check_cycles)]


class LinkSettings(Settings):
    """How a meter or switch is reached."""

    resource: Annotated[str, pydantic.AfterValidator(_parse_resource)]
    gpib_address: int | None = pydantic.Field(None, ge=0, le=30)
    timeout_s: float = pydantic.Field(2.0, ge=0.05, le=60)
    baud: int = pydantic.Field(9600, ge=300, le=115200)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"] = "none"

    @property
    def device(self) -> str | None:
        """The path of the serial port, where the resource names one."""
        match = SERIAL_DEVICE.fullmatch(self.resource)
        return match[1] if match else None

    @property
    def line(self) -> Line:
        return Line(self.baud, self.parity, self.stop_bits, self.data_bits, self.flow_control)

    @pydantic.model_validator(mode="after")
    def _address_goes_with_adapter(self) -> Self:
        if self.resource.startswith("PRLGX") and self.gpib_address is None:
            raise ValueError("a Prologix adapter needs gpib_address, the address of the meter behind it.")
        if not self.resource.startswith("PRLGX") and self.gpib_address is not None:
            raise ValueError('gpib_address is for Prologix adapters. On a card, write "GPIB0::9::INSTR".')
        return self


class ScpiSettings(SamplerSettings, LinkSettings):
    inputs: Annotated[tuple[int, ...], pydantic.BeforeValidator(_parse_inputs)] | None = None
    """None for the single input of a 34401A."""
    range_v: Range = "auto"
    nplc: Cycles = 1.0

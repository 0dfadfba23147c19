"""The station-file keys of the `modbus` driver."""

import re
from typing import Annotated, Literal
from urllib.parse import urlsplit

import pydantic

from drivers.api import SamplerSettings
from drivers.modbus.registers import Register, WordOrder
from drivers.port import check_port

MODULES = ("icpdas-m-7019r", "advantech-adam-4017")

# What no one has confirmed on a device, and would give wrong numbers if guessed, has no default.
NEEDED_BY = {
    "range_mv": (MODULES, "the input range that the module is set to, such as 15 for ±15 mV"),
    "coding": (("advantech-adam-4017",), '"offset" if a shorted input reads 32768, or "signed" if 0'),
    "variables": (("campbell",), "the names of the program's Modbus array, in order"),
}


def _parse_port(port: str) -> str:
    if not port.lower().startswith("tcp://"):
        return check_port(port)
    url = urlsplit(port)
    if not url.hostname or url.path.strip("/") or url.query or url.username or url.port == 0:
        raise ValueError('write a Modbus TCP address like "tcp://host:502".')
    return f"tcp://{url.netloc.lower().rstrip(':')}{'' if url.port else ':502'}"


def _parse_inputs(value: object) -> tuple[int, ...]:
    inputs: set[int] = set()
    for part in ",".join(map(str, value if isinstance(value, list | tuple) else [value])).split(","):
        match = re.fullmatch(r"\s*([0-7])(?:\s*:\s*([0-7]))?\s*", part)
        if not match or match[1] > (match[2] or match[1]):
            raise ValueError(f'"{part}" is no input of a module. They run from 0 to 7, as in "0:3,6".')
        inputs.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(sorted(inputs))


class ModbusSettings(SamplerSettings):
    """A key that is None takes its value from the profile."""

    model_config = pydantic.ConfigDict(validate_default=True)

    port: Annotated[str, pydantic.AfterValidator(_parse_port)]
    device_id: int = pydantic.Field(1, ge=0, le=255)
    baud: int | None = pydantic.Field(None, ge=300, le=921600)
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] = 1
    timeout_s: float | None = pydantic.Field(None, ge=0.01, le=10)
    turnaround_s: float | None = pydantic.Field(None, ge=0, le=1)
    profile: (
        Literal[
            "kipp-smp",
            "kipp-shp1",
            "kipp-sgr",
            "hukseflux-sr20-d2",
            "hukseflux-sr05-d1a3",
            "hukseflux-sr05-d1a3-pv",
            "eko-ms-80s",
            "eko-ms-60s",
            "apogee-sp-522",
            "imt-si-rs485",
            "lufft-ws",
            "vaisala-wxt",
            "lambrecht-ws6",
            "lambrecht-ws7",
            "lambrecht-rain-e",
            "icpdas-m-7019r",
            "advantech-adam-4017",
            "campbell",
        ]
        | None
    ) = None
    registers: dict[str, Register] = pydantic.Field(default_factory=dict)
    word_order: WordOrder | None = None
    max_registers: int | None = pydantic.Field(None, ge=1, le=125)
    inputs: Annotated[tuple[int, ...], pydantic.BeforeValidator(_parse_inputs)] | None = None
    range_mv: float | None = pydantic.Field(None, gt=0)
    coding: Literal["signed", "offset"] | None = None
    variables: tuple[str, ...] | None = pydantic.Field(None, min_length=1, max_length=1000)

    @pydantic.field_validator("device_id")
    @classmethod
    def _is_on_the_line(cls, device_id: int, info: pydantic.ValidationInfo) -> int:
        if not 1 <= device_id <= 247 and not info.data.get("port", "tcp://").startswith("tcp://"):
            raise ValueError("on a serial line, device IDs run from 1 to 247.")
        return device_id

    # In the three below, a profile that is absent from `info.data` was itself at fault.

    @pydantic.field_validator("registers")
    @classmethod
    def _has_a_map(cls, registers: object, info: pydantic.ValidationInfo) -> object:
        if not registers and info.data.get("profile", "") is None:
            raise ValueError("there is nothing to read. Give a `profile` or a table of `registers`.")
        return registers

    @pydantic.field_validator("word_order")
    @classmethod
    def _is_stated(cls, order: object, info: pydantic.ValidationInfo) -> object:
        profile = info.data.get("profile", "")
        is_wide = any(register.size > 1 for register in info.data.get("registers", {}).values())
        if order is None and (profile == "campbell" or (profile is None and is_wide)):
            raise ValueError(
                'values of several registers need word_order: "high_first" (ABCD) or "low_first" (CDAB).'
            )
        return order

    @pydantic.field_validator("inputs", *NEEDED_BY)
    @classmethod
    def _suits_the_profile(cls, value: object, info: pydantic.ValidationInfo) -> object:
        profiles, meaning = NEEDED_BY.get(str(info.field_name), (MODULES, ""))
        profile = info.data.get("profile", "")
        if value is None and meaning and profile in profiles:
            raise ValueError(f'profile "{profile}" needs {info.field_name}: {meaning}.')
        if value is not None and profile not in ("", *profiles):
            raise ValueError(f"it only has a meaning with profile {' or '.join(profiles)}.")
        return value

    @pydantic.field_validator("variables")
    @classmethod
    def _are_distinct(cls, variables: tuple[str, ...] | None) -> tuple[str, ...] | None:
        names = [name for name in variables or () if name]
        if variables and not (names and len(set(names)) == len(names)):
            raise ValueError('give each element a name of its own, or "" to pass over it.')
        return variables

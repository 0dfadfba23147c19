"""The station-file keys of the `text` driver."""

import re
from typing import Annotated, Literal, Self

import pydantic

from drivers.api import SamplerSettings
from drivers.port import PortName
from drivers.text.patterns import check_pattern, field_names

ADDRESSES = {
    "vaisala-wxt": ("[0-9A-Za-z]", "one digit or letter"),
    "vaisala-ptb330": (r"\d{1,3}", "a number"),
    "vaisala-hmp155": (r"\d{1,3}", "a number"),
    "gill-windsonic": ("[A-Z]", "one capital letter"),
}
_ESCAPES = {"r": "\r", "n": "\n", "t": "\t", "\\": "\\"}


def _parse_bytes(text: str) -> str:
    """TOML leaves a backslash alone between single quotes, and has no \\x."""
    text = re.sub(
        r"\\(?:x([0-9A-Fa-f]{2})|([rnt\\]))",
        lambda found: chr(int(found[1], 16)) if found[1] else _ESCAPES[found[2]],
        text,
    )
    if not 0 < len(text) <= 200 or max(text) > "\xff":
        raise ValueError(r'write 1 to 200 characters of one byte each, such as "SEND\r".')
    return text


Characters = Annotated[str, pydantic.AfterValidator(_parse_bytes)]


class TextSettings(SamplerSettings):
    """A key that is None takes its value from the profile."""

    port: PortName
    profile: (
        Literal[
            "vaisala-wxt", "vaisala-ptb330", "vaisala-ptb210", "vaisala-hmp155", "gill-windsonic", "nmea-wind"
        ]
        | None
    ) = None
    address: str | None = pydantic.Field(None, coerce_numbers_to_str=True)
    mode: Literal["polled", "unasked"] | None = None
    query: Characters | None = None
    checksum: Literal["nmea", "stx-etx", "sdi-12"] | None = None

    pattern: Annotated[str, pydantic.AfterValidator(check_pattern)] | None = None
    units: dict[str, str] = pydantic.Field(default_factory=dict)
    counters: tuple[str, ...] = ()
    missing: tuple[float, ...] = ()
    line_end: Characters | None = None

    baud: int | None = pydantic.Field(None, ge=300, le=921600)
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] = 1
    timeout_s: float = pydantic.Field(0.5, ge=0.01, le=10)
    silence_s: float | None = pydantic.Field(None, ge=0.01, le=7200)

    @pydantic.model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.profile is None) == (self.pattern is None):
            raise ValueError("give either a `profile` or a `pattern` that describes the instrument's line.")
        if self.mode == "unasked" and self.query:
            raise ValueError('an instrument with mode = "unasked" is sent no `query`. Remove one of them.')
        is_silent = self.profile in (None, "gill-windsonic", "nmea-wind")
        if self.mode == "polled" and is_silent and not self.query:
            raise ValueError(r'mode = "polled" needs a `query`, such as "SEND\r".')
        self._check_address()
        self._check_own_keys()
        return self

    def _check_address(self) -> None:
        form, meaning = ADDRESSES.get(self.profile or "", ("", ""))
        if self.address is not None and not form:
            raise ValueError(f"`address` only has a meaning with profile {', '.join(ADDRESSES)}.")
        if self.address is not None and not re.fullmatch(form, self.address, re.ASCII):
            raise ValueError(f'the `address` of a {self.profile} is {meaning}, not "{self.address}".')

    def _check_own_keys(self) -> None:
        if self.pattern is None:
            own = self.model_fields_set & {"units", "counters", "missing", "line_end"}
            if self.checksum and (self.profile, self.checksum) != ("vaisala-wxt", "sdi-12"):
                own.add("checksum")
            if own:
                raise ValueError(f'profile "{self.profile}" has its own `{min(own)}`. Remove that key.')
            return
        names = field_names(self.pattern)
        for key, used in (("units", self.units), ("counters", self.counters)):
            if unknown := sorted(set(used) - set(names)):
                raise ValueError(
                    f'`{key}` names "{unknown[0]}", but the pattern has only {", ".join(names)}.'
                )

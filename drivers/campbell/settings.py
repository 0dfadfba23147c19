"""The `campbell` driver's table in the station file."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import SplitResult, urlsplit

import pydantic

from drivers.api import CollectorSettings, UtcOffset

Address = Annotated[int, pydantic.Field(ge=1, le=4094)]

PAKBUS_PORT = 6785
LONGEST_KEY = 63

_PAKBUS_KEYS = {"address", "router", "own_address", "security_code", "encryption_key", "keep_connected"}
_HTTP_KEYS = {"user", "password"}
_KEYS = {
    "pakbus": _PAKBUS_KEYS,
    "pakbus+serial": _PAKBUS_KEYS | {"baud"},
    "pakbus+listen": _PAKBUS_KEYS - {"keep_connected"} | {"call_wait_s"},
    "http": _HTTP_KEYS,
    "https": _HTTP_KEYS | {"ca_file"},
}


class CampbellSettings(CollectorSettings):
    model_config = pydantic.ConfigDict(hide_input_in_errors=True)

    url: str = pydantic.Field(repr=False)
    table: Annotated[str, pydantic.StringConstraints(strip_whitespace=True, min_length=1)]
    utc_offset: UtcOffset
    interval_s: float | None = pydantic.Field(None, ge=0, le=366 * 86400)
    timeout_s: float = pydantic.Field(5.0, ge=0.01, le=120)
    clock_limit_s: float = pydantic.Field(5.0, ge=1)
    set_clock: bool = False
    serial: Annotated[str, pydantic.StringConstraints(strip_whitespace=True, min_length=1)] | None = (
        pydantic.Field(None, coerce_numbers_to_str=True)
    )
    health_s: float = pydantic.Field(600.0, ge=0, le=7 * 86400)
    low_battery_v: float = pydantic.Field(11.5, ge=0, le=32)

    address: Address = 1
    router: Address | None = None
    own_address: Address = 4050
    security_code: int = pydantic.Field(0, ge=0, le=65535, repr=False)
    baud: int = pydantic.Field(115200, ge=300, le=115200)
    encryption_key: pydantic.SecretStr | None = None
    keep_connected: bool = False
    call_wait_s: float | None = pydantic.Field(None, gt=0, le=31 * 86400)

    user: str | None = None
    password: pydantic.SecretStr | None = None
    ca_file: Path | None = None

    @property
    def location(self) -> SplitResult:
        return urlsplit(self.url)

    @property
    def tcp_port(self) -> int:
        """For PakBus."""
        return self.location.port or PAKBUS_PORT

    @property
    def place(self) -> str:
        """A PakBus host and port, or a serial port, as messages name it."""
        url = self.location
        return f"{url.hostname}:{self.tcp_port}" if url.hostname else url.path

    @property
    def neighbour(self) -> int:
        """The PakBus address of the device at the other end of the wire."""
        return self.router or self.address

    @property
    def call_limit_s(self) -> float:
        """How long a logger that calls in may stay away. By default it may miss one call."""
        return self.call_wait_s or 2 * self.collect_s + 600

    @pydantic.field_validator("encryption_key", mode="before")
    @classmethod
    def _check_key(cls, key: object) -> object:
        # pydantic's own messages would show the key.
        text = key.get_secret_value() if isinstance(key, pydantic.SecretStr) else key
        if text is not None and not (isinstance(text, str) and 0 < len(text) <= LONGEST_KEY):
            raise ValueError(f"this must be a text in quotes, of 1 to {LONGEST_KEY} characters.")
        return key

    @pydantic.field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        url = url.strip()
        try:
            parts = urlsplit(url)
            if parts.scheme == "pakbus+serial":
                sound = not parts.netloc and len(parts.path) > 1
            else:
                sound = bool(parts.hostname) and parts.port != 0 and parts.path in ("", "/")
                sound = sound and (parts.username is None or parts.scheme.startswith("http"))
                (parts.hostname or "").encode("idna")
            sound = sound and parts.scheme in _KEYS and not (parts.query or parts.fragment or " " in url)
        except ValueError:
            sound = False
        if not sound:
            # The text is left out because it may hold a password.
            raise ValueError(
                "this is not a logger's address. Write it like pakbus://HOST:6785, "
                "pakbus+serial:///dev/ttyS0, pakbus+listen://0.0.0.0:6785, http://HOST or https://HOST."
            )
        return url

    @pydantic.model_validator(mode="after")
    def _check_keys(self) -> Self:
        scheme = self.location.scheme
        foreign = set().union(*_KEYS.values()) - _KEYS[scheme]
        if unused := sorted(foreign & self.model_fields_set):
            raise ValueError(f"with a url that starts {scheme}://, remove {' and '.join(unused)}.")
        if self.own_address in (self.address, self.router):
            raise ValueError("own_address has to differ from the logger's and the router's.")
        if self.password is not None and not (self.user or self.location.username):
            raise ValueError("password needs user.")
        return self

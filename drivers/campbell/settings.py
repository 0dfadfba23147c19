"""The `campbell` driver's table in the station file."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import SplitResult, urlsplit

import pydantic

from drivers.api import CollectorSettings, UtcOffset

Address = Annotated[int, pydantic.Field(ge=1, le=4094)]

_PAKBUS_KEYS = {"address", "router", "own_address", "security_code"}
_HTTP_KEYS = {"user", "password"}
_KEYS = {
    "pakbus": _PAKBUS_KEYS,
    "pakbus+serial": _PAKBUS_KEYS | {"baud"},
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

    address: Address = 1
    router: Address | None = None
    own_address: Address = 4050
    security_code: int = pydantic.Field(0, ge=0, le=65535, repr=False)
    baud: int = pydantic.Field(115200, ge=300, le=115200)

    user: str | None = None
    password: pydantic.SecretStr | None = None
    ca_file: Path | None = None

    @property
    def location(self) -> SplitResult:
        return urlsplit(self.url)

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
                sound = sound and (parts.username is None or parts.scheme != "pakbus")
                (parts.hostname or "").encode("idna")
            sound = sound and parts.scheme in _KEYS and not (parts.query or parts.fragment or " " in url)
        except ValueError:
            sound = False
        if not sound:
            # The text is left out because it may hold a password.
            raise ValueError(
                "this is not a logger's address. Write it like pakbus://HOST:6785, "
                "pakbus+serial:///dev/ttyS0, http://HOST or https://HOST."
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

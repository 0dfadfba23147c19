"""The `[web]`, `[alerts]`, `[diagnosis]` and `[reminders]` tables of the station file."""

import ipaddress
import re
from collections.abc import Iterable
from typing import Annotated, Self
from urllib.parse import urlsplit

import pydantic

from acquisition.station.sections import Section, one_of

SHORTEST_TOKEN = 16
MAIL_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def is_loopback(host: str) -> bool:
    """True for the names and addresses of this PC alone. No name is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _like(pattern: str, advice: str) -> pydantic.AfterValidator:
    """The message never repeats the text, which may be a secret."""

    def check(text: str) -> str:
        # A variable that is not set is reported by the commands that need it.
        if "${" not in text and not re.fullmatch(pattern, text.strip(), re.ASCII):
            raise ValueError(advice)
        return text.strip()

    return pydantic.AfterValidator(check)


Address = Annotated[
    str, _like(r"[\w.%+'=-]+@[\w.-]+", 'write one plain address, such as "operator@example.org".')
]
Host = Annotated[
    str, _like(r"[\w.-]+|[\da-fA-F:.]*:[\da-fA-F.]*:[\da-fA-F:.]*", "give a host's name or address alone.")
]
Login = Annotated[str, _like(r"[ -~]+", "only ASCII letters, digits and signs can be sent here.")]
Days = Annotated[float | None, pydantic.Field(gt=0, le=3660)]


class WebSection(Section):
    """`[web]`: where the status page listens, and its token."""

    host: Host = "127.0.0.1"
    port: int = pydantic.Field(8080, ge=0, le=65535)
    token: (
        Annotated[
            str,
            _like(
                rf"[!-~]{{{SHORTEST_TOKEN},}}",
                f"a token needs {SHORTEST_TOKEN} or more ASCII characters. `openssl rand -hex 16` makes one.",
            ),
        ]
        | None
    ) = None


class EmailSection(Section):
    """`[alerts.email]`: the mail server and the recipients."""

    host: Host = pydantic.Field(examples=['"smtp.example.org"'])
    port: int | None = pydantic.Field(None, ge=1, le=65535)
    security: Annotated[str, one_of(MAIL_PORTS, "kind of security")] = "starttls"
    user: Login | None = None
    password: Login | None = None
    sender: Address = pydantic.Field(alias="from", examples=['"station@example.org"'])
    to: list[Address] = pydantic.Field(min_length=1, examples=['["operator@example.org"]'])

    @pydantic.field_validator("to", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return given.split(",") if isinstance(given, str) else given

    @pydantic.model_validator(mode="after")
    def _login(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("give both user and password, or neither.")
        if self.password and self.security == "none" and not is_loopback(self.host):
            raise ValueError('the password would travel unencrypted. Set security to "starttls" or "tls".')
        return self


class UrlSection(Section):
    """A table with an http or https address."""

    url: Annotated[
        str, _like(r"https?://[!-~]+", "this must be an http:// or https:// address without spaces.")
    ] = pydantic.Field(examples=['"https://hooks.example.org/station"'])

    @pydantic.field_validator("url")
    @classmethod
    def _has_host(cls, url: str) -> str:
        try:
            usable = "${" in url or (urlsplit(url).hostname and urlsplit(url).port != 0)
        except ValueError:
            usable = False
        if not usable:
            raise ValueError("its host or port cannot be read. Write it like https://host:8443/path.")
        return url


class WebhookSection(UrlSection):
    """`[alerts.webhook]`: an address that takes alerts as JSON."""

    token: Login | None = None


class HeartbeatSection(UrlSection):
    """`[alerts.heartbeat]`: an address that is called regularly, and raises the alarm when that stops."""

    every_s: float = pydantic.Field(300.0, ge=5, le=86400)


class AppriseSection(Section):
    """`[alerts.apprise]`: phones and chat services, by their apprise URLs."""

    urls: list[
        Annotated[str, _like(r"[A-Za-z][\w+.-]*://\S*", 'write each like "ntfys://TOPIC", without spaces.')]
    ] = pydantic.Field(min_length=1, examples=['["${PHONE_URL}"]'], repr=False)

    @pydantic.field_validator("urls", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given


class AlertsSection(Section):
    """`[alerts]`: destinations and limits. The limits also hold for `status` and the page."""

    email: EmailSection | None = None
    webhook: WebhookSection | None = None
    apprise: AppriseSection | None = None
    heartbeat: HeartbeatSection | None = None
    grace_s: float = pydantic.Field(300.0, ge=0, le=86400)
    silence_s: float = pydantic.Field(600.0, ge=1, le=30 * 86400)
    backlog_s: float = pydantic.Field(3600.0, ge=1)
    ignore: list[str] = pydantic.Field(default_factory=list)

    @property
    def destinations(self) -> list[str]:
        """Such as "email", "webhook", "apprise-1" and "apprise-2"."""
        numbers = range(1, len(self.apprise.urls) + 1) if self.apprise else ()
        return [name for name in ("email", "webhook") if getattr(self, name)] + [
            f"apprise-{n}" for n in numbers
        ]

    def channels_used(self) -> Iterable[tuple[str, str]]:
        return [("ignore", name) for name in self.ignore]


class DiagnosisSection(Section):
    """`[diagnosis]`: whether the service diagnoses the sensors each night, and over how many days."""

    nightly: bool = True
    days: int = pydantic.Field(400, ge=7, le=3660)


class RemindersSection(Section):
    """`[reminders]`: how often each kind of maintenance is due."""

    cleaning_days: Days = None
    levelling_days: Days = None
    shading_days: Days = None
    desiccant_days: Days = None

    def periods_days(self) -> dict[str, float]:
        """By the kind of log entry that answers the reminder."""
        return {key.removesuffix("_days"): days for key, days in self if days}

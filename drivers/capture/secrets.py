"""An instrument's settings as a capture states them: without passwords, keys or security codes."""

import re
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

import pydantic

from drivers.api import Settings

WITHHELD = "withheld"
"""Stands in for a secret, so that the settings stay valid."""
SECRET_NAME = re.compile(r"pass(word|phrase|code)|token|secret|(^|_)(key|pin)$|security_code", re.IGNORECASE)
_IN_URL = re.compile(r"(://[^/\s:@]*:)\S+@")


class Secrets:
    """Keeps passwords and keys out of a capture.

    `redact` hides what the station knows to be secret, such as the value of ${PASSWORD}.
    """

    def __init__(self, settings: Settings, redact: Callable[[str], str]) -> None:
        self._redact = redact
        self._texts: list[str] = []
        self.exist = False
        self.settings: dict[str, Any] = self._clean(settings.model_dump(exclude_unset=True))

    def hide(self, text: str) -> str:
        for secret in self._texts:
            text = text.replace(secret, WITHHELD)
        return self._redact(text)

    def hide_bytes(self, data: bytes) -> bytes:
        if not self.exist:
            return data
        return self.hide(data.decode(errors="surrogateescape")).encode(errors="surrogateescape")

    def _clean(self, value: Any, key: str = "") -> Any:
        if isinstance(value, Mapping):
            return {name: self._clean(item, str(name)) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._clean(item, key) for item in value]
        if isinstance(value, timedelta):
            minutes = round(value.total_seconds() / 60)
            return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        if isinstance(value, pydantic.SecretStr):
            value, key = value.get_secret_value(), "secret"
        if value and SECRET_NAME.search(key) and not isinstance(value, bool):
            self.exist = True
            # A PakBus code is never text, and blanking its digits elsewhere would give it away.
            self._texts += [] if key == "security_code" else [str(value)]
            return WITHHELD if isinstance(value, str) else 0
        if isinstance(value, str):
            hidden = self._redact(_IN_URL.sub(rf"\1{WITHHELD}@", value))
            self.exist |= hidden != value
            return hidden
        return value

"""TOML files as editors save them, with ${NAME} taken from the environment."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from acquisition import secrets
from acquisition.station.problems import StationError
from drivers.files.text import decode

MAX_BYTES = 16 << 20

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_HINTS = (
    (r"[“”‘’]", "Use straight quotes."),
    (r"[−–]\d", "Use a plain hyphen as the minus sign."),
    (r"=\s*[-+]?\d+,\d+\s*(#.*)?$", "Use a decimal point."),
    (r'"[^"]*\\', "Use / in paths, or single quotes around a text with \\ in it."),
    (r"=\s*(?!true|false)([A-Za-z/]|[-+]\d\d:\d\d)", "Put text in quotes."),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return parse_toml(read_text(path), str(path))
    except OSError as error:
        hint = " `heliodaq init` writes a station file." if isinstance(error, FileNotFoundError) else ""
        raise StationError(f"{path}: {error.strerror}.{hint}") from None


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise StationError(f"{path}: over {MAX_BYTES >> 20} MiB, so this is no station or calibration file.")
    return decode(data)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise StationError(f"{name}: not valid TOML: it is nested too deeply.") from None
    except ValueError as error:
        # Text copied from a web page has no-break spaces, and text that was valid as it stood keeps them.
        if "\u00a0" in text:
            return parse_toml(text.replace("\u00a0", " "), name)
        # The line itself is not shown, as it may hold a password.
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
        raise StationError(f"{name}: not valid TOML: {error}. {hint}".rstrip()) from None


def expand(value: Any, unset: dict[str, str], key: str = "") -> Any:
    """`value` with its variables filled in. Those not set stay as written, and go into `unset` by key."""
    if isinstance(value, dict):
        return {k: expand(v, unset, f"{key}.{k}" if key else k) for k, v in value.items()}
    if isinstance(value, list):
        return [expand(item, unset, key) for item in value]
    if not isinstance(value, str):
        return value

    def fill(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            unset[key] = match[1]
        elif re.search("PASS|SECRET|TOKEN", match[1].upper()):
            secrets.remember(os.environ[match[1]])
        return os.environ.get(match[1], match[0])

    text = _VARIABLE.sub(fill, value)
    if key not in unset:
        secrets.remember_passwords_in(text)
        if re.search(r"(password|token|_key)$", key, re.IGNORECASE):
            secrets.remember(text)
    return text

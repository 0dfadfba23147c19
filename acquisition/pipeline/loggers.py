"""Tells whether a file comes from another logger than the records that it would join."""

from collections.abc import Mapping

from acquisition.storage import journal
from acquisition.storage.reader import Reader
from drivers import Identity

Logger = Mapping[str, str]
"""The "serial" and the "station" name of a logger, as far as they are known."""


def logger_of(identity: Identity) -> dict[str, str]:
    stated = {"serial": identity.serial, "station": identity.details.get("station", "")}
    return {key: str(value).strip() for key, value in stated.items() if str(value).strip()}


def spell_logger(logger: Logger) -> str:
    parts = [f'"{logger["station"]}"'] if "station" in logger else []
    return ", ".join(parts + ([f"serial {logger['serial']}"] if "serial" in logger else []))


def other_loggers(
    reader: Reader, instrument: str, logger: Logger
) -> list[tuple[Logger, int | None, int | None]]:
    """The instrument's known loggers that are not this one, each with the span of its import, if any."""
    known: list[tuple[Logger, int | None, int | None]] = [
        (one.details["logger"], one.start, one.end)
        for one in journal.repairs(reader)
        if one.kind == "import" and one.undone is None and one.details["instrument"] == instrument
    ]
    if live := reader.state(f"identity:{instrument}"):
        known.append(
            (logger_of(Identity(serial=live.get("serial", ""), details=live.get("details", {}))), None, None)
        )
    return [one for one in known if _differ(one[0], logger)]


def _differ(one: Logger, other: Logger) -> bool:
    return any(
        one[key].casefold().lstrip("0") != other[key].casefold().lstrip("0")
        for key in one.keys() & other.keys()
    )

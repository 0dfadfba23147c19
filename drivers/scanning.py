"""The search for the line settings and addresses at which something answers on one port. It only reads."""

from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any

from drivers.api import Driver
from drivers.li200 import Li200

SCANS = {
    "ahf": "drivers.scpi.scan",
    "campbell": "drivers.campbell.scan",
    "modbus": "drivers.modbus.scan",
    "scpi": "drivers.scpi.scan",
    "spn1": "drivers.spn1",
    "text": "drivers.text.scan",
}
"""Each module has `find_settings(driver, trying)`. Only the one in use is imported."""


def scan(
    kind: str, driver: Driver[Any], trying: Callable[[str], None]
) -> Iterator[Mapping[str, object]] | None:
    """The station-file keys of each device that answers, or None for a driver that cannot scan.

    `trying` is told of each stage. A port that cannot be opened raises a `LinkError`.
    """
    if isinstance(driver, Li200):
        driver = driver.source
        kind = "modbus" if hasattr(driver.settings, "port") else "scpi"
    return import_module(SCANS[kind]).find_settings(driver, trying) if kind in SCANS else None

"""The logger's Status table: the fields that show its health, among others that a client must pass over."""

from collections.abc import Mapping

from simulators.campbell.columns import Column

HEALTHY: Mapping[str, float | str] = {
    "OSDate": "200101",
    "ProgSignature": 0,
    "Battery": 12.9,
    "PanelTemp": 21.5,
    "WatchdogErrors": 0,
    "LithiumBattery": 3.4,
    "Low12VCount": 0,
    "VarOutOfBound": 0,
    "SkippedScan": 0,
    "DataFillDays": 0.0,
    "pppPassword": "modem-password",
}


def status_columns(status: Mapping[str, float | str]) -> list[Column]:
    types = {str: "ASCII", int: "Int4", float: "IEEE4B"}
    return [Column(name, types[type(value)], processing="", length=24) for name, value in status.items()]

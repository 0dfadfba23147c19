"""Which logger answers and which program it runs, and the events and problems that follow from a change."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from drivers.campbell.layout import TableLayout
from drivers.errors import Refused

RUNNING = 1
STATES = {0: "no program", RUNNING: "running", 2: "failed to compile", 3: "paused"}
_STOPPED = {
    0: "the logger has no program, so it stores no records. Send it its program.",
    2: "the logger's program {} failed to compile, so it stores no records. Correct it and send it again.",
    3: "the logger's program {} is stopped, so it stores no records. Start it again on the logger.",
}


@dataclass(frozen=True)
class LoggerProgram:
    """An empty text or None stands for what the logger has not said."""

    model: str = ""
    serial: str = ""
    os_version: str = ""
    name: str = ""
    signature: int | None = None

    def __str__(self) -> str:
        return self.name + ("" if self.signature is None else f" (signature {self.signature})")

    def is_other_logger(self, before: "LoggerProgram") -> bool:
        return _differ(self.serial, before.serial)

    def is_other_program(self, before: "LoggerProgram") -> bool:
        return _differ(self.name, before.name) or _differ(self.signature, before.signature)

    def completed_by(self, before: "LoggerProgram") -> "LoggerProgram":
        """What to remember. A stopped logger may name no program, and HTTP gives no signature at first."""
        if self.is_other_logger(before) or _differ(self.name, before.name):
            return self
        signature = before.signature if self.signature is None else self.signature
        return replace(self, name=self.name or before.name, signature=signature)


def _differ(one: str | int | None, other: str | int | None) -> bool:
    return one != other and not {one, other} & {"", None}


def check_serial(program: LoggerProgram, expected: str | None) -> None:
    if expected is not None and program.serial.casefold() != expected.casefold():
        raise Refused(
            f'the logger has serial number "{program.serial}", not "{expected}", so nothing is collected. '
            "Check url and address. If the logger was replaced, change serial."
        )


def describe_stop(state: int | None, program: LoggerProgram) -> str | None:
    """None where the program runs, or its state is not known."""
    return _STOPPED[state].format(program.name).replace("  ", " ") if state in _STOPPED else None


def program_events(before: LoggerProgram, now: LoggerProgram) -> Iterator[tuple[str, str]]:
    """The kind and message of each event."""
    if now.is_other_logger(before):
        yield (
            "logger_swapped",
            f"another logger answers: {now.model} with serial number {now.serial}, in place of "
            f"{before.model} with serial number {before.serial}.",
        )
    elif _differ(now.os_version, before.os_version):
        yield "os_changed", f"the logger's operating system is now {now.os_version}, not {before.os_version}."
    if now.is_other_program(before):
        yield (
            "program_changed",
            f"the logger now runs the program {now}, in place of {before}. "
            "Check whether its multipliers, offsets or wiring have changed.",
        )


def describe_new_fields(layout: TableLayout, units: Mapping[str, str], processing: Mapping[str, str]) -> str:
    """How a table differs from the fields that it had, given as their units and processing. Empty if not."""
    known = {layout.find(name) or name for name in units}
    changes = {
        "Vanished": [name for name in units if not layout.find(name)],
        "New": [name for name in layout.names if name not in known],
        "Other processing": _changed(layout, processing, layout.processing),
        "Other unit": _changed(layout, units, layout.units),
    }
    return " ".join(f"{kind}: {', '.join(names)}." for kind, names in changes.items() if names)


def _changed(layout: TableLayout, before: Mapping[str, str], now: tuple[str, ...]) -> list[str]:
    known = {layout.find(name): text for name, text in before.items()}
    return [
        f'{name} ("{known[name]}" to "{text}")'
        for name, text in zip(layout.names, now, strict=True)
        if known.get(name, text) != text
    ]

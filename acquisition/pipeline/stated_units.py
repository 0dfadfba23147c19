"""The units that sources state, and reports of one that is unknown, does not fit, or has changed."""

import logging
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from acquisition.station import Station
from acquisition.storage.rows import Event
from acquisition.storage.state_keys import STATED_UNITS
from acquisition.storage.transaction import Transaction
from acquisition.times import LATEST, iso
from calibration.plan import Channel
from calibration.plan_checks import unit_problem
from calibration.unit_names import unit_in_name
from calibration.units import AS_STORED, SAME, names_a_unit, parse_unit
from drivers import Field

log = logging.getLogger("heliodaq")


def with_named_unit(name: str, stated: Field | None, names: Collection[str]) -> Field:
    """What a source states of one of these fields. Where that has no unit, the field's name may give one."""
    stated = stated or Field()
    if names_a_unit(stated.unit) or stated.unit == AS_STORED or not (unit := unit_in_name(name, names)):
        return stated
    return replace(stated, unit=unit)


class UnitWatcher:
    """Each finding becomes an event once, and a warning once in each process."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._told: set[tuple[str, str]] = set()

    def watch(self, tx: Transaction, units: Mapping[str, str], time: int) -> None:
        """Call it before storing records in these units, by channel. The first is stamped `time`."""
        if not units:
            return
        saved = tx.state(STATED_UNITS) or {}
        changed = {}
        for name, text in units.items():
            unit, before = text if names_a_unit(text) else "", saved.get(name)
            is_new = before is None or not _alike(before["unit"], unit)
            if is_new or (name, unit) not in self._told:
                self._report(tx, name, unit, time, before, is_new)
            # A file from before the last change says nothing of the present unit.
            if before is None or (is_new and time >= before["since"]):
                changed[name] = {"unit": unit, "since": time}
        if changed:
            tx.set_state(STATED_UNITS, saved | changed)

    def _report(
        self, tx: Transaction, name: str, unit: str, time: int, before: Mapping[str, str] | None, is_new: bool
    ) -> None:
        channel = self._station.plan.channels[name]
        told = (name, unit) in self._told
        if told and before and time < int(before["since"]):
            return
        self._told.add((name, unit))
        messages = list(filter(None, [unit_problem(channel, unit, time)]))
        old = before["unit"] if before else ""
        if before and is_new and old and unit:
            messages.insert(0, _change(channel, old, unit, time, time < int(before["since"])))
        elif is_new and not messages and _matters(channel, unit or old, time):
            messages += _without_unit(tx, channel, unit, old, time)
        for message in messages:
            log.warning("%s: %s", name, message)
        if is_new:
            tx.add_events(Event(time, name, "unit", message) for message in messages)


def _alike(one: str, other: str) -> bool:
    return (parse_unit(one) or one) == (parse_unit(other) or other)


def _change(channel: Channel, old: str, new: str, time: int, is_older: bool) -> str:
    if is_older:
        text = f'the records from {iso(time)} are stated to be in "{new}", and later ones in "{old}".'
    else:
        text = f'its stated unit changes from "{old}" to "{new}" at {iso(time)}.'
    entry = channel.entry_at(time)
    if channel.raw_unit and not channel.raw_unit_is_drivers:
        return f'{text} raw_unit = "{channel.raw_unit}" overrules both. Remove it to use each in its time.'
    if entry and (entry.raw_unit or not entry.signal_unit or entry.is_per_raw_unit(new)):
        return f"{text} Its calibration is per raw unit, so each of the two needs an entry of its own."
    if not entry and not channel.value_unit:
        return f"{text} Give the channel a quantity or a unit, so that its values are all in one."
    return f"{text} Each record is taken in its own unit."


def _matters(channel: Channel, unit: str, time: int) -> bool:
    """Whether a reading that is stated to be in this unit gets another value than one with no unit."""
    if channel.raw_unit:
        return False
    if entry := channel.entry_at(time):
        return channel.signal_scale(entry, unit or None) != channel.signal_scale(entry, None)
    return channel.conversion(unit) != SAME


def _without_unit(tx: Transaction, channel: Channel, unit: str, old: str, time: int) -> Iterator[str]:
    """For a channel that may have records both with and without a unit."""
    if not unit:
        yield (
            f'the records from {iso(time)} state no unit and are not converted, while others state "{old}". '
            f'If all are in that unit, give the channel raw_unit = "{old}".'
        )
    elif (last := tx.last_time(channel.name, time - 1)) is not None:
        yield (
            f'its source states "{unit}", which is converted. The records up to {iso(last)} were stored '
            f'without a unit, and are not. If they are in "{unit}" too, import their files again, or give '
            f'the channel raw_unit = "{unit}" and run `heliodaq reprocess`.'
        )
    elif tx.last_time(channel.name, LATEST) is not None:
        yield (
            f'its source states "{unit}", which is converted. Records that were stored without a unit get '
            "it as they come again, and their values are corrected."
        )

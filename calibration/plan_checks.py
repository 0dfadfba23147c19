"""The mistakes that show only when channels, calibrations and groups are seen together."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from calibration.conditions import Input, inputs_named
from calibration.derivations import DERIVATIONS
from calibration.entry import Calibration, Unsuited
from calibration.plan import Channel, Plan
from calibration.toml_text import stamp
from calibration.units import SAME, parse_unit

Problems = Iterator[tuple[str, str]]


def find_problems(plan: Plan) -> list[tuple[str, str]]:
    """Each mistake, as its key in the station file and what to do about it."""
    return list(dict.fromkeys(_problems(plan)))


def _problems(plan: Plan) -> Problems:
    for channel in plan.channels.values():
        yield from _derived(plan, channel) if channel.derive else _measured(plan, channel)
    yield from _cycles(plan)
    for number, group in enumerate(plan.groups or (), 1):
        for quantity, name in group.members.items():
            yield from _link(plan, f"quality.groups[{number}].{quantity}", name, quantity, strict=True)


def find_assumptions(plan: Plan) -> Problems:
    """By channel, what its latest entry leaves open and the user may not have meant to."""
    for channel in plan.channels.values():
        for entry in channel.entries[-1:]:
            if "temperature" in entry.required_inputs and "temperature" not in entry.inputs:
                example = next(iter(_measuring(plan, "temperature")), "CHANNEL")
                yield (
                    channel.name,
                    f"{entry.model} is given no temperature, so every record is flagged missing_input. "
                    f'Add inputs = {{ temperature = "{example}" }} to its calibration.',
                )
            if channel.signal_scale(entry, channel.raw_unit) is None:
                yield (
                    channel.name,
                    "its readings get no value unless their source states their unit. "
                    "Give the channel its raw_unit if it does not.",
                )
            elif entry.signal_unit and not (entry.raw_unit or channel.raw_unit):
                yield (
                    channel.name,
                    f"its readings are taken to be in {entry.signal_unit}. Give the channel its raw_unit, "
                    "unless its source states the unit.",
                )
        if (
            channel.raw_unit
            and not channel.entries
            and (problem := _unconvertible(channel, channel.raw_unit))
        ):
            yield channel.name, problem
        if channel.counter and channel.counter.is_assumed and channel.quantity == "precipitation":
            yield (
                channel.name,
                'its readings are taken to be a running total. Write average = "difference" to confirm that, '
                'or average = "sum" if each holds only the rain since the last.',
            )


def unit_problem(channel: Channel, stated: str, time: float) -> str | None:
    """What is wrong with the unit that a channel's source states for a record of this time, if anything."""
    entry = channel.entry_for_signal(channel.entry_at(time), stated)
    own = (entry and entry.raw_unit) or (None if channel.raw_unit_is_drivers else channel.raw_unit)
    if own:
        if (unit := parse_unit(stated)) is None or unit == parse_unit(own):
            return None
        return f'its source states "{stated}", and raw_unit = "{own}" overrules that. Check which is right.'
    if entry is None:
        return _unconvertible(channel, stated) if stated else None
    if entry.signal_unit is None:
        return _left_unconverted(channel, entry, stated)
    if parse_unit(stated) is None and channel.signal_scale(entry, channel.raw_unit) is None:
        return "its source states no known unit, so its readings get no value. Give the channel its raw_unit."
    if not stated:
        return None
    if parse_unit(stated) is None:
        return (
            f'the unit "{stated}" is not known, so its readings are taken to be in {entry.signal_unit}. '
            "Give the channel its raw_unit."
        )
    if channel.signal_scale(entry, stated) is None:
        return (
            f'its readings are in "{stated}", and its {entry.model} calibration is for {entry.signal_unit}, '
            "so they get no value. Correct the calibration, or set raw_unit if the source is wrong."
        )
    return None


def _left_unconverted(channel: Channel, entry: Calibration, unit: str) -> str | None:
    """For a gain that only corrects its sensor, although the readings' unit needs converting too."""
    change, gain = channel.conversion(unit), getattr(entry, "gain", None) or 0.0
    if change is None or change == SAME or change.per_second or not 0.8 < gain < 1.2:
        return None
    if not change.shift and abs(gain / change.scale - 1) < abs(gain - 1):
        return None
    if abs(getattr(entry, "offset", 0.0) - change.apply(0.0)) < 0.5 * abs(change.apply(0.0)):
        return None
    return (
        f'its readings are in "{unit}", and its calibration gets them unconverted. With a gain of {gain:g}, '
        f"the values are not in {channel.value_unit}. Put the conversion into the gain and the offset."
    )


def _unconvertible(channel: Channel, unit: str) -> str | None:
    """For readings that have no calibration."""
    if channel.quantity and parse_unit(unit) is None:
        return (
            f'the unit "{unit}" is not known, so its readings are taken to be in {channel.value_unit}. '
            f'Write raw_unit = "{channel.value_unit}" to confirm that, or name their unit as the manual does.'
        )
    if channel.quantity and channel.conversion(unit) is None:
        return (
            f'its readings are in "{unit}", which is no unit of {channel.quantity}, so they are flagged '
            "no_calibration. Add a calibration, correct the quantity, or set raw_unit to their true unit."
        )
    if channel.conversion(unit) is None:
        return f'its readings are in "{unit}", which cannot be converted to its unit, "{channel.unit}".'
    return None


def _derived(plan: Plan, channel: Channel) -> Problems:
    key = f"channels.{channel.name}"
    if channel.derive is None or channel.derive not in DERIVATIONS:
        yield (
            f"{key}.derive",
            f'"{channel.derive}" cannot be derived. {_hint(str(channel.derive), DERIVATIONS)}',
        )
        return
    derivation = DERIVATIONS[channel.derive]
    if channel.quantity not in (None, derivation.quantity):
        yield (
            f"{key}.quantity",
            f'{channel.derive} gives "{derivation.quantity}". Write that, or leave it out.',
        )
    if channel.calibrations:
        yield f"calibrations.{channel.name}", "a derived channel takes no calibration. Calibrate its inputs."
    if derivation.any_one and len(channel.inputs.keys() & set(derivation.inputs)) != 1:
        yield f"{key}.inputs", f"give exactly one of {' and '.join(derivation.inputs)}."
    required = () if derivation.any_one else derivation.inputs
    yield from _inputs(plan, key, channel.derive, channel.inputs, inputs_named(*derivation.inputs), required)


def _measured(plan: Plan, channel: Channel) -> Problems:
    key = f"calibrations.{channel.name}"
    for earlier, later in pairwise(channel.history):
        if earlier.starts == later.starts:
            yield (
                f"{key}.valid_from",
                f"two entries start at {stamp(later.valid_from)}: {earlier.name} and {later.name}. "
                "Remove one, or give it another valid_from.",
            )
    for entry in channel.entries:
        which = f" (The entry from {stamp(entry.valid_from)}.)" if len(channel.history) > 1 else ""
        # A site may have no thermometer. Its records then get the fallback, and say so.
        required = [role for role in entry.required_inputs if role != "temperature"]
        for place, message in _inputs(plan, key, entry.model, entry.inputs, entry.INPUTS, required):
            yield place, message + which
        try:
            entry.signal_scale(channel.raw_unit, channel.shunt_ohm)
        except Unsuited as error:
            is_open = error.key == "raw_unit" and not (entry.raw_unit or channel.raw_unit)
            if not (is_open and channel.source_may_state_unit):
                yield f"{key}.{error.key}", f"{error}{which}"


def _inputs(
    plan: Plan,
    key: str,
    user: str,
    given: Mapping[str, str],
    known: Mapping[str, Input],
    required: Collection[str],
) -> Problems:
    for role, name in given.items():
        if role in known:
            yield from _link(plan, f"{key}.inputs.{role}", name, known[role].quantity, strict=False)
        else:
            yield f"{key}.inputs.{role}", f"{user} takes no such input. {_hint(role, known) or 'Remove it.'}"
    for role in required:
        if role not in given:
            example = next(iter(_measuring(plan, known[role].quantity)), "CHANNEL")
            yield (
                f"{key}.inputs.{role}",
                f'missing. {user} needs it, as in inputs = {{ {role} = "{example}" }}.',
            )


def _link(plan: Plan, key: str, name: str, quantity: str, strict: bool) -> Problems:
    """Unless `strict`, a channel that states no quantity is taken at the user's word."""
    if name not in plan.channels:
        hint = _hint(name, _measuring(plan, quantity) or plan.channels)
        yield key, f'channel "{name}" is not defined. {hint}'
    elif (found := plan.channels[name].quantity) is None:
        if strict:
            yield key, f'channel "{name}" has no quantity. Give it quantity = "{quantity}".'
    elif found != quantity:
        hint = _hint("", _measuring(plan, quantity)) or f'No channel has quantity = "{quantity}".'
        yield key, f'channel "{name}" measures {found}, and this needs {quantity}. {hint}'


def _cycles(plan: Plan) -> Problems:
    try:
        TopologicalSorter({name: channel.sources for name, channel in plan.channels.items()}).prepare()
    except CycleError as error:
        names = error.args[1][::-1]
        table = "channels" if plan.channels[names[0]].derive else "calibrations"
        yield (
            f"{table}.{names[0]}.inputs",
            f"the inputs form a cycle: {' needs '.join(names)}. Take one of them from another channel.",
        )


def _measuring(plan: Plan, quantity: str) -> list[str]:
    return [name for name, channel in plan.channels.items() if channel.quantity == quantity]


def _hint(name: str, known: Collection[str]) -> str:
    if close := difflib.get_close_matches(name, list(known), n=1):
        return f'Did you mean "{close[0]}"?'
    return f"Choose from: {', '.join(list(known)[:20])}." if known else ""

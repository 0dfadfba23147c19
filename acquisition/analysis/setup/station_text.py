"""Writes the TOML of channels and of a whole station file, with each guess marked in a comment."""

import re
import textwrap
from collections.abc import Iterator, Mapping

from acquisition.analysis.setup.guessing import Guess, guess_channel
from acquisition.analysis.setup.looking import Look
from acquisition.station import Station
from calibration.quantities import unit_to_convert_to
from calibration.toml_text import assignment
from calibration.unit_names import unit_in_name
from calibration.units import SAME, find_conversion

_WIDTH = 108
_ROW_NUMBERS = ("record", "recnbr", "recnum")


def channel_blocks(
    station: Station, instrument: str, look: Look, taken: set[str], is_new: bool = False
) -> str:
    """A block for each signal, under a name that is not `taken`.

    In a station that `is_new`, the first of ghi, dni and dhi is named after its quantity.
    """
    statistics = {name for field in look.fields.values() for name in field.statistics.values()}
    used = {source.field: channel for channel, source in station.sources_of(instrument).items()}
    owner = station.instruments[instrument]
    blocks = []
    for name, field in look.fields.items():
        if name in statistics or name.lower() in _ROW_NUMBERS:
            continue
        guess = guess_channel(name, field, look.numbers(name), owner.is_sampler)
        if owner.fields is None:
            guess.keys |= field.statistics
        else:
            # The driver gives the station file its unit.
            guess.keys.pop("unit", None)
        quantity = guess.keys.get("quantity")
        is_first = is_new and quantity in ("ghi", "dni", "dhi") and quantity not in taken
        wanted = str(quantity) if is_first else _channel_name(name, quantity)
        taken.add(channel := _free_name(wanted, instrument, taken))
        lines = list(comment(f"Channel {used[name]} has this source already.")) if name in used else []
        lines += [f"[channels.{channel}]", assignment("source", f"{instrument}.{name}"), *_lines(guess)]
        blocks.append("\n".join(lines) + "\n")
    return "\n".join(blocks)


def table_text(name: str, keys: Mapping[str, object], comments: Mapping[str, str]) -> str:
    """A TOML table, with a comment after some of its keys."""
    return "\n".join(
        [f"[{name}]", *(_line(key, value, comments.get(key)) for key, value in keys.items()), ""]
    )


def comment(text: str) -> Iterator[str]:
    return (f"# {line}" for line in textwrap.wrap(_printable(text), _WIDTH))


def _lines(guess: Guess) -> Iterator[str]:
    for key, value in guess.keys.items():
        yield _line(key, value, f"a guess: {guess.reasons[key]}" if key in guess.reasons else None)
    for remark in guess.remarks:
        yield from comment(remark)


def _line(key: str, value: object, remark: str | None) -> str:
    line = assignment(key, value)
    return f"{line:<28}  # {_printable(remark)}" if remark else line


def _printable(text: str) -> str:
    """A comment ends at a line break, and TOML allows no control characters in it."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _channel_name(field: str, quantity: str | None) -> str:
    """Without a unit that the values will not be in: BP_mmHg gives "bp", since they are in hPa."""
    name = re.sub(r"[^a-z0-9]+", "_", field.lower().removesuffix("_avg")).strip("_")[:60]
    if quantity is None or find_conversion(unit_in_name(name), unit_to_convert_to(quantity)) == SAME:
        return name
    words = name.split("_")
    shorter = ("_".join(words[:at] + words[at + 1 :]) for at in range(len(words) - 1, 0, -1))
    return next((re.sub("_(deg|km|kw|in)$", "", one) for one in shorter if not unit_in_name(one)), quantity)


def _free_name(name: str, instrument: str, taken: set[str]) -> str:
    prefix = re.sub(r"[^a-z0-9]+", "_", instrument.lower()).strip("_0123456789")[:30] or "a"
    if name in taken or name == "time" or not name[:1].isalpha():
        name = f"{prefix}_{name}"
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return name if name not in taken else next(one for one in numbered if one not in taken)

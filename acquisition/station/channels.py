"""The `[channels.NAME]` tables: patterns, sources, and what each channel takes from its driver."""

import fnmatch
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from acquisition.errors import suggest
from acquisition.station.calibrations import read_entry
from acquisition.station.model import ChannelSource, Instrument
from acquisition.station.problems import Problems
from acquisition.station.sections import ChannelSection, check_name
from calibration.counters import Counter
from calibration.horizon import Horizon, higher
from calibration.plan import DERIVATIONS, Channel
from calibration.quality import SHORTWAVE
from calibration.quantities import QUANTITIES
from drivers import Field
from drivers.names import fold, match_field

OF_THE_SUN = (*SHORTWAVE, "sunshine", "sunshine_duration")
STATISTICS = ("min", "max", "std", "count")
_ONLY_MEASURED = (*STATISTICS, "average", "wraps_at", "instant", "raw_unit", "u95_percent", "u95_offset")


@dataclass(frozen=True)
class Defined:
    """A channel, still without its dated calibrations."""

    channel: Channel
    source: ChannelSource | None = None
    unit: str = ""


def under_horizon(defined: Mapping[str, Defined], horizon: Horizon) -> dict[str, Defined]:
    """The channels, with the station's horizon added to that of each one which measures sunlight."""
    return {
        name: replace(one, channel=replace(one.channel, horizon=higher(one.channel.horizon, horizon)))
        if one.channel.quantity in OF_THE_SUN or one.channel.horizon
        else one
        for name, one in defined.items()
    }


class ChannelReader:
    """Turns the channel tables into channels, and notes their mistakes in `problems`."""

    def __init__(self, instruments: Mapping[str, Instrument | None], problems: Problems) -> None:
        self.instruments = instruments
        self.problems = problems

    def read(self, tables: Mapping[str, Any]) -> dict[str, Defined]:
        channels: dict[str, Defined] = {}
        for written, table in tables.items():
            key = f"channels.{written}"
            section = self.problems.validate(ChannelSection, key, table)
            for name, defined in self._define(key, written.strip(), section, table):
                if name in channels:
                    self.problems.add(key, f'channel "{name}" is defined twice. Rename one.')
                channels[name] = defined
        return channels

    def _define(
        self, key: str, name: str, section: ChannelSection | None, table: Any
    ) -> Iterator[tuple[str, Defined]]:
        try:
            if fold(check_name(name)) == "time":
                raise ValueError('"time" is the first column of every export. Choose another name.')
        except ValueError as error:
            self.problems.add(key, str(error))
        if section is None:
            if isinstance(table, dict) and isinstance(source := table.get("source"), str):
                self._fields(key, name, source)
            yield name, Defined(Channel(name))
        elif (section.source is None) == (section.derive is None):
            self.problems.add(key, 'give either source = "instrument.field" or derive, and not both.')
            yield name, Defined(Channel(name))
        elif section.source is None:
            yield name, self._derived(key, name, section)
        else:
            if section.inputs:
                self.problems.add(f"{key}.inputs", "a measured channel's inputs belong in its calibration.")
            found = self._fields(key, name, section.source)
            if not found:
                yield name, Defined(Channel(name, section.quantity))
            for channel, instrument, field in found:
                yield channel, self._measured(key, channel, section, instrument, field)

    def _fields(self, key: str, name: str, source: str) -> list[tuple[str, Instrument, str]]:
        """(channel, instrument, field): one, several for a pattern, or none after a mistake."""
        key = f"{key}.source"
        written, _, field = (part.strip() for part in source.partition("."))
        known = match_field(written, self.instruments)
        if not field:
            example = f"{known}.FIELD" if known else f"{next(iter(self.instruments), 'roof')}.{written}"
            self.problems.add(key, f'"{source}" must be instrument.field, as in "{example}".')
        elif known is None:
            self.problems.add(
                key, f'instrument "{written}" is not defined. {suggest(written, self.instruments)}'
            )
        elif (instrument := self.instruments[known]) is None:
            pass
        elif "*" in name:
            return self._pattern(key, name, instrument, field)
        elif found := self._field(key, instrument, field):
            return [(name, instrument, found)]
        return []

    def _pattern(
        self, key: str, name: str, owner: Instrument, field: str
    ) -> list[tuple[str, Instrument, str]]:
        if field.count("*") != 1 or name.count("*") != 1:
            self.problems.add(key, 'a pattern needs one * in the name and one in the field, as in "stand.*".')
            return []
        if owner.fields is None:
            self.problems.add(
                key,
                f"only {owner.name} itself knows its fields. `heliodaq probe --toml` prints their channels.",
            )
            return []
        before, after = field.split("*")
        matches = fnmatch.filter(owner.fields, field)
        if not matches:
            self.problems.add(key, f'no field of {owner.name} matches "{field}". {suggest("", owner.fields)}')
        return [(name.replace("*", f[len(before) : len(f) - len(after)]), owner, f) for f in matches]

    def _field(self, key: str, instrument: Instrument, field: str) -> str | None:
        if instrument.fields is None:
            return field
        if (found := match_field(field, instrument.fields)) is None:
            self.problems.add(
                key, f'{instrument.name} has no field "{field}". {suggest(field, instrument.fields)}'
            )
        return found

    def _measured(
        self, key: str, name: str, section: ChannelSection, owner: Instrument, field: str
    ) -> Defined:
        described = (owner.fields or {}).get(field, Field())
        statistics = dict(described.statistics)
        for statistic in STATISTICS:
            if (written := getattr(section, statistic)) is None:
                continue
            written = written.strip().removeprefix(f"{owner.name}.")
            if owner.is_sampler:
                self.problems.add(
                    f"{key}.{statistic}", f"{owner.name} is sampled, so heliodaq computes this."
                )
            elif found := self._field(f"{key}.{statistic}", owner, written):
                statistics[statistic] = found
        default = None
        if described.calibration is not None:
            entry = {"channel": name, "valid_from": "1970-01-01T00:00:00Z", **described.calibration}
            default = read_entry(f"instruments.{owner.name}", entry, self.problems)
        stated = section.u95_percent is not None or section.u95_offset is not None
        accuracy = section if stated else described
        counter = self._counter(key, section, described)
        average = section.average or (QUANTITIES[section.quantity].average if section.quantity else "mean")
        # The amounts that a running total gains add up like any others.
        average = "sum" if counter else average
        channel = Channel(
            name,
            section.quantity,
            raw_unit=section.raw_unit or described.unit or None,
            u95_percent=accuracy.u95_percent,
            u95_offset=accuracy.u95_offset,
            night_range=section.night_range or described.night_range,
            horizon=self._horizon(key, section),
            shunt_ohm=described.shunt_ohm,
            default_calibration=default,
            source_may_state_unit=owner.fields is None,
            raw_unit_is_drivers=not section.raw_unit,
            unit=None if section.quantity else section.unit,
            average=average,
            limits=section.limits,
            counter=counter,
            instant=section.instant,
        )
        return Defined(
            channel, ChannelSource(owner.name, field, statistics, average), self._unit(key, section)
        )

    def _counter(self, key: str, section: ChannelSection, described: Field) -> Counter | None:
        """A register that is read again and again holds a total: its rain is not new with each reading."""
        is_total = described.processing == "counter" or (
            described.processing == "Smp" and section.quantity == "precipitation"
        )
        if section.average == "difference" or (section.average is None and is_total):
            is_assumed = section.average is None and section.wraps_at is None
            return Counter(section.wraps_at or described.wraps_at, is_assumed)
        if section.wraps_at is not None:
            self.problems.add(f"{key}.wraps_at", 'only a running total wraps. Add average = "difference".')
        return None

    def _derived(self, key: str, name: str, section: ChannelSection) -> Defined:
        assert section.derive is not None
        for setting in _ONLY_MEASURED:
            if getattr(section, setting) is not None:
                self.problems.add(
                    f"{key}.{setting}", "a derived channel takes this from its inputs. Remove it."
                )
        section = section.model_copy(
            update={"quantity": section.quantity or DERIVATIONS[section.derive].quantity}
        )
        channel = Channel(
            name,
            section.quantity,
            derive=section.derive,
            inputs=section.inputs,
            horizon=self._horizon(key, section),
            night_range=section.night_range,
            limits=section.limits,
        )
        return Defined(channel, unit=self._unit(key, section))

    def _horizon(self, key: str, section: ChannelSection) -> Horizon:
        if section.horizon and section.quantity not in (None, *OF_THE_SUN):
            self.problems.add(
                f"{key}.horizon", f"a horizon hides the sun, not {section.quantity}. Remove it."
            )
        return section.horizon

    def _unit(self, key: str, section: ChannelSection) -> str:
        if section.quantity is None:
            return section.unit or ""
        unit = QUANTITIES[section.quantity].unit
        if section.unit not in (None, unit):
            self.problems.add(
                f"{key}.unit",
                f"the quantity sets the unit to {unit}. For the reading's own unit, use raw_unit.",
            )
        return unit

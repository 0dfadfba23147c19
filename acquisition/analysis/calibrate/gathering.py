"""Lines a sensor's records up with its reference and inputs, and drops those that cannot be trusted."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from acquisition.analysis.calibrate.reference import (
    GroupMean,
    ReferenceUncertainty,
    group_mean,
    reference_uncertainty,
)
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.analysis.calibrate.sensor_records import usable_signal
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from acquisition.times import EARLIEST
from calibration.alignment import Alignment
from calibration.conditions import INPUTS
from calibration.evaluate import Evaluation, as_quantity, evaluate
from calibration.flags import Flag, flag_names
from calibration.plan import Channel, Group
from calibration.procedures.records import Records, Sieve, solar_day
from calibration.series import Array, Integers, Mask, Series
from calibration.sun import sun_position
from calibration.uncertainty import Source

OF_THE_READING = Flag.INCOMPLETE | Flag.OVERRANGE | Flag.UNSTABLE | Flag.CLOCK | Flag.STUCK | Flag.HORIZON
"""The other flags of a sensor under test judge its old calibration, which is what is being replaced."""
OF_AN_INPUT = OF_THE_READING | Flag.MAINTENANCE | Flag.IMPOSSIBLE | Flag.NO_CALIBRATION
LONGEST_DEFAULT_S = 790 * 86400
"""Two years and two months: enough to tell drift from the seasons, and short enough for it to be steady."""
SUM, GROUP = "\0component sum", "\0group"
"""No channel of a station file can have these names."""


class Gatherer:
    """Reads the records for the fits. Values and flags are computed afresh, from the station file."""

    def __init__(
        self, reader: Reader, station: Station, request: CalibrationRequest, tested: Collection[str]
    ) -> None:
        self.reader, self.station, self.request = reader, station, request
        channels = dict(station.plan.channels)
        if request.dni and request.dhi:
            parts = {"dni": request.dni, "dhi": request.dhi}
            channels[SUM] = Channel(SUM, derive="component_sum", inputs=parts)
        # A comparison with the sensor under test would flag the very disagreement that is being calibrated,
        # and one with any other channel would flag the references for that channel's faults.
        used = set(request.sources) - set(tested)
        groups = [group for group in station.plan.comparisons if used.issuperset(group.members.values())]
        self.plan = replace(station.plan, channels=channels, groups=groups)
        self.log = [
            entry for entry in renamed_log(reader, request.start, request.end) if entry.end > entry.start
        ]
        self._raw: dict[str, Series] = {}
        self._evaluated: dict[tuple[str, bool], Series] = {}
        self._compared: dict[Group, Series] = {}
        self._groups: dict[bool, GroupMean] = {}
        self._uncertainties: dict[tuple[str, bool], ReferenceUncertainty] = {}

    def load(self, sensors: Collection[str]) -> None:
        """One pass over the database for these sensors, which take the place of the last ones."""
        shared = self.plan.needed(self.request.sources)
        self._raw = {name: series for name, series in self._raw.items() if name in shared}
        self._evaluated = {
            key: one for key, one in self._evaluated.items() if key[0] in shared or key[0] in (SUM, GROUP)
        }
        self._read(shared | self.plan.needed(sensors))

    def sieve(self, task: FitTask, since: int) -> tuple[Sieve, Records]:
        """The records that any method starts from, and all. Those up to `since` are another sensor's."""
        request, shading = self.request, task.method.NAME == "shade-unshade"
        channel, sensor = usable_signal(self.plan.channels[task.channel], self.series(task.channel, shading))
        group = self.group(task)
        reference, stated = (
            self.series(_reference_of(task), shading),
            self._uncertainty(_reference_of(task), shading),
        )
        if len(sensor) and len(reference) and np.median(reference.interval_s) > np.median(sensor.interval_s):
            sensor = _averaged(sensor, reference)

        def beside(name: str | None, column: str = "value") -> Array:
            source = self.series(name, shading) if name else Series.of()
            return _beside(sensor, source[source.flags == 0], column)

        inputs, input_flags = {}, np.zeros(len(sensor), np.int64)
        for role, name in task.inputs.items():
            if task.method.NAME == "spn1":
                source = self.series(name, shading)
                inputs[role] = _beside(sensor, usable_signal(self.plan.channels[name], source)[1], "mean")
                input_flags |= _flags(sensor, source) & (OF_THE_READING | Flag.MAINTENANCE)
            else:
                inputs[role] = self.input(task, role, name, sensor)

        middle = sensor.sun_time
        value = _beside(sensor, reference, "value")
        last = int(sensor.time.max(initial=0))
        site, moved = self.plan.site.at(last), max(self.plan.site.moves(EARLIEST, last), default=EARLIEST)
        diffuse = request.dhi if task.method.NAME == "spn1" else None
        records = Records(
            site=site,
            channel=channel,
            raw=sensor,
            sun=sun_position(self.plan.site, middle),
            day=solar_day(site, middle),
            reference=value,
            reference_u95=_beside(sensor, replace(reference, u95=stated.u95), "u95"),
            reference_std=_beside(sensor, reference, "std") * _gain(sensor, reference, value),
            step=_step(sensor, value),
            dni=beside(request.dni),
            dhi=beside(request.dhi),
            dhi_u95=beside(request.dhi, "u95"),
            shading=self._shading(task.channel, sensor),
            inputs=inputs,
            input_channels=task.inputs,
            reference_correlations=self._correlations(sensor, _reference_of(task), shading),
            dhi_correlations=self._correlations(sensor, diffuse, shading) if diffuse else {},
        )
        flags = np.zeros(len(sensor), np.int64)
        for name in task.reference:
            flags |= _flags(sensor, self.series(name, shading))
        own = sensor.flags | input_flags
        screens = [
            ("Excluded days", np.isin(records.day, list(request.excluded))),
            ("From before this sensor was installed", sensor.time <= since),
            ("From before the station moved", sensor.time <= moved),
            ("Over 26 months before the latest record", sensor.time <= self.earliest(sensor)),
            ("No reading", ~np.isfinite(sensor.mean)),
            ("Logged maintenance", (own | flags) & Flag.MAINTENANCE != 0),
            ("Sensor flagged", own & OF_THE_READING),
            # By night a shortwave reference is often flagged for its offset, and it is not used then.
            ("Reference flagged", flags * _in_use(task, records)),
            ("No reference value", np.isnan(value) & _in_use(task, records)),
            ("References diverge from each other", _diverging(sensor, group)),
            *((f"No usable {role.replace('_', ' ')}", np.isnan(values)) for role, values in inputs.items()),
        ]
        return _sifted(records, screens), records[sensor.time > moved] if moved > EARLIEST else records

    def input(self, task: FitTask, role: str | None, name: str, sensor: Series) -> Array:
        """A channel's sound values at the sensor's times. With a `role`, as a model takes that input."""
        source = self.series(name, task.method.NAME == "shade-unshade")
        value, usable = source.value, ~np.isnan(source.value) & (source.flags & OF_AN_INPUT == 0)
        if role is not None and role in INPUTS:
            low, high = INPUTS[role].plausible
            value = as_quantity(self.plan.channels[name], source, value, INPUTS[role].quantity)
            usable &= (value >= low) & (value <= high)
        return Alignment(sensor, source, usable, self.plan.min_coverage).mean(value)

    def group(self, task: FitTask) -> GroupMean | None:
        """The mean of several references, which then has the name `GROUP`."""
        shading = task.method.NAME == "shade-unshade"
        if task.grouped and shading not in self._groups:
            members = {
                one: (self.series(one, shading), self._uncertainty(one, shading)) for one in task.reference
            }
            longwave = "longwave" in task.method.QUANTITIES
            mean = self._groups[shading] = group_mean(
                members, self.plan.site, self.request.excluded, longwave
            )
            self._evaluated[GROUP, shading], self._uncertainties[GROUP, shading] = (
                mean.series,
                mean.uncertainty,
            )
        return self._groups[shading] if task.grouped else None

    def remarks(self, task: FitTask) -> list[str]:
        """What is to be said of the reference's stated uncertainty."""
        remark = self._uncertainty(_reference_of(task), task.method.NAME == "shade-unshade").remark
        return [remark] if remark else []

    def compared(self, group: Group) -> Series:
        """The records of a group's GHI channel, with the flags of that comparison."""
        if group not in self._compared:
            plan = replace(self.station.plan, groups=[group])
            self._read(needed := plan.needed([group.ghi]))
            raw = {one: self._raw[one] for one in needed if one in self._raw}
            self._compared[group] = evaluate(plan, raw, only=[group.ghi])[group.ghi]
        return self._compared[group]

    def earliest(self, sensor: Series) -> int:
        """Where the period starts if the user has not said."""
        unlimited = self.request.start != EARLIEST or not len(sensor)
        return EARLIEST if unlimited else int(sensor.time[-1]) - LONGEST_DEFAULT_S

    def _read(self, names: Collection[str]) -> None:
        if missing := [
            name for name in names if name not in self._raw and not self.plan.channels[name].derive
        ]:
            self._raw |= self.reader.series(missing, self.request.start, self.request.end)

    def series(self, name: str, shading: bool) -> Series:
        """With `shading`, the logged shading periods are the experiment and not maintenance."""
        if (name, shading) not in self._evaluated:
            with np.errstate(all="ignore"):
                self._evaluated[name, shading] = self._evaluation(name, shading).result(name)
        return self._evaluated[name, shading]

    def _uncertainty(self, name: str, shading: bool) -> ReferenceUncertainty:
        if (name, shading) not in self._uncertainties:
            with np.errstate(all="ignore"):
                self._uncertainties[name, shading] = reference_uncertainty(
                    self._evaluation(name, shading), name
                )
        return self._uncertainties[name, shading]

    def _correlations(self, sensor: Series, name: str, shading: bool) -> dict[Source, Array]:
        series, correlations = self.series(name, shading), self._uncertainty(name, shading).correlations
        return {
            source: _beside(sensor, replace(series, u95=one), "u95") for source, one in correlations.items()
        }

    def _evaluation(self, name: str, shading: bool) -> Evaluation:
        spans = [entry.span for entry in self.log if not (shading and entry.kind == "shading")]
        self._read(needed := self.plan.needed([name]))
        return Evaluation(self.plan, {one: self._raw[one] for one in needed if one in self._raw}, spans)

    def _shading(self, channel: str, sensor: Series) -> Integers:
        periods = np.zeros(len(sensor), np.int64)
        start = sensor.time - sensor.interval_s
        for number, entry in enumerate(self.log, 1):
            if entry.kind == "shading" and (entry.channels is None or channel in entry.channels):
                periods[(sensor.time > entry.start) & (start < entry.end)] = -1
                periods[(sensor.time <= entry.end) & (start >= entry.start)] = number
        return periods


def _reference_of(task: FitTask) -> str:
    return GROUP if task.grouped else SUM if len(task.reference) > 1 else task.reference[0]


def _diverging(sensor: Series, mean: GroupMean | None) -> Mask:
    if mean is None:
        return np.zeros(len(sensor), np.bool_)
    return _flags(sensor, replace(mean.series, flags=mean.group.diverging.astype(np.int64))).astype(np.bool_)


def _in_use(task: FitTask, records: Records) -> Mask:
    return (
        np.ones(len(records), np.bool_) if "longwave" in task.method.QUANTITIES else records.sun.zenith < 90
    )


def _sifted(records: Records, screens: Sequence[tuple[str, Mask | Integers]]) -> Sieve:
    """Each screen marks what it removes, with flags or with truth values. Idle ones are not listed."""
    sieve, left = Sieve(records), np.ones(len(records), np.bool_)
    for name, marks in screens:
        if (removed := marks[left] != 0).any():
            if marks.dtype != np.bool_:
                name += f" ({', '.join(flag_names(int(np.bitwise_or.reduce(marks[left]))))})"
            sieve.keep(name, ~removed)
            left &= marks == 0
    return sieve


def _beside(sensor: Series, source: Series, column: str) -> Array:
    """The mean of the source's records that exactly fill each of the sensor's."""
    values: Array = getattr(source, column)
    return Alignment(sensor, source, ~np.isnan(values), 1.0, inside=True).mean(values)


def _flags(sensor: Series, source: Series) -> Integers:
    return Alignment(sensor, source, np.ones(len(source), np.bool_), 0.0).flags(source.flags)


def _averaged(sensor: Series, slower: Series) -> Series:
    mean = _beside(slower, sensor, "mean")
    return Series.of(slower.time, slower.interval_s, mean=mean, flags=_flags(slower, sensor))


def _gain(sensor: Series, reference: Series, value: Array) -> Array:
    """What turns the reference's raw unit into W/m²."""
    mean = _beside(sensor, reference, "mean")
    return np.abs(value / np.where(mean == 0, np.nan, mean))


def _step(sensor: Series, value: Array) -> Array:
    """Against the record a minute before, or the one before if they are longer. NaN after a gap."""
    back_s = -(-60 // sensor.interval_s) * sensor.interval_s
    earlier = np.searchsorted(sensor.time, sensor.time - back_s)
    return np.where(
        sensor.time[earlier] == sensor.time - back_s, (value - value[earlier]) * 60 / back_s, np.nan
    )

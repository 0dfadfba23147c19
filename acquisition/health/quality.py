"""Quality failures that last, told apart from what every sound radiometer does."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from acquisition.health.model import Problem
from acquisition.health.suspects import closure_suspect, default_groups
from acquisition.health.words import duration
from acquisition.storage.reader import Reader
from calibration.flags import Flag, flag_names
from calibration.plan import Group
from calibration.quality import DEEPEST_OFFSET_W_M2, SHORTWAVE
from calibration.series import Array, Integers, Series
from calibration.sun import Site, sun_position

LASTING_S = 1800
# With a lower sun, sound instruments often disagree.
MAX_ZENITH = 80.0
SLOT_S = 300

# In order of how well each names the cause.
STEPS = {
    Flag.NO_CALIBRATION: "Add a calibration that covers this time.",
    Flag.OVERRANGE: "Check the wiring and the input's range.",
    Flag.DEAD: "Check the sensor's cable and its input, and whether something covers it.",
    Flag.TRACKER: "Check that the tracker points at the sun.",
    Flag.STUCK: "Check the sensor's cable, and for snow or a cover on it.",
    Flag.IMPOSSIBLE: "Check the wiring and the calibration.",
    Flag.DIFFUSE_RATIO: "Check the shading of the diffuse sensor, and clean the domes.",
    Flag.RAYLEIGH: "The diffuse sensor reads too low. Check its dome, its cable and its calibration.",
    Flag.CLOSURE: "Clean the domes, then check the tracker, the shading and the levelling.",
    Flag.K_INDEX: "Clean the domes, then check the levelling and the calibrations.",
    Flag.MISSING_INPUT: "Check the channels that its calibration takes as inputs.",
    Flag.INCOMPLETE: "Too many samples are lost. Check the cable and the instrument's error counts.",
}
_FAULTS = sum(STEPS)
_NEED_SUN = int(Flag.CLOSURE | Flag.DIFFUSE_RATIO | Flag.K_INDEX | Flag.RAYLEIGH)


def without_offsets(flags: Integers, lowest: Array, quantity: str | None) -> Integers:
    """The flags, less those that an ordinary thermal offset accounts for."""
    if quantity not in SHORTWAVE:
        return flags
    offset = (lowest < -2) & (lowest > DEEPEST_OFFSET_W_M2)
    return np.where(offset, flags & ~int(Flag.RARE | Flag.IMPOSSIBLE), flags)


def lasting_failures(
    reader: Reader,
    site: Site,
    delays_s: Mapping[str, float],
    now: float,
    compared: Sequence[Group] | None = None,
) -> Iterator[Problem]:
    """Those of the channels in `delays_s` that failed for 30 minutes of the last hour and last hour of sun.

    The night, when most tests do not apply, thus neither raises a failure nor ends one. `compared` are
    the groups of the station file, where it is at hand.
    """
    stored = reader.channels()
    compared = default_groups(site, stored) if compared is None else compared
    groups: dict[int, list[str]] = {}
    for name, delay_s in delays_s.items():
        groups.setdefault(int(now - delay_s) // SLOT_S * SLOT_S, []).append(name)
    for end, names in groups.items():
        slots, sunny = _slots(site, end)
        parts: dict[str, list[Series]] = {}
        for run in np.split(slots, np.flatnonzero(np.diff(slots) > SLOT_S) + 1):
            first, last = int(run[0]) - SLOT_S, int(run[-1])
            hours = reader.hours(names, first, last + 3599)
            suspects = [name for name, one in hours.items() if (one["flags"].astype(int) & _FAULTS).any()]
            for name, series in reader.series(suspects, first, last).items() if suspects else ():
                parts.setdefault(name, []).append(series)
        judged = {
            name: _judge(name, Series.join(pieces), stored[name].quantity, sunny)
            for name, pieces in parts.items()
        }
        failed = {name: one for name, one in judged.items() if one}
        blamed: dict[str, str] = {}
        for group in compared:
            names = [name for name in group.members.values() if name in failed and failed[name][1]]
            if names and (suspect := closure_suspect(reader, site, group, end - 86400, end)):
                blamed |= dict.fromkeys(names, suspect)
        for name, (problem, _) in failed.items():
            yield replace(problem, message=f"{problem.message} {blamed[name]}") if name in blamed else problem


def _slots(site: Site, end: int) -> tuple[Integers, Integers]:
    """The ends of the five-minute slots to judge, and of those among them with good sun."""
    ends = np.arange(end - 86400, end + 1, SLOT_S)
    in_an_hour = 3600 // SLOT_S
    sunny = ends[sun_position(site, ends - SLOT_S / 2).zenith < MAX_ZENITH][-in_an_hour:]
    return np.union1d(sunny, ends[-in_an_hour:]), sunny


def _judge(name: str, series: Series, quantity: str | None, sunny: Integers) -> tuple[Problem, bool] | None:
    """The channel's problem, and whether closure is a main part of it."""
    flags = without_offsets(series.flags, series.value, quantity) & _FAULTS
    flags[~np.isin(-(-series.time // SLOT_S) * SLOT_S, sunny)] &= ~_NEED_SUN
    flags[series.flags & int(Flag.MAINTENANCE) > 0] = 0
    failed_s = int(series.interval_s[flags > 0].sum())
    if failed_s < LASTING_S:
        return None
    seconds = {flag: series.interval_s[flags & int(flag) > 0].sum() for flag in STEPS}
    main = [flag for flag in STEPS if seconds[flag] >= max(seconds.values()) / 2]
    names = ", ".join(flag_names(sum(main)))
    message = f"flagged {names} for {duration(failed_s)} or more. {STEPS[main[0]]}"
    return Problem(name, "quality", message, float(series.time[flags > 0][0])), Flag.CLOSURE in main

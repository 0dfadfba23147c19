"""The raw records of a sensor under test, in one unit and without codes for "missing"."""

from dataclasses import replace

import numpy as np

from calibration.flags import Flag
from calibration.limits import raw_limits
from calibration.plan import Channel
from calibration.series import Series
from calibration.units import is_electrical


def usable_signal(channel: Channel, records: Series) -> tuple[Channel, Series]:
    """The channel with the unit that its latest records state, and the records to fit.

    A record has no mean if it is in another unit, which a gain per raw unit cannot cover, or if it cannot be
    true. The old calibration is what is being replaced, so only a gross excess over its limits counts.
    """
    if not len(records):
        return channel, records
    unit = channel.unit_of(records)
    units = {code: channel.unit_for(code) for code in np.unique(records.unit_codes).tolist()}
    blank = np.isin(records.unit_codes, [code for code, one in units.items() if one not in (None, unit)])
    limits = raw_limits(channel, channel.entry_at(records.time[-1]), unit, int(records.interval_s.max()))
    wild = limits.impossible(records.mean) | (
        np.isnan(records.value) & (records.flags & Flag.IMPOSSIBLE != 0)
    )
    # Where many are beyond the limits, it is the unit or the old calibration that is wrong.
    if np.count_nonzero(limits.impossible(records.mean)) <= 0.05 * len(records):
        blank |= wild
    else:
        blank |= limits.codes(records.mean) & (records.mean < 0)
    # The methods that need volts take a reading that is not electrical as it is.
    stated = replace(channel, raw_unit=unit) if is_electrical(unit) else channel
    return stated, channel.as_timed(replace(records, mean=np.where(blank, np.nan, records.mean)))

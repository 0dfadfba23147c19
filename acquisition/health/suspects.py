"""The sensor that stored records blame for a failure of closure."""

from collections.abc import Mapping

import numpy as np

from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from calibration.comparisons import Components, components_of
from calibration.flags import Flag
from calibration.plan import Channel, Group, Plan
from calibration.sun import Site
from calibration.suspects import suspect_of_period


def default_groups(site: Site, stored: Mapping[str, StoredChannel]) -> tuple[Group, ...]:
    """What is compared at a station whose file is not at hand."""
    in_use = {name: Channel(name, one.quantity) for name, one in stored.items() if one.position is not None}
    return Plan(site, in_use).comparisons


def stored_components(reader: Reader, site: Site, group: Group, start: int, end: int) -> Components:
    """The group's stored values in start < time <= end, apart from those of maintenance and shade."""
    series = reader.series(list(group.members.values()), start, end)
    aside = (Flag.MAINTENANCE | Flag.HORIZON).value
    members = {quantity: series[name] for quantity, name in group.members.items()}
    return components_of(
        site, {q: one[(one.flags & aside == 0) & ~np.isnan(one.value)] for q, one in members.items()}
    )


def closure_suspect(reader: Reader, site: Site, group: Group, start: int, end: int) -> str | None:
    """A sentence that names the channel, if the records of this period show which it is."""
    suspect = suspect_of_period(stored_components(reader, site, group, start, end))
    return suspect.in_words(group.members) if suspect else None

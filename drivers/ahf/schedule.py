"""When a run is due, and which minutes it may have."""

import math
from dataclasses import dataclass

from drivers.ahf.settings import AhfSettings
from drivers.context import Context

SLACK_S = 60.0
"""The longest that a scheduled run waits for its turn, and that a calibration waits to be shared."""
SPANS_KEPT = 32


@dataclass(frozen=True)
class RunPlan:
    """The times of one cavity run. Unix times."""

    calibrate_at: float | None
    """None where the run takes over the last calibration of the one before."""
    first: int
    last: int
    interval_s: int


def plan_run(
    settings: AhfSettings, context: Context, now: float, every_s: int, shared: bool
) -> RunPlan | None:
    """The next run whose first reading is on a multiple of `every_s`; None if it is too early to begin it."""
    interval_s = math.lcm(context.interval_s, settings.reading_s)
    grid_s = math.lcm(every_s, interval_s)
    lead_s = settings.settle_s
    if not shared:
        lead_s += settings.zero_s + settings.heating_s + (settings.settle_s if settings.heater_dac else 0.0)
    # The readings between the waits take time too, the more so on a meter that others use.
    lead_s += 5.0 + lead_s / 10 + 0.04 * settings.nplc * (1 if shared else 8)
    first = math.ceil((now + lead_s) / grid_s) * grid_s
    if (shared or every_s > 1) and first - lead_s - now > SLACK_S + settings.collect_s:
        return None
    return RunPlan(None if shared else first - lead_s, first, first + settings.run_s, interval_s)


def sky_allows(settings: AhfSettings, context: Context, plan: RunPlan) -> bool:
    if any((context.zenith(time) or 0.0) > settings.max_zenith for time in (plan.first, plan.last)):
        return False
    if settings.sun_channel is None:
        return True
    values = [value for _, value in context.recent(settings.sun_channel, settings.sun_span_s)]
    return (
        len(values) >= 2
        and all(value >= settings.sun_min for value in values)
        and max(values) - min(values) <= settings.sun_spread_percent / 100 * max(values)
    )


class Claims:
    """The times that runs have taken, so that a clock set back never gives a minute to two of them."""

    def __init__(self) -> None:
        self.spans: list[list[float]] = []

    def add(self, start: float, end: float) -> None:
        spans: list[list[float]] = []
        for span in sorted([*self.spans, [start, end]]):
            if spans and span[0] <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], span[1])
            else:
                spans.append(list(span))
        # Old spans are joined, never dropped.
        while len(spans) > SPANS_KEPT:
            spans[:2] = [[spans[0][0], spans[1][1]]]
        self.spans = spans

    def overlap(self, start: float, end: float) -> bool:
        return any(start < taken_end and taken_start < end for taken_start, taken_end in self.spans)

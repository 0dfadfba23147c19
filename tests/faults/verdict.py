"""Holds what was stored against the simulators' own account of what they served, and against the model."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from itertools import combinations, pairwise

import numpy as np

from tests.faults.bench import CARD, LOGGED, SAMPLED
from tests.faults.model import Model, differences

KILL_LOSS_S = 10.0
STOP_S = 5.0
MOST_HOLES = 3


@dataclass
class Account:
    """Times are true Unix times, except the records' own."""

    interval_s: int
    sample_s: float
    slack_s: float
    hold_s: float = 0.0
    kills: list = field(default_factory=list)
    restarts: list = field(default_factory=list)
    """Like the kills: (when, when the next process had started)."""
    stops_s: list = field(default_factory=list)
    cuts: list = field(default_factory=list)
    """(instrument, from, until)"""
    offsets: list = field(default_factory=lambda: [(0.0, 0.0)])
    """(from, how far the daemon's clock was ahead)"""
    served: dict = field(default_factory=dict)
    """(time, value) by channel, with values that rise."""
    model: Model = field(default_factory=Model)
    here: list = field(default_factory=list)
    there: list = field(default_factory=list)
    repeats: list = field(default_factory=list)
    repeats_there: list = field(default_factory=list)
    tracebacks: int = 0

    def clocks(self):
        """(from, until, how far ahead) for each setting of the daemon's clock."""
        ends = [since for since, _ in self.offsets[1:]] + [math.inf]
        return [(since, end, offset_s) for (since, offset_s), end in zip(self.offsets, ends, strict=True)]

    def offsets_near(self, moment):
        """Of the clocks that can have stamped a sample, at once or after it was held."""
        return {
            offset_s
            for since, end, offset_s in self.clocks()
            if since - self.hold_s - self.slack_s <= moment <= end + self.slack_s
        }

    def is_clock_suspect(self, time):
        """Whether the clock was wrong around a time, or showed that time while it was wrong."""
        margin_s = 2 * self.interval_s + self.hold_s + self.slack_s
        return any(
            since - margin_s <= moment <= end + margin_s
            for since, end, offset_s in self.clocks()
            for moment in (time, time - offset_s)
            if offset_s
        )


def versions_of(records, repeats, channels):
    """The stored raw means of some channels, in the model's form. A repeat with no record follows a None."""
    cells = {(row["channel"], time_of(row)): (row["mean"],) for row in records if row["channel"] in channels}
    for row in repeats:
        if (cell := (row["channel"], time_of(row)))[0] in channels:
            cells[cell] = (*cells.get(cell, (None,)), row["mean"])
    return cells


def time_of(row):
    time = row["time"]
    return round(datetime.fromisoformat(time).timestamp() if isinstance(time, str) else time)


class Verdict:
    def __init__(self, account):
        self.account = account
        self.faults = []
        self.figures = Counter()
        for channel in account.served:
            self._check_sampler(channel)
        self._check_loggers()
        self._check_values()
        if account.here != account.there:
            odd = {(*row.values(),) for row in account.here} ^ {(*row.values(),) for row in account.there}
            self.faults.append(f"unequal: the records in SQLite and PostgreSQL: {sorted(odd, key=str)[:4]}")
        here, there = Counter((*row.values(),) for row in account.repeats), Counter(account.repeats_there)
        if odd := list((here - there) + (there - here)):
            self.faults.append(f"unequal: the repeats in SQLite and PostgreSQL: {odd[:4]}")
        self.figures["longest stop, s"] = longest_s = round(max(account.stops_s, default=0), 1)
        if longest_s > max(STOP_S, account.slack_s):
            self.faults.append(f"slow: a stop took {longest_s} s")
        if account.tracebacks:
            self.faults.append("traceback: see the daemon's log")

    def _check_loggers(self):
        account = self.account
        stored = versions_of(account.here, account.repeats, [*LOGGED, *CARD])
        self.figures["logger records"] = len(stored)
        self.faults += differences(account.model.cells, stored)
        for row in account.here:
            is_repeated = len(stored.get((row["channel"], time_of(row)), ())) > 1
            if row["channel"] in CARD and is_repeated != ("clock" in row["flags"]):
                self.faults.append(f"wrong: the flag `clock` of {row}")

    def _check_values(self):
        """The LI-200's value needs the sun's position, which the model leaves to other tests."""
        for row in self.account.here:
            due = self.account.model.value(row["channel"], time_of(row), row["mean"])
            if row["channel"] != "li200" and not math.isclose(row["value"] or 0, due, rel_tol=1e-9):
                self.faults.append(f"wrong: the value should be {due} in {row}")

    def _check_sampler(self, channel):
        times, values = np.array(self.account.served[channel]).T
        assert np.all(np.diff(values) > 0), "the run has outlasted its staircase"
        uses = np.zeros(len(times), int)
        for row in (*self.account.here, *self.account.repeats):
            if row["channel"] != channel:
                continue
            self.figures["averaged records"] += 1
            if (samples := _samples_of(row, values)) is None:
                self.faults.append(f"wrong: no served samples give {row}")
                continue
            uses[samples] += 1
            self._check_time(times[samples], row)
        self.figures["samples served"] += len(times)
        self.figures["samples stored"] += int(np.count_nonzero(uses))
        self.faults += [f"doubled: {channel}'s sample of {moment:.2f}" for moment in times[uses > 1]]
        cuts = self._cuts(SAMPLED[channel][0], times)
        for moment in times[uses == 0].tolist():
            if any(start <= moment <= end for start, end in cuts):
                self.figures["samples lost on a cut link"] += 1
            else:
                self._check_loss(channel, moment)
        excuses = [*cuts, *self.account.kills, *self.account.restarts]
        for before, after in pairwise(times.tolist()):
            late = after - before > self.account.sample_s + self.account.slack_s
            if late and not any(start <= after and before <= end for start, end in excuses):
                self.faults.append(f"stalled: {channel} was not read from {before:.2f} to {after:.2f}")

    def _cuts(self, instrument, times):
        """The spans in which a reply may rightly come to nothing."""
        spans = []
        for name, start, end in self.account.cuts:
            if name == instrument:
                # Modbus RTU does not number its replies, so the first after a silence is dropped as stale.
                stale = times[times > end][:1] if name == "mast" else []
                # A reply can be on its way when the link fails.
                spans.append((start - self.account.slack_s / 4, max([end, *stale])))
        return spans

    def _check_time(self, moments, row):
        """A record without the flag `clock` must be at its true time. No record has that flag for nothing."""
        is_flagged = "clock" in row.get("flags", "clock")
        is_true = all(self._belongs(moment, 0, row, is_flagged) for moment in moments)
        self.figures["averaged records at a wrong time, flagged"] += is_flagged and not is_true
        is_explained = is_flagged and all(
            any(self._belongs(moment, offset_s, row, True) for offset_s in self.account.offsets_near(moment))
            for moment in moments
        )
        if not (is_true or is_explained):
            self.faults.append(f"wrong: samples of {moments.round(2).tolist()} are stored as {row}")
        elif is_flagged and not self.account.is_clock_suspect(time_of(row)):
            self.faults.append(f"wrong: the clock was right for {row}")

    def _belongs(self, moment, offset_s, row, is_flagged):
        account, end = self.account, time_of(row)
        # After a step back, a finished interval is not opened again. The next takes its samples, flagged.
        first = end - row.get("interval_s", account.interval_s) - account.interval_s * is_flagged
        # Samples that were held were taken on the ticks of a wrong clock, and can lie anywhere.
        first += -0.01 if any(account.offsets_near(moment)) else account.sample_s / 2
        return first <= moment + offset_s <= end + account.slack_s

    def _check_loss(self, channel, moment):
        account = self.account
        # A request that was sent just before a kill is served just after it.
        before_s = next((kill - moment for kill, back in account.kills if back >= moment), math.inf)
        open_s = -(moment - account.sample_s / 2) % account.interval_s
        # No record closes while samples are held for the clock.
        open_s = math.inf if any(account.offsets_near(moment)) else open_s
        if before_s > KILL_LOSS_S:
            self.faults.append(f"lost: {channel}'s sample of {moment:.2f}, with no kill within 10 s")
        elif before_s > open_s + account.slack_s:
            self.faults.append(f"lost: {channel}'s sample of {moment:.2f}, though its record had closed")
        else:
            self.figures["samples lost to kills"] += 1
            key = "longest loss to a kill, s"
            self.figures[key] = max(self.figures[key], round(before_s, 1))


def _samples_of(row, values):
    """The places of the samples that have a record's statistics: from its min to its max, less any holes."""
    first, last = (bisect_left(values, row[name] - 1e-9) for name in ("min", "max"))
    span = range(first, min(last + 1, len(values)))
    for holes in range(MOST_HOLES + 1):
        for edges in combinations(span[1:], 2 * holes):
            bounds = (first, *edges, span.stop)
            runs = list(zip(bounds[::2], bounds[1::2], strict=True))
            if sum(end - start for start, end in runs) == row["count"]:
                places = [place for start, end in runs for place in range(start, end)]
                if _has_statistics(values[places], row):
                    return places
    return None


def _has_statistics(samples, row):
    found = [samples.mean(), samples.min(), samples.max(), samples.std(ddof=1) if len(samples) > 1 else None]
    stored = [row[name] for name in ("mean", "min", "max", "std")]
    return all(
        a is b if None in (a, b) else math.isclose(a, b, abs_tol=1e-9)
        for a, b in zip(found, stored, strict=True)
    )

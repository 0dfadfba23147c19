"""`make diagnosis-trial`: faults of each kind, at random dates and sizes, in real records."""

import argparse
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tests.calibration.diagnosis import faults
from tests.calibration.diagnosis.stations import DAY, Measurements, real
from tests.conftest import DATA

COMPONENTS = ("ghi", "dni", "dhi")
RECORDS = ("DTU 2016", "DTU 2017", "NREL")
DATE_TOLERANCE_S, SIZE_TOLERANCE = 4 * DAY, 1 / 3


@dataclass
class Injected:
    records: Measurements
    channels: tuple
    start: float
    end: float | None = None
    size: float | None = None


class Injector:
    """Each method puts in one fault. A fixed `size` serves to find the smallest that is found."""

    def __init__(self, records, rng, size=None):
        self.records, self.rng, self.fixed = records, rng, size
        self.first, self.last = int(records.time[0]), int(records.time[-1])

    def size(self, low, high, signed=True):
        drawn = self.rng.uniform(low, high)
        return (self.fixed or drawn) * (self.rng.choice([-1, 1]) if signed else 1)

    def moment(self, before_days=10, after_days=10):
        """The time of a record, by day or night."""
        inside = self.records.during(self.first + before_days * DAY, self.last - after_days * DAY)
        return int(self.rng.choice(self.records.time[inside]))

    def onset(self):
        """One fault in five is there from the first record."""
        return self.first - 60 if self.rng.random() < 0.2 else self.moment()

    def sunny_spell(self, shortest_days, longest_days):
        """A fault of the beam changes no record under cloud, so its period must have two hours of sun."""
        while True:
            start = self.moment(2, longest_days + 1)
            end = start + self.rng.uniform(shortest_days, longest_days) * DAY
            if (self.records.during(start, end) & (self.records.values["dni"] > 500)).sum() >= 120:
                recorded = self.records.time[self.records.during(start, end)]
                return start, int(recorded[-1])

    def channel(self):
        return str(self.rng.choice(COMPONENTS))

    def clock(self):
        minutes, start = round(self.size(15, 30 if self.rng.random() < 0.5 else 120)), self.onset()
        return Injected(faults.clock(self.records, minutes, start), COMPONENTS, start, size=minutes)

    def level(self):
        degrees, start = self.size(1, 3), self.moment()
        return Injected(faults.lean(self.records, degrees, start), ("ghi",), start, size=degrees)

    def step(self):
        name, percent, start = self.channel(), self.size(3, 10), self.moment()
        return Injected(faults.step(self.records, name, percent, start), (name,), start, size=percent)

    def drift(self):
        name, years = self.channel(), (self.last - self.first) / (365.25 * DAY)
        rate = self.size(4, 7) / years
        return Injected(faults.drift(self.records, name, rate), (name,), self.first, size=rate)

    def soiling(self):
        name, percent, end = self.channel(), -self.size(5, 12, signed=False), self.moment(25, 5)
        start = max(end - self.rng.uniform(14, 40) * DAY, self.first)
        soiled = faults.soiling(self.records, name, percent, start, end, logged=self.rng.random() < 0.5)
        return Injected(soiled, (name,), start, end, percent)

    def shadow(self):
        names = [("ghi",), ("dni",), ("ghi", "dni")][self.rng.integers(3)]
        start, azimuth = self.moment(5, 25), self.rng.uniform(120, 230)
        hidden = self.records.during(start) & (
            np.abs(self.records.azimuth - azimuth) < self.size(4, 15, False) / 2
        )
        return Injected(faults.shadow(self.records, names, hidden), names, start)

    def tracker(self):
        start, end = self.sunny_spell(1, 8)
        return Injected(faults.stopped_tracker(self.records, start, end), ("dni", "dhi"), start, end)

    def dead(self):
        name, (start, end) = self.channel(), self.sunny_spell(1, 8)
        return Injected(faults.dead(self.records, name, start, end), (name,), start, end)

    def covered(self):
        name, (start, end) = self.channel(), self.sunny_spell(0.2, 2)
        percent = -self.size(40, 80, signed=False)
        return Injected(faults.step(self.records, name, percent, start, end), (name,), start, end)

    def site(self):
        site = self.records.site
        wrong = [
            {"longitude": -site.longitude},
            {"latitude": -site.latitude},
            {"latitude": site.latitude + self.size(8, 20)},
        ][2 if self.fixed else self.rng.integers(3)]
        return Injected(faults.moved(self.records, **wrong), COMPONENTS, self.first)

    def swapped(self):
        names, start = tuple(map(str, self.rng.choice(COMPONENTS, 2, replace=False))), self.onset()
        return Injected(faults.swapped(self.records, *names, start), names, start)


KINDS = (
    "clock",
    "level",
    "step",
    "drift",
    "soiling",
    "shadow",
    "tracker",
    "dead",
    "covered",
    "site",
    "swapped",
)


def judged(kind, fault, findings, untouched):
    """Whether it is found, dated and sized, and whether it is the only new finding that matters."""

    def distance(one):
        late = abs(one.start - fault.start)
        # Dirt starts from nothing, so its date is that of its cleaning. Drift has no date.
        early = abs(one.end - fault.end) if fault.end else 0
        return {"soiling": early, "drift": 0}.get(kind, max(late, early))

    def same(one, other):
        return one.kind == other.kind and one.start < other.end + DAY and other.start < one.end + DAY

    right = [
        one
        for one in findings
        if one.kind == kind
        and (one.passing or not one.note)
        and set(one.channels[: len(fault.channels)]) == set(fault.channels)
        and one.end > fault.start
        and one.start < (fault.end or np.inf)
        and not any(one.summary == old.summary for old in untouched)
    ]
    best = min(right, key=distance, default=None)
    others = [one for one in findings if one is not best and not one.note]
    return {
        "found": best is not None,
        "dated": best is not None and distance(best) <= DATE_TOLERANCE_S,
        "sized": best is not None and (not fault.size or abs(best.size / fault.size - 1) <= SIZE_TOLERANCE),
        "alone": all(any(same(one, old) for old in untouched) for one in others),
    }


def run(data, count, seed, records=RECORDS, kinds=KINDS, size=None, verbose=False):
    """Yields the records' name, the kind and the verdict of each fault."""
    untouched = {name: real(data, name).diagnosed().findings for name in records}
    for number in range(count):
        kind, name = kinds[number % len(kinds)], records[number // len(kinds) % len(records)]
        fault = getattr(Injector(real(data, name), np.random.default_rng([seed, number]), size), kind)()
        findings = fault.records.diagnosed().findings
        verdict = judged(kind, fault, findings, untouched[name])
        if verbose and not all(verdict.values()):
            dates = [str(np.datetime64(int(time), "s")) for time in (fault.start, fault.end) if time]
            failed = [key for key, passed in verdict.items() if not passed]
            print(f"{number} {name}: {kind} {fault.channels} {fault.size} {dates} not {failed}")
            known = {one.summary for one in untouched[name]}
            print(
                *(f"    {one.kind}: {one.summary}\n" for one in findings if one.summary not in known), end=""
            )
        yield name, kind, verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--records", nargs="+", choices=RECORDS, default=RECORDS)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--size", type=float, help="one size for every fault, in the kind's unit")
    parser.add_argument("--verbose", action="store_true", help="list each miss")
    given = parser.parse_args()
    if not DATA.is_dir():
        sys.exit("the real data is not at ../shared/data")
    counts = {label: Counter() for label in (*given.kinds, *given.records, "all")}
    arguments = given.faults, given.seed, given.records, given.kinds, given.size, given.verbose
    for name, kind, verdict in run(DATA, *arguments):
        for label in kind, name, "all":
            counts[label].update({"faults": 1, **{key: int(passed) for key, passed in verdict.items()}})
    columns = "faults", "found", "dated", "sized", "alone"
    print(f"{'':10}", *(f"{column:>7}" for column in columns))
    for label, count in counts.items():
        print(f"{label:10}", *(f"{count[column]:7}" for column in columns))
    return counts["all"]["found"] < 0.9 * given.faults


if __name__ == "__main__":
    sys.exit(main())

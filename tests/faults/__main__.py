"""`make faults`: the daemon under seeded faults, and then for a simulated month."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.faults import planted, soak
from tests.faults.seeds import MOST_FAULTS, run_seed


def under_faults(faults, seeds):
    """The seeds run side by side, since each mostly waits."""
    shares = [(faults + place) // len(seeds) for place in range(len(seeds))]
    findings, totals = [], Counter()
    with ProcessPoolExecutor(len(seeds)) as pool:
        for found, figures in pool.map(run_seed, seeds, shares):
            findings += found
            for name, figure in figures.items():
                totals[name] = max(totals[name], figure) if "longest" in name else totals[name] + figure
    for name, figure in totals.items():
        print(f"  {name.replace('_', ' '):44}{figure:>8}", flush=True)
    return findings


def for_days(days):
    print(f"{days} simulated days", flush=True)
    held = soak.soak(days, interval_s=600, sample_s=60)
    print(f"  {'records':28}{held[-1]['records']:>8}")
    for name, grown in soak.growth(held).items():
        print(f"  {name:28}{held[soak.WARM_UP_DAYS - 1][name]:>8.0f}, then at most {grown:+g}")
    return soak.leaks(held)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("--faults", type=int, default=1000, help="over all seeds; 0 leaves them out")
    parser.add_argument("--days", type=int, default=30, help="3 or more; 0 leaves the soak out")
    parser.add_argument("--seed", type=int, nargs="+", default=[1, 2, 3, 4, 5, 6, 7, 8])
    parser.add_argument("--plant", choices=planted.BUGS, default="", help="a bug, which must make it fail")
    options = parser.parse_args()
    if not 0 <= options.faults <= MOST_FAULTS * len(options.seed):
        parser.error(f"--faults takes 0 to {MOST_FAULTS} for each seed")
    if options.days and options.days <= soak.WARM_UP_DAYS:
        parser.error("--days takes 0, or 3 or more")
    os.environ |= {planted.VARIABLE: options.plant, "OPENBLAS_NUM_THREADS": "1"}
    findings = under_faults(options.faults, options.seed) if options.faults else []
    if options.days:
        findings += for_days(options.days)
    print("\n".join(findings) or "Passed.")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main())

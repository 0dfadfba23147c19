"""Prints the scores on real records that docs/procedures.md gives. `make calibration-scores` runs it."""

from dataclasses import replace

import numpy as np

from calibration.evaluate import evaluate
from tests.acquisition.analysis.calibrate.trial import GOLDEN, LYNGBY, measured

METHODS = "simple", "clear-pair", "king", "zenith-temperature", "borcal", "king-myers", "sky"
SNOW = np.array(["2019-10-28", "2019-10-29", "2019-10-30", "2019-11-11"], "datetime64[D]")
"""Model-labelled. They are left out of the scores, and no calibration is told of them."""


def nrel():
    return measured("srrl_bms_li200_2019", GOLDEN, -7)


def three_later_days():
    return measured("srrl_bms_li200_2019_three_later_days", GOLDEN, -7)


def dtu_summers():
    """The second ends before DTU moved the sensor."""
    first, second = (
        measured(f"dtu_lyngby_{name}", LYNGBY) for name in ("2016_may_to_august", "2017_may_to_october")
    )
    return first, second.on(second.dates < np.datetime64("2017-09-06"))


def errors(entry, bench):
    """The errors and u95 that the service would give. Only low sun and the snow days are left out."""
    plan = bench.station.plan
    channels = {**plan.channels, "sensor": replace(plan.channels["sensor"], calibrations=[entry])}
    found = evaluate(replace(plan, channels=channels), bench.series(bench.table, 0, 0), only=["sensor"])[
        "sensor"
    ]
    reference = (bench.table.dni * bench.sun.cos_zenith + bench.table.dhi).to_numpy()
    rows = (bench.sun.zenith < 80) & (reference > 50) & ~np.isin(bench.dates, SNOW) & ~np.isnan(found.value)
    return (found.value - reference)[rows], found.u95[rows]


def _later(result, bench):
    if not hasattr(result, "outcomes"):
        return "refused"
    error, u95 = errors(result.outcomes[0].entry, bench)
    return f"{100 * np.mean(np.abs(error) <= u95):.1f} ({np.sqrt(np.mean(error**2)):.1f})"


def main():
    bench, rows = nrel(), []
    dates = np.unique(bench.dates)
    for method in METHODS:
        whole = bench.calibrate(method)
        (outcome,) = whole.outcomes
        result = ", ".join(
            f"{name} {value:.3f}" for name, value, _ in outcome.procedure.headline(outcome.entry)
        )
        mbe, mae, rmse = outcome.scores[2:5]
        covered = outcome.coverage_percent
        print(f"| `{method}` | {result} | {mbe:+.2f} | {mae:.2f} | {rmse:.2f} | {covered:.1f} |")
        firsts = [bench.dates < dates[days] for days in (18, 27, 36)]
        cells = [_later(bench.on(first).calibrate(method), bench.on(~first)) for first in firsts]
        rows.append(f"| `{method}` | {' | '.join(cells)} | {_later(whole, three_later_days())} |")
    print(
        f"{outcome.scores.records} records, mean {outcome.scores.mean_reference:.0f} W/m²\n", *rows, sep="\n"
    )
    for summer in dtu_summers():
        (outcome,) = summer.calibrate("borcal").outcomes
        label, days = outcome.coefficients[-1], len(outcome.fitted.days)
        print(f"{summer.dates[0]}: {label.name} {label.value} ± {label.u95:.4f}, {days} days")


if __name__ == "__main__":
    main()

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.pipeline.averaging import Averager, Interval
from calibration.flags import Flag

START = 1_782_068_400
# Quarter seconds, with boundaries made likely.
OFFSETS = st.one_of(st.integers(0, 1200).map(lambda n: n / 4), st.integers(0, 5).map(lambda n: n * 60.0))
VALUES = st.one_of(st.floats(-2000, 2000), st.just(math.nan))


def statistics(values, average="mean"):
    averager = Averager(60, 1)
    for second, value in enumerate(values, 1):
        averager.add(START + second, {"x": value})
    averager.close()
    return averager.closed[0].statistics(average)[:, 0].tolist()


@given(
    samples=st.dictionaries(OFFSETS, st.tuples(VALUES, VALUES, st.booleans()), min_size=1, max_size=150),
    interval_s=st.sampled_from([1, 10, 60, 300]),
)
def test_averages_match_numpy_through_checkpoints_and_restarts(samples, interval_s):
    closed, averager = [], Averager(interval_s, 0.25)
    for offset, (a, b, restart) in sorted(samples.items()):
        averager.add(START + offset, {"a": a} if math.isnan(b) else {"b": b, "a": a})
        if restart:
            saved = json.dumps(averager.open_interval().to_json())
            closed += averager.closed
            averager = Averager(interval_s, 0.25)
            averager.resume(Interval.from_json(json.loads(saved)))
    averager.close()
    closed += averager.closed

    times = START + np.array(list(samples))
    ends = [
        end
        for end in range(START, START + 601, interval_s)
        if any((end - interval_s < times) & (times <= end))
    ]
    assert [interval.end for interval in closed] == ends
    for interval in closed:
        inside = (interval.end - interval_s < times) & (times <= interval.end)
        for place, name in enumerate("ab"):
            values = np.array([sample[place] for sample in samples.values()])[inside]
            values = values[~np.isnan(values)]
            if name not in interval.fields:
                assert not len(values)
                continue
            expected = [math.nan] * 4
            if len(values):
                std = values.std(ddof=1) if len(values) > 1 else math.nan
                expected = [values.mean(), values.min(), values.max(), std]
            got = interval.statistics("mean")[:5, interval.fields.index(name)]
            np.testing.assert_allclose(got, [*expected, len(values)], rtol=1e-10, atol=1e-10)


def test_a_small_deviation_on_a_large_signal_stays_exact():
    assert statistics([1e9 + 0.25, 1e9 - 0.25, 1e9])[3] == 0.25


def test_a_steady_signal_averages_to_itself():
    assert statistics([0.1] * 60)[:3] == [0.1, 0.1, 0.1]


def test_wind_direction_is_averaged_as_a_vector():
    mean, *_, std, _, _ = statistics([350, 10, 355, 5], "vector")
    assert mean == 0
    assert std == pytest.approx(np.std([-10, 10, -5, 5]), rel=0.002)
    assert statistics([200, 220], "vector")[0] == pytest.approx(210)


def test_opposite_directions_have_no_mean():
    assert math.isnan(statistics([90, 270], "vector")[0])


def test_totals_are_summed():
    assert statistics([0.25, 0, 0.5], "sum")[0] == 0.75


@pytest.mark.parametrize("overload", [math.inf, -math.inf, 9.9e37])
def test_an_overload_is_flagged_and_left_out(overload):
    mean, _, largest, _, count, flags = statistics([1, overload, 3])
    assert (mean, largest, count, flags) == (2, 3, 2, Flag.OVERRANGE)

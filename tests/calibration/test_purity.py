"""A record's result depends only on what the plan says that it does, and on nothing about the batch."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from calibration.evaluate import evaluate
from calibration.explain import explain
from calibration.flags import Flag, flag_names
from calibration.plan import Channel, Group, Span
from calibration.plan_checks import find_problems
from calibration.series import COLUMNS, Series
from calibration.sun import Site
from tests.calibration.plans import MIDNIGHT, calibrated, entry, plan_of

WEATHER = {"temperature": "air", "pressure": "barometer"}
SHARED = {"u95_percent": 2, "reference": "AHF", "reference_u95_percent": 0.4}
TABLE = [[20, 9.3], [50, 9.0], [70, 8.8]]
LI200 = (
    entry("king", "li200", "2026-06-21T09:00Z", gain=100, inputs=WEATHER, expiry="2026-06-21T14:00Z"),
    entry("linear", "li200", "2026-06-21T15:00:30Z", gain=99, u95_offset=5, degrees_of_freedom=4),
    entry(
        "king-myers", "li200", "2026-06-21T17:00Z", gain_beam=100, gain_diffuse=105, raw_u95_offset=0.01,
        inputs={**WEATHER, "ghi": "ghi", "dhi": "dhi"}, drift_u95_percent_per_year=2, **SHARED,
    ),
)  # fmt: skip
CHANNELS = [
    calibrated("air", "temperature", "thermistor", a=1e-3, b=2.5e-4, c=1e-7, u95_offset=0.2),
    Channel("barometer", "pressure", u95_offset=1),
    Channel("wind", "wind_speed"),
    Channel("dhi", "dhi", u95_percent=8, u95_offset=10, night_range=(0, 6), horizon=((70, 25), (100, 0))),
    calibrated(
        "pir", "longwave", "pyrgeometer", "µV", k1=0.25, k3=-3, u95_offset=3,
        inputs={"case_temperature": "air", "dome_temperature": "air"},
    ),
    Channel("net", derive="net_infrared", inputs={"longwave": "pir", "case_temperature": "air"}),
    calibrated(
        "ghi", "ghi", "thermopile", "mV", morning=TABLE, afternoon=TABLE[:2], net_responsivity=0.7,
        inputs={"net_infrared": "net"}, **SHARED,
    ),
    calibrated(
        "dni", "dni", "pyrheliometer", "mV", responsivity=8, g_air_mass=1e-3, g_wind_speed=-6e-4,
        inputs={"wind_speed": "wind"}, **SHARED,
    ),
    calibrated("cavity", "dni", "cavity", wrr_factor=0.999, u95_percent=0.3),
    Channel("li200", "ghi", "mV", LI200),
    Channel("sum", "ghi", derive="component_sum", inputs={"dni": "cavity", "dhi": "dhi"}),
    Channel("beam", "dni", derive="dni", inputs={"ghi": "li200", "dhi": "dhi"}),
    Channel("sunny", "sunshine_duration", derive="sunshine_duration", inputs={"dni": "beam"}),
]  # fmt: skip
PLAN = plan_of(*CHANNELS, groups=[Group("ghi", "dni", "dhi"), Group("li200", "cavity", "dhi")])
SPANS = {"air": (8e3, 14e3), "barometer": (790, 830), "wind": (0, 17), "dhi": (-3, 400), "pir": (-400, 0)}
SPANS |= {"ghi": (0, 9), "dni": (-0.02, 7), "cavity": (0, 900), "li200": (0, 9)}
LOG = [
    Span(MIDNIGHT + 30_000, MIDNIGHT + 31_000, frozenset({"dhi"})),
    Span(MIDNIGHT + 50_000, MIDNIGHT + 50_100),
]


def hostile_day(random, slowest_s=7200):
    """Channels that change their pace, overlap themselves, stick, drop out and give nonsense."""
    paces = [(60, 0)] * 6 + [(30, 0), (60, 15), (300, 0), (600, 0), (3600, 0), (7200, 0)]
    paces = [pace for pace in paces if pace[0] <= slowest_s]
    raw = {}
    for name, (low, high) in SPANS.items():
        stamps = {}
        for start in range(MIDNIGHT, MIDNIGHT + 86400, 21600):
            interval_s, offset = paces[random.integers(len(paces))]
            stamps |= dict.fromkeys(range(start + offset, start + 22000, interval_s), interval_s)
        time = np.array([stamp for stamp in sorted(stamps) if random.random() > 0.01])
        mean = random.uniform(low, high, len(time))
        for first in random.integers(len(time), size=8):
            mean[first : first + random.integers(2, 40)] = mean[first]
        for first in random.integers(len(time), size=4):
            mean[first : first + random.integers(10, 40)] *= 1e-4
        odd = random.random(len(time)) < 0.02
        mean[odd] = random.choice([np.nan, np.inf, -7999, 0, 1e308, -1e-320], odd.sum())
        raw[name] = Series.of(
            time,
            [stamps[stamp] for stamp in time],
            mean=mean,
            std=random.uniform(0, 2, len(time)),
            count=random.choice([1, 3, *[4] * 20], len(time)),
            expected=4,
            raw_flags=random.choice(
                [Flag.MISSING_INPUT, Flag.OVERRANGE, Flag.UNSTABLE, Flag.CLOCK, *[0] * 90], len(time)
            ),
        )
    return raw


def within_reach(raw, longest, name, start, end):
    back, ahead = PLAN.reach_s([name], longest)
    return {n: raw[n].between(start - back - 1, end + ahead) for n in PLAN.needed([name]) if n in raw}


def assert_identical(found, expected):
    for column in COLUMNS:
        np.testing.assert_array_equal(getattr(found, column), getattr(expected, column), column, strict=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("slowest_s", [60, 600, 7200])
def test_any_window_gives_the_same_bits_as_the_whole_day(seed, slowest_s):
    assert find_problems(PLAN) == []
    random = np.random.default_rng(seed)
    raw = hostile_day(random, slowest_s)
    whole = evaluate(PLAN, raw, LOG)
    longest = {name: int(series.interval_s.max()) for name, series in raw.items()}
    for name in list(PLAN.channels) * 4:
        time = whole[name].time
        first = random.integers(len(time))
        start, end = time[first], time[min(first + random.choice([0, 0, 6, 100]), len(time) - 1)]
        part = evaluate(PLAN, within_reach(raw, longest, name, start, end), LOG, only=[name])[name]
        assert_identical(part.between(start - 1, end), whole[name].between(start - 1, end))


@pytest.mark.parametrize("changed", SPANS)
def test_a_channel_moves_only_those_that_it_is_said_to_affect(changed):
    raw = hostile_day(np.random.default_rng(1))
    before, after = evaluate(PLAN, raw), evaluate(PLAN, {**raw, changed: Series.of()})
    for name in PLAN.channels.keys() - PLAN.affected([changed]):
        assert_identical(after[name], before[name])
    assert len(after[changed]) == 0


@pytest.mark.parametrize("site", [Site(90, 0), Site(-90, 180, 2835), Site(0, -180), Site(66.5, 179.99)])
def test_nothing_is_infinite_at_the_poles_or_the_date_line(site):
    for series in evaluate(replace(PLAN, site=site), hostile_day(np.random.default_rng(2))).values():
        assert not np.isinf(series.value).any()
        assert not np.isinf(series.u95).any()
        assert np.isnan(series.u95[np.isnan(series.value)]).all()


def test_a_value_or_its_uncertainty_is_never_lost_without_a_flag():
    result = evaluate(PLAN, hostile_day(np.random.default_rng(3)))
    for name in "air", "pir", "ghi", "dni", "cavity":
        sound = (result[name].flags & (Flag.IMPOSSIBLE | Flag.MISSING_INPUT) == 0) & (
            abs(result[name].mean) < 1e6
        )
        assert sound.any()
        assert np.isfinite(result[name].u95[sound]).all()


def test_every_flag_is_explained_and_every_budget_adds_up():
    raw = hostile_day(np.random.default_rng(4), 600)
    raw["dni"].mean[::7] = 0
    longest = {name: int(series.interval_s.max()) for name, series in raw.items()}
    seen = set()
    for name, series in evaluate(PLAN, raw, LOG).items():
        rows = {int(np.argmax(series.flags & flag != 0)) for flag in Flag} | {len(series) // 2}
        for row in rows:
            time = series.time[row]
            found = explain(PLAN, within_reach(raw, longest, name, time, time), LOG, name, time)
            assert_identical(found.record, series[row : row + 1])
            assert {flag for flag, _ in found.reasons} == set(flag_names(int(series.flags[row])))
            np.testing.assert_allclose(found.combined * found.coverage_factor, series.u95[row], rtol=1e-12)
            seen |= {flag for flag, _ in found.reasons}
    assert seen == set(flag_names(sum(Flag)))


def test_the_science_imports_nothing_heavy():
    program = (
        "import sys, calibration.explain, calibration.models.registry as models\n"
        "for name in models.BUILT_IN: models.model_class(name)\n"
        "print(sorted({'pandas', 'scipy', 'pvlib', 'matplotlib'} & sys.modules.keys()))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert done.stdout == "[]\n", done.stderr

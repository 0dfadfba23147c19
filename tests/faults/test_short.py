"""The short form of `make faults`, and proof that its checks can fail."""

import statistics
from importlib import import_module

import pytest

from acquisition.times import iso
from tests.faults import planted, soak
from tests.faults.model import Model
from tests.faults.trial import Pace, Trial
from tests.faults.verdict import Account, Verdict
from tests.postgresql import shared_cluster

PACE = Pace(interval_s=2, sample_s=0.5, pause_s=0.3, timeout_s=10.0, slack_s=10.0)
SAMPLE = (
    *("kill", "cut_link", "stop_server", "fill_disk", "lock_database", "restart", "restore_server"),
    *("step_clock", "edit_calibration", "change_interval", "settle_set_back", "withdraw", "undo", "restore"),
)


def test_a_sample_of_the_faults_costs_nothing(tmp_path):
    trial = Trial(tmp_path, shared_cluster().start().new_database(), PACE, seed=2)
    findings, figures = trial.run(len(SAMPLE), SAMPLE)
    assert findings == [], "".join(trial.service.lines)
    assert trial.done.keys() == set(SAMPLE)
    assert figures["averaged records"] >= 4
    assert figures["logger records"] >= 300


def test_days_pass_with_flat_memory_threads_and_files():
    days = soak.soak(days=3, interval_s=3600, sample_s=1800)
    assert soak.leaks(days) == []
    assert days[-1]["records"] - days[-2]["records"] >= 5 * 20
    for name, allowed in soak.ALLOWED.items():
        assert len(soak.leaks([*days, days[1] | {name: days[1][name] + allowed + 1}])) == 1


def record(end, values, channel="ghi", flags=""):
    spread = statistics.stdev(values) if len(values) > 1 else None
    summary = {"mean": statistics.mean(values), "min": min(values), "max": max(values), "std": spread}
    return {"channel": channel, "time": iso(end), **summary, "count": len(values), "flags": flags} | {
        "value": summary["mean"]
    }


def value(second):
    return second + second**2 % 7 / 10


@pytest.mark.parametrize("name", planted.BUGS)
def test_each_planted_bug_has_a_function_to_replace(name):
    module, function, _ = planted.BUGS[name]
    assert callable(getattr(import_module(f"acquisition.{module}"), function))


@pytest.fixture
def account():
    """A minute at 1 Hz in records of 20 s. A kill at 37.5 s has cost the samples from 31 s on."""
    kept = [range(1, 21), [*range(21, 31), 38, 39, 40], range(41, 61)]
    here = [record(seconds[-1], list(map(value, seconds))) for seconds in kept]
    here += [record(end, [end], "dni") for end in (20, 40)]
    return Account(
        interval_s=20,
        sample_s=1,
        slack_s=2,
        kills=[(37.5, 37.9)],
        stops_s=[1.0],
        served={"ghi": [(second + 0.01, value(second)) for second in range(1, 61)]},
        model=Model({("dni", end): (end,) for end in (20, 40)}),
        here=here,
        there=here,
    )


def lose_a_closed_record(account):
    account.here[0] = record(20, list(map(value, range(1, 19))))
    account.kills.insert(0, (26.0, 26.0))


def stamp_an_hour_ahead(account, flags):
    account.offsets.append((40.5, 3600))
    account.here[2].update(time=iso(3660), flags=flags)


def stall(account):
    del account.served["ghi"][44:49]
    account.here[2] = record(60, [reading for _, reading in account.served["ghi"][40:]])


@pytest.mark.parametrize(
    ("finding", "spoil"),
    [
        (None, lambda account: None),
        ("lost", lambda account: account.here.pop(0)),
        ("lost", lambda account: account.kills.__setitem__(0, (41.1, 42))),
        ("lost", lose_a_closed_record),
        ("doubled", lambda account: account.here.append(record(40, [value(39)]))),
        ("wrong", lambda account: account.here[0].update(mean=account.here[0]["mean"] + 1e-6)),
        ("wrong", lambda account: account.here[1].update(std=1.0)),
        ("wrong", lambda account: account.here[1].update(count=14)),
        ("wrong", lambda account: account.here[0].update(time=iso(0))),
        ("wrong", lambda account: account.here[2].update(time=iso(80))),
        ("wrong", lambda account: account.here[3].update(mean=20.01)),
        ("stalled", stall),
        ("lost", lambda account: account.here.pop()),
        ("doubled", lambda account: account.here.append(record(60, [20], "dni"))),
        ("doubled", lambda account: account.repeats.append({"channel": "dni", "time": 20.0, "mean": 7.0})),
        ("wrong", lambda account: account.model.calibrations.update(new=("dni", 20, 1.01))),
        (None, lambda account: account.model.calibrations.update(new=("dni", 40, 1.01))),
        ("wrong", lambda account: stamp_an_hour_ahead(account, "")),
        (None, lambda account: stamp_an_hour_ahead(account, "clock")),
        ("wrong", lambda account: account.here[0].update(flags="clock")),
        ("unequal", lambda account: setattr(account, "there", account.here[1:])),
        ("unequal", lambda account: account.repeats_there.append((20.0, "ghi"))),
        ("slow", lambda account: account.stops_s.append(5.1)),
    ],
)
def test_the_verdict_finds_each_kind_of_harm(account, finding, spoil):
    spoil(account)
    found = [fault.partition(":")[0] for fault in Verdict(account).faults]
    assert found[:1] == ([finding] if finding else [])

import json

from acquisition.health.alerts.tracker import MOST_HELD, AlertTracker, Notice
from acquisition.health.model import Problem


def history(tracker, key_at, start, end):
    """(time, state) of each notice, where `key_at` gives the key of the problem at a time, if any."""
    told = []
    for time in range(start, end, 5):
        problems = [Problem("roof", key, "No reply.", time)] if (key := key_at(time)) else []
        told += [(time, notice.state) for notice in tracker.review(problems, time, time, 300)]
    return told


def test_blips_are_not_told():
    assert history(AlertTracker(), lambda t: t % 1000 < 200 and "link", 0, 10_000) == []


def test_a_lasting_problem_is_told_once_at_each_end():
    assert history(AlertTracker(), lambda t: t <= 5000 and "link", 0, 10_000) == [
        (300, "started"),
        (5300, "ended"),
    ]


def test_a_flapping_link_is_one_problem():
    told = history(AlertTracker(), lambda t: t < 20_000 and t % 120 < 60 and "link", 0, 30_000)
    assert [state for _, state in told] == ["started", "ended"]
    assert told[0][0] < 900


def test_a_dead_link_that_turns_into_silence_is_one_problem():
    assert history(AlertTracker(), lambda t: "link" if t < 1000 else "silence", 0, 3000) == [(300, "started")]


def test_an_unsafe_cavity_is_told_at_once():
    assert history(AlertTracker(), lambda t: t == 50 and "safe_state", 0, 1000) == [
        (50, "started"),
        (350, "ended"),
    ]


def test_a_restart_neither_repeats_a_problem_nor_ends_it_before_it_can_show():
    first = AlertTracker()
    history(first, lambda _: "silence", 0, 1000)
    saved = json.loads(json.dumps(first.to_json()))
    for key_at, told in ((lambda t: t > 600 and "silence", []), (lambda _: None, [(900, "ended")])):
        second = AlertTracker()
        second.restore(saved, settled=600)
        assert history(second, key_at, 0, 2000) == told


def test_the_held_notices_are_bounded_and_the_newest_kept():
    tracker = AlertTracker()
    tracker.hold([Notice("started", "roof", "link", "", 0, n) for n in range(MOST_HELD + 9)], ["email"])
    assert [notice.time for notice in tracker.held["email"]] == list(range(9, MOST_HELD + 9))

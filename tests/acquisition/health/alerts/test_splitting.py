from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import Failure
from acquisition.health.alerts.splitting import MessageRefused, Splitter
from acquisition.health.alerts.tracker import Notice


def attempt(notices, takes):
    """The messages that passed, the notices still held, those given up, and the number of requests."""
    passed, held, tries = [], list(notices), []

    def send(message):
        tries.append(message)
        if not takes(message, len(tries)):
            raise MessageRefused("no.")
        passed.extend(message)

    try:
        given_up = Splitter(send, lambda done: [held.remove(one) for one in done]).deliver(notices)
    except Failure:
        given_up = []
    return passed, held, given_up, len(tries)


def notices_of(kinds):
    texts = {"long": "x" * 5000, "word": "a banned word"}
    return [Notice("started", kind, "key", texts.get(kind, "y" * 90), 0, n) for n, kind in enumerate(kinds)]


@given(st.lists(st.sampled_from(["plain", "long", "word", "poison"]), max_size=40))
def test_no_refused_notice_blocks_a_later_one_and_each_arrives_once(kinds):
    def takes(message, _):
        text = "".join(one.source + one.message for one in message)
        return len(text) < 400 and "banned" not in text and "poison" not in text

    notices = notices_of([*kinds, "plain"])
    passed, held, given_up, _ = attempt(notices, takes)
    assert not held and given_up == [one for one in notices if one.source == "poison"]
    assert sorted(one.id for one in passed) == sorted(one.id for one in notices if one.source != "poison")
    assert all(one.message == "y" * 90 for one in passed if one.source == "plain")


def test_a_destination_that_refuses_everything_loses_nothing_and_is_not_flooded():
    notices = notices_of(["plain"] * 500)
    passed, held, given_up, tries = attempt(notices, lambda *_: False)
    assert (passed, held, given_up) == ([], notices, []) and tries < 30


@given(st.integers(1, 12))
def test_an_outage_that_ends_during_an_attempt_loses_nothing(refusals):
    notices = notices_of(["plain"] * 20)
    passed, held, given_up, _ = attempt(notices, lambda _, number: number > refusals)
    assert (len(passed), held, given_up) == (20, [], [])

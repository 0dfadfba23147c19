"""A changed program, a swapped logger, and the logger's own health."""

import struct

import numpy as np
import pytest

from drivers.campbell.blocks import parse_reply
from drivers.campbell.definitions import parse_definitions
from drivers.campbell.status import health_fields, status_values
from drivers.errors import LinkError, Refused
from simulators.campbell.columns import Column
from simulators.campbell.station import solar_logger
from tests.drivers.campbell.bench import records_of

DAY_S = 86400


@pytest.fixture
def logger(clock):
    logger = solar_logger(now=clock.now, days=1 / 144, interval_s=60, capacity=14400)
    logger.add_status()
    return logger


def later(store, clock, duration_s=600):
    clock.time += duration_s
    return store.collect().context.problems


@pytest.mark.parametrize("name", ["CPU:newcal.CR1", None], ids=["renamed", "same name"])
@pytest.mark.parametrize("restart", [False, True])
def test_a_program_that_changes_only_a_multiplier_is_an_event(connect, logger, clock, route, name, restart):
    store = connect(logger, route).collect()
    logger.edit_program(name)
    if restart:
        store.driver.open()
    for _ in range(3):
        assert not later(store, clock)
    ((kind, message),) = store.context.events
    assert kind == "program_changed" and f"now runs the program {logger.program}" in message
    assert store.records() == records_of(logger.truth())


def test_a_swapped_logger_is_an_event_and_its_higher_numbers_are_no_loss(connect, logger, clock, route):
    store = connect(logger, route).collect()
    before = records_of(logger.truth())
    logger.serial, logger.status["WatchdogErrors"] = "9999", 7
    logger.reset_tables(first_record=5000)
    assert not later(store, clock, 120) and not later(store, clock)
    assert [kind for kind, _ in store.context.events] == ["logger_swapped", "table_reset"]
    assert "serial number 9999, in place of CR1000 with serial number 10001" in store.context.events[0][1]
    assert store.records() == before + records_of(logger.truth())


def test_a_serial_number_in_the_settings_keeps_another_logger_out(connect, logger, clock, route):
    store = connect(logger, route, serial=10001).collect()
    logger.serial = "9999"
    with pytest.raises(Refused, match='serial number "9999", not "10001"'):
        later(store, clock)
    assert len(store.times()) == 10


def test_each_batch_states_units_and_processing_as_its_program_did(connect, logger, clock, route):
    store = connect(logger, route).collect()
    logger.send_program(drop=["AirTC_Avg"], add=[Column("AirTC_Avg", unit="Deg F", processing="Smp")])
    later(store, clock)
    stated = [table.fields["AirTC_Avg"] for table in store.tables]
    assert [(field.unit, field.processing) for field in stated] == [("Deg C", "Avg"), ("Deg F", "Smp")]
    assert store.driver.preview().fields["Rain_mm_Tot"].processing == "Tot"
    assert 'Other processing: AirTC_Avg ("Avg" to "Smp").' in store.context.told("new_program")[0]


@pytest.mark.parametrize(
    ("state", "words"), [(0, "has no program"), (2, "failed to compile"), (3, "is stopped")]
)
def test_a_program_that_does_not_run_is_a_problem_at_once(connect, logger, clock, state, words):
    store = connect(logger).collect()
    logger.program_state = state
    assert words in later(store, clock, 1)["program"]
    logger.program_state = 1
    assert not later(store, clock, 1)
    logger.program_state = state
    del logger.tables[0]
    logger.status = {}
    with pytest.raises(Refused, match=words):
        store.driver.open()


@pytest.mark.parametrize(
    ("route", "quirks"),
    [
        ("pakbus", {}),
        ("pakbus", {"ignores_field_lists": True}),
        ("pakbus", {"packet_bytes": 40}),
        ("http", {}),
    ],
    ids=str,
)
def test_a_healthy_logger(connect, logger, route, quirks):
    vars(logger.quirks).update(quirks)
    replies = []
    store = connect(logger, route, lambda request, reply: replies.append(reply) or reply).collect()
    healthy = {
        "battery_v": 12.9,
        "lithium_v": 3.4,
        "skipped_scans": 0,
        "watchdog_errors": 0,
        "memory_days": 10,
    }
    assert store.context.facts == healthy and not store.context.problems
    assert (b"modem-password" in b"".join(replies)) == (route == "http" or "ignores_field_lists" in quirks)


@pytest.mark.parametrize(
    ("status", "problems"),
    [
        ({"Battery": 11.2}, ["battery"]),
        ({"Battery": 0.0}, []),
        ({"Battery": np.nan, "LithiumBattery": np.nan}, []),
        ({"LithiumBattery": 2.7}, ["lithium"]),
        ({"LithiumBattery": "FAIL, ON POWER UP"}, ["lithium"]),
        ({"LithiumBattery": "OK, ON POWER UP"}, []),
    ],
    ids=str,
)
def test_batteries(connect, clock, route, status, problems):
    logger = solar_logger(now=clock.now, days=1 / 144)
    logger.add_status(**status)
    assert list(connect(logger, route).collect().context.problems) == problems


def test_only_a_rise_of_a_count_is_a_problem_and_for_a_day(connect, logger, clock, route):
    logger.status["SkippedScan"] = 40
    store = connect(logger, route).collect()
    assert store.context.facts["skipped_scans"] == 40 and not store.context.problems
    logger.status |= {"SkippedScan": 43, "WatchdogErrors": 1}
    assert not later(store, clock, 60)
    store.driver.open()
    problems = later(store, clock)
    assert "risen by 3, to 43" in problems["skipped_scans"] and "risen by 1" in problems["watchdog_errors"]
    logger.status["SkippedScan"] = 0
    assert list(later(store, clock)) == ["watchdog_errors"]
    logger.table().measure = None
    assert not later(store, clock, DAY_S)


def test_health_can_be_left_unread(connect, logger):
    assert list(connect(logger, health_s=0).collect().context.facts) == ["memory_days"]


def test_an_outage_warns_before_the_memory_wraps(connect, logger, clock, route):
    store = connect(logger, route).collect()
    store.server.stop()
    for days, left, warning in [
        (6, 4, ""),
        (2, 2, "overwrite them in 2 days"),
        (3, 0, "is overwriting them"),
    ]:
        clock.time += days * DAY_S
        with pytest.raises(LinkError):
            store.driver.open()
        message = store.context.problems.get("memory", "")
        assert (
            store.context.facts["memory_days"] == left
            and warning in message
            and bool(message) == bool(warning)
        )
    logger.skip_records()
    store.server.start()
    store.driver.open()
    assert not store.collect().context.problems


def test_the_fields_asked_of_a_real_loggers_status_table(data):
    status = parse_definitions((data / "campbell/pakbus/cr1000_os24.tdf").read_bytes())[0]
    table = health_fields(status)
    assert table.selection == (12, 14, 15, 16, 21, 22)
    record = struct.pack(">fifiii", 12.5, 1, 3.25, 2, 3, 4)
    page = parse_reply(struct.pack(">HIH", 1, 0, 1) + bytes(8) + record + b"\0", table).page
    assert status_values(table, page.rows[0]) == {
        "Battery": 12.5,
        "WatchdogErrors": 1,
        "LithiumBattery": 3.25,
        "Low12VCount": 2,
        "VarOutOfBound": 3,
        "SkippedScan": 4,
    }

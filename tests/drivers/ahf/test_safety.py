"""Faults at every step of a run, and the commissioning that is meant to find them first."""

import contextlib
import itertools

import numpy as np
import pytest

from drivers.ahf.box import Fault
from drivers.errors import BadReply, LinkError, Stopped
from drivers.scpi.ports import LinePort
from tests.drivers.ahf.bench import NOON, Bench, flags, good_values, steady_beam
from tests.stations import until

SHORT = {"run_s": 60, "zero_s": 20, "heat_s": 20, "settle_s": 20, "cavity": {"settable": True}}
WAITS = 16


def at_wait(bench, number, action):
    """Act in the middle of one of the run's waits."""
    count = itertools.count()
    bench.clock.on_sleep = lambda: next(count) == number and action()


def fail(error):
    raise error


def test_the_faults_below_reach_every_step():
    states = []
    with Bench(**SHORT) as bench:
        bench.clock.on_sleep = lambda: states.append(
            (bench.last_run.document["step"], bench.cavity.heater_is_on)
        )
        assert bench.run().status == "final"
    assert len(states) == WAITS
    assert {step for step, heating in states if heating} == {"first heating", "second heating"}
    assert len({step for step, _ in states}) == 8


FAULTS = {
    "stop": (lambda _: fail(Stopped()), "provisional", "was stopped"),
    "meter error": (lambda bench: bench.meter.queue_error(-221), "void", "Settings conflict"),
    "overload": (lambda bench: setattr(bench.cavity, "overload", True), "void", "overload on thermopile"),
    "open heater": (lambda bench: setattr(bench.cavity, "open_heater", True), "void", "no current flows"),
    "clock step": (lambda bench: setattr(bench.clock, "step_s", 3600), "provisional", "stepped by +3600 s"),
}


def test_a_connection_that_is_closed_between_any_two_steps_does_not_spoil_the_run():
    with Bench(**SHORT) as bench:
        undisturbed = good_values(bench.driver, bench.run())
    with Bench(**SHORT) as bench:
        bench.clock.on_sleep = lambda: bench.server.stop() or bench.server.start()
        run = bench.run()
        assert run.status == "final" and bench.is_safe
        assert undisturbed and good_values(bench.driver, run) == pytest.approx(undisturbed)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_at_any_step_ends_safe_with_nothing_good(fault):
    action, status, cause = FAULTS[fault]
    for wait in range(WAITS):
        with Bench(**SHORT) as bench:
            at_wait(bench, wait, lambda bench=bench: action(bench))
            with contextlib.suppress(Stopped, LinkError):
                bench.run()
            run = bench.last_run
            assert bench.is_safe and "safe_state" not in bench.station.problems, wait
            assert run.status == status and cause in run.document["cause"], wait
            assert good_values(bench.driver, run) == [], wait
            assert ("run" in bench.station.problems) == (status == "void")


@pytest.mark.parametrize("fault", ["silence", "garbage", "disconnect"])
def test_a_dead_link_at_any_step_alarms_until_the_safe_state_is_confirmed(fault, monkeypatch):
    receive = LinePort.receive

    def impatient(port, timeout_s):
        return receive(port, 0.003 if getattr(bench.server.faults, fault) else timeout_s)

    for wait in range(WAITS):
        with Bench(**SHORT) as bench, monkeypatch.context() as patch:
            patch.setattr(LinePort, "receive", impatient)
            at_wait(bench, wait, lambda bench=bench: setattr(bench.server.faults, fault, True))
            with pytest.raises((LinkError, BadReply)):
                bench.run()
            assert "cannot confirm that the heater is off" in bench.station.problems["safe_state"]
            assert bench.last_run.status == "provisional"
            assert good_values(bench.driver, bench.last_run) == []
            setattr(bench.server.faults, fault, False)
            assert list(bench.batches()) == []
            assert bench.is_safe and not bench.station.problems


def test_the_heater_is_put_out_though_no_reply_gets_back(monkeypatch):
    def lose_replies():
        if bench.cavity.heater_is_on:
            monkeypatch.setattr(LinePort, "receive", lambda *_: fail(TimeoutError()))

    with Bench(run_s=60) as bench:
        bench.clock.on_sleep = lose_replies
        with pytest.raises(LinkError):
            bench.run()
        assert until(lambda: bench.is_safe) and "safe_state" in bench.station.problems


def test_a_bug_at_any_step_ends_safe():
    for wait in range(WAITS):
        with Bench(**SHORT) as bench:
            at_wait(bench, wait, lambda: fail(RuntimeError()))
            with pytest.raises(RuntimeError):
                bench.run()
            assert bench.is_safe and good_values(bench.driver, bench.last_run) == []


def test_a_run_dropped_at_any_yield_ends_safe_and_is_closed_at_the_next_start():
    for count in range(1, 12):
        with Bench(**SHORT) as bench:
            bench.station.requested = True
            with contextlib.closing(bench.batches()) as batches:
                left = list(itertools.islice(batches, count))[-1].run
            assert bench.is_safe and left.status == "running"
            bench.restart()
            (run,) = bench.follow_schedule(10)
            assert (run.status, run.document["voltages"]) == ("provisional", left.document["voltages"])
            assert good_values(bench.driver, run) == [] and bench.cursor["running"] is None


def test_a_run_cut_short_keeps_its_readings():
    with Bench() as bench:
        bench.clock.on_sleep = lambda: bench.clock.time > NOON + 320 and fail(Stopped())
        with pytest.raises(Stopped):
            bench.run()
    table = bench.driver.reduce(bench.last_run)
    assert table.columns["dni"] == pytest.approx([900] * 3, rel=2e-4)
    assert flags(table) == [{"missing_input"}] * 2 + [{"missing_input", "incomplete"}]


def test_opening_and_closing_put_out_a_heater_that_was_left_on():
    with Bench() as bench:
        for act in (bench.restart, lambda: bench.driver.close()):
            bench.meter.closed |= {201, 202, 215}
            act()
            assert bench.meter.closed == {215}


@pytest.mark.parametrize(
    ("cavity", "settings", "cause"),
    [
        ({"stuck_shutter": True}, {}, "shutter may be stuck open"),
        ({"stuck_shutter": False}, {}, "shutter is stuck closed"),
        ({"open_heater": True}, {}, "no current flows in the heater"),
        ({"supply_v": 0.3}, {}, "heater moves the thermopile by only"),
        ({"supply_v": 6.0}, {}, "6 V, over heater_max_v"),
        ({"sense_ohm": 1.0}, {"sense_ohm": 10}, "measures 1501 Ω, not the 150 Ω"),
        ({}, {"shutter_open_when": "open"}, "shutter_open_when"),
        ({}, {"thermopile_input": 110}, "thermopile_input"),
        ({}, {"heater_input": 103, "sense_input": 102, "heater_ohm": None}, "heater_input and sense_input"),
        ({}, {"heater_relay": 210}, "heater_relay"),
    ],
)
def test_bad_wiring_voids_a_run_and_fails_commissioning_with_its_cause(cavity, settings, cause):
    with Bench(cavity=cavity, run_s=60, **settings) as bench:
        run = bench.run()
        table = bench.driver.reduce(run)
        assert run.status == "void" and cause in run.document["cause"]
        assert table is None or np.isnan(table.columns["dni"]).all()
        with pytest.raises(Fault, match=cause):
            list(bench.driver.commission())
        assert not bench.cavity.heater_is_on


def test_commissioning_reports_each_step():
    with Bench(cavity={"noise_v": 0}) as bench:
        report = list(bench.driver.commission())
        assert bench.is_safe
    assert report == [
        "Shutter closed, heater off: the thermopile reads 2.0 µV.",
        "Heater on: 2.7400 V, 50.007 mW, 150.0 Ω. It stands for 1000 W/m², "
        "and the thermopile reads 1002.1 µV.",
        "Heater off: the thermopile is back at 2.0 µV.",
        "Shutter open: the cavity sees 900.0 W/m².",
        "Shutter closed: the thermopile is back at 2.0 µV.",
    ]


def test_commissioning_finds_an_impossible_beam():
    with (
        Bench(sense_ohm=1, heater_ohm=None) as bench,
        pytest.raises(Fault, match="more than the sun can give"),
    ):
        list(bench.driver.commission())


def test_too_high_a_voltage_is_cut_at_once_and_not_tried_again_soon():
    with Bench(cavity={"supply_v": 6.0}, every_s=60) as bench:
        bench.clock.on_sleep = lambda: bench.cavity.heater_is_on and pytest.fail("it waits with 6 V on")
        assert len(bench.follow_schedule(600)) == 1
        bench.cavity.supply_v, bench.clock.on_sleep = 2.74, lambda: None
        assert bench.follow_schedule(300)[-1].status == "final" and not bench.station.problems


def test_the_heater_on_time_has_a_limit():
    with Bench(heater_max_s=90) as bench:
        bench.clock.on_sleep = lambda: (
            bench.cavity.heater_is_on and setattr(bench.clock, "time", bench.clock.time + 95)
        )
        assert "longer than heater_max_s" in bench.run().document["cause"] and bench.is_safe


@pytest.mark.parametrize("reads_back", [True, False])
def test_a_welded_heater_relay_alarms_and_bars_further_runs(reads_back):
    def weld():
        if bench.cavity.heater_is_on:
            bench.meter.welded, bench.cavity.stuck_heater = ({202}, False) if reads_back else (set(), True)

    with Bench(every_s=60, retry_s=0) as bench:
        bench.clock.on_sleep = weld
        (run,) = bench.follow_schedule(200)
        assert run.status == "void" and bench.driver.reduce(run) is None
        assert ("reads back closed" if reads_back else "still draws 18.3 mA") in bench.station.problems[
            "safe_state"
        ]


def test_a_meter_reset_in_mid_run_voids_it():
    with Bench() as bench:
        at_wait(bench, 20, bench.meter.reset)
        assert "shutter relay (201) reads back open" in bench.run().document["cause"]
        assert bench.run().status == "final" and bench.meter.setups[101].nplc == 10


def test_one_garbled_reply_is_counted_and_costs_nothing():
    def garble_once():
        execute = bench.meter.execute

        def garbled(line):
            if line != "READ?":
                return execute(line)
            del bench.meter.execute
            return b"+9.02\xff0000E-04\n"

        bench.meter.execute = garbled

    with Bench() as bench:
        at_wait(bench, 20, garble_once)
        assert good_values(bench.driver, bench.run()) == pytest.approx([900] * 12, rel=2e-4)
    assert len(bench.rejected) == 1


def test_a_hold_up_at_a_yield_leaves_readings_out_and_the_rest_right():
    with Bench(steady_beam) as bench:
        bench.station.requested = True
        for batch in bench.batches():
            if batch.run.document["step"] == "settling":
                bench.clock.time += 100
    table = bench.driver.reduce(bench.last_run)
    assert table.columns["dni"] == pytest.approx([900] * 11, rel=2e-4)
    assert flags(table) == [{"incomplete"}] + [set()] * 10

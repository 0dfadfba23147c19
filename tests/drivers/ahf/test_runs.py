import contextlib
import itertools
import math
import threading

import numpy as np
import pytest

from drivers.ahf.driver import Ahf, AhfSettings
from drivers.ahf.schedule import Claims
from drivers.conformance import CollectorConformance, Rig
from drivers.context import Context
from drivers.errors import Refused
from drivers.scpi.driver import Scpi, ScpiSettings
from simulators.cavity import SimulatedCavity
from simulators.meter import Meter, Setup
from simulators.prologix import Prologix
from simulators.sky import Sky
from simulators.wire import PtyServer, TcpServer
from tests.drivers.ahf.bench import (
    NOON,
    Bench,
    SimulatedClock,
    Station,
    flags,
    good_values,
    socket_settings,
    steady_beam,
)

SKY = Sky(44.05, -123.07, 150, weather="clear")


def clear_beam(time):
    return SKY.at(time).dni


def entries(run, step):
    return [entry for entry in run.document["voltages"] if entry["step"] == step]


def errors_percent(bench, run, combine):
    """Each minute against the sky's own mean over that minute."""
    table = Ahf(AhfSettings(**bench.settings, combine=combine), Context()).reduce(run)
    truth = [clear_beam(np.linspace(end - 60, end, 61)).mean() for end in table.time_us / 1e6]
    return 100 * (bench.cavity.wrr_factor * table.columns["dni"] / truth - 1)


class TestConformance(CollectorConformance):
    withstands = ("idle_close",)

    keeps_history = False

    @pytest.fixture
    def rig(self, request):
        class EagerStation(Station):
            def run_requested(self):
                return True

        class Reduced(Ahf):
            """Puts each run's records in its batch, as the service does."""

            def collect(self, cursor):
                for batch in super().collect(cursor):
                    yield type(batch)(**vars(batch) | {"table": self.reduce(batch.run)})

        clock = SimulatedClock()
        meter = Meter(now=clock.now)
        cavity = SimulatedCavity(meter, steady_beam)
        with TcpServer(meter) as server:
            short = {"timeout_s": 0.15} if "fault" in request.fixturenames else {}
            yield Rig(
                Reduced,
                cavity.settings() | socket_settings(server) | {"run_s": 60, "nplc": 0.02} | short,
                {"dni": 900.0},
                lambda fault, on: setattr(server.faults, fault, on),
                tolerance=0.2,
                advance=lambda: clock.sleep(2),
                context=lambda: EagerStation(clock=clock),
            )


def test_a_run_reads_37_times_on_utc_boundaries_and_is_provisional_until_the_end():
    with Bench(start=NOON + 7.3) as bench:
        bench.station.requested = True
        seen = []
        for batch in bench.batches():
            assert not bench.cavity.heater_is_on
            if table := bench.driver.reduce(batch.run):
                seen.append((batch.run.status, flags(table)))
        run = bench.last_run
        assert bench.is_safe and not bench.station.problems and not bench.meter.errors
    assert [entry["time"] for entry in entries(run, "sun")] == [NOON + 240 + 20 * n for n in range(37)]
    assert seen[0] == ("running", [{"missing_input"}])
    assert seen[-2:] == [("running", [{"missing_input"}] * 12), ("final", [set()] * 12)]
    assert good_values(bench.driver, run) == pytest.approx([900] * 12, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sign", [1, -1])
def test_drift_of_three_tenths_of_a_percent_is_taken_out(sign, seed):
    # 0.3 % over the 12 minutes of readings, and 0.2 µV of zero drift on top.
    cavity = {"drift_percent_per_h": sign * 1.5, "zero_drift_v_per_h": sign * 1e-6, "wrr_factor": 0.9977}
    with Bench(clear_beam, cavity | {"seed": seed}) as bench:
        run = bench.run()
    final, mean, first = (errors_percent(bench, run, way) for way in ("interpolate", "mean", "first"))
    print(*(f"{np.abs(errors).mean():.4f}" for errors in (final, mean, first)))
    assert len(good_values(bench.driver, run)) == 12
    assert np.abs(final).mean() < 0.02
    assert np.abs(first).mean() > 0.15
    assert np.abs(final).mean() < np.abs(mean).mean() < np.abs(first).mean()


def test_too_much_drift_flags_the_run():
    with Bench(cavity={"drift_percent_per_h": 4}) as bench:
        assert flags(bench.driver.reduce(bench.run())) == [{"unstable"}] * 12
    assert "calibrations differ by -" in bench.station.events[0]


def test_a_passing_cloud_flags_only_its_minutes():
    with Bench(lambda time: np.where(np.abs(time - NOON - 390) < 12, 500.0, 900.0)) as bench:
        table = bench.driver.reduce(bench.run())
    flagged = [end - NOON for end, names in zip(table.time_us // 10**6, flags(table), strict=True) if names]
    assert flagged == [360, 420, 480]


@pytest.mark.parametrize(
    "wiring",
    [
        {"cavity": {"sense_ohm": 1.0}},
        {"cavity": {"inverted": True}},
        {"voltmeter": True},
        {"voltmeter": True, "cavity": {"settable": True}},
    ],
)
def test_other_wirings_give_the_same_irradiance(wiring):
    with Bench(**wiring, run_s=120) as bench:
        assert good_values(bench.driver, bench.run()) == pytest.approx([900] * 2, rel=2e-4)
        assert bench.is_safe and not bench.meter.errors


@pytest.mark.parametrize("link", ["serial", "prologix"])
def test_a_run_over_other_links(link):
    clock = SimulatedClock()
    meter = Meter(rs232=link == "serial", now=clock.now)
    settings = SimulatedCavity(meter, steady_beam).settings() | {"run_s": 60, "timeout_s": 20}
    with PtyServer(meter) if link == "serial" else TcpServer(Prologix({9: meter})) as server:
        if link == "serial":
            settings["resource"] = f"ASRL{server.path}::INSTR"
        else:
            settings |= {"resource": f"PRLGX-TCPIP::127.0.0.1::{server.port}::INTFC", "gpib_address": 9}
        with contextlib.closing(Ahf(AhfSettings(**settings), Station(clock=clock, requested=True))) as driver:
            driver.open()
            assert good_values(driver, list(driver.collect(None))[-1].run) == pytest.approx([900], rel=2e-4)


def test_a_settable_heater_follows_the_sun():
    with Bench(lambda time: 600 + (time - NOON) / 10, {"settable": True}) as bench:
        run = bench.run()
        assert bench.meter.outputs == {304: 0}
    sunlit = [entries(run, "look")[0], entries(run, "sun")[-1]]
    for heated, sun in zip(entries(run, "heat"), sunlit, strict=True):
        assert heated["thermopile_v"] == pytest.approx(sun["thermopile_v"], rel=0.002)


def test_a_settable_heater_stays_under_its_limit():
    with Bench(lambda time: steady_beam(time) * 1.5, {"settable": True}, heater_max_v=3, run_s=60) as bench:
        run = bench.run()
    assert run.status == "final"
    assert max(entry.get("heater_v", 0) for entry in run.document["voltages"]) == pytest.approx(
        2.85, abs=0.01
    )


def test_with_short_timings_values_are_final_within_four_minutes_of_any_start():
    timings = {"every_s": 60, "zero_s": 15, "heat_s": 15, "settle_s": 15, "run_s": 60, "nplc": 1}
    waits = []
    for second in range(0, 60, 3):
        with Bench(start=NOON + second, cavity={"time_constant_s": 1.5}, **timings) as bench:
            run = bench.follow_schedule(1)[0]
        assert good_values(bench.driver, run) == pytest.approx([900], rel=3e-4)
        waits.append(run.end - NOON - second)
    assert max(waits) < 210


def test_without_a_schedule_the_meter_is_left_alone():
    with Bench() as bench:
        bench.server.stop()
        assert bench.follow_schedule(3600) == [] and not bench.station.problems


def test_scheduled_runs_start_on_their_slots_within_the_zenith_limit():
    with Bench(every_s=1800) as bench:
        bench.station.zenith_at = lambda time: 70 + 10 * (time - NOON) / 6000
        runs = bench.follow_schedule(9000)
    assert [(run.document["first"] - NOON, run.status) for run in runs] == [(1800, "final"), (3600, "final")]


@pytest.mark.parametrize(
    ("sun", "runs"),
    [([], 0), ([900], 0), ([900, 850, 900], 0), ([500, 500], 0), ([900, math.nan], 0), ([900, 905, 899], 1)],
)
def test_scheduled_runs_wait_for_steady_sun(sun, runs):
    with Bench(every_s=60, run_s=60, sun_channel="nip") as bench:
        bench.station.sun = sun
        assert len(bench.follow_schedule(10)) == runs
        assert bench.driver.channels_used() == {"sun_channel": "nip"}


@pytest.mark.parametrize(
    ("share", "settable", "period_s"),
    [(True, False, 900), (True, True, 900), (False, False, 1020), (False, True, 1140)],
)
def test_back_to_back_runs_share_a_calibration(share, period_s, settable):
    with Bench(cavity={"settable": settable}, every_s=60, share_calibration=share) as bench:
        first, second = bench.follow_schedule(1500)
    assert (entries(second, "heat")[0] == entries(first, "heat")[1]) == share
    assert second.document["first"] - first.document["first"] == period_s
    assert good_values(bench.driver, second) == pytest.approx([900] * 12, rel=2e-4)


def test_no_run_starts_on_a_doubtful_clock():
    with Bench(every_s=60) as bench:
        bench.station.right, bench.station.requested = False, True
        assert bench.follow_schedule(100) == []
    assert bench.station.events == ["no run was started: the PC's clock is in doubt."]


def test_no_two_runs_claim_a_minute_though_the_clock_is_set_back():
    with Bench(every_s=60, run_s=120) as bench:
        bench.follow_schedule(900)
        bench.clock.step_s = -700
        bench.restart()
        runs = bench.follow_schedule(1500)
    times = [time for run in runs for time in bench.driver.reduce(run).time_us]
    assert len(runs) >= 5 and len(times) == len(set(times)) == 2 * len(runs)


def test_old_claims_are_joined_and_not_forgotten():
    claims = Claims()
    for start in range(0, 100_000, 1000):
        claims.add(start, start + 500)
    assert len(claims.spans) == 32
    assert claims.overlap(100, 200) and not claims.overlap(98_500, 99_000)


@pytest.mark.parametrize(
    ("settings", "cards", "message"),
    [
        ({}, {200: "34901A"}, "heater_relay is 202, but that slot holds a 34901A"),
        ({"heater_dac": 304, "heater_dac_v": 2}, {300: "34903A"}, "holds no 34907A"),
        ({"thermopile_input": 125}, {}, "channel number out of range"),
    ],
)
def test_cards_that_do_not_fit_the_settings_are_refused(settings, cards, message):
    with Bench() as bench:
        bench.driver.close()
        bench.meter.cards |= cards
        with pytest.raises(Refused, match=message):
            bench.restart(**settings)


def test_photodiodes_on_the_same_meter_and_the_cavity_leave_each_other_alone():
    with Bench(clear_beam) as alone:
        expected = alone.run()
    volts = {channel: channel * 1e-5 for channel in range(104, 121)}
    samples, done = [], threading.Event()
    with Bench(clear_beam) as bench:
        bench.meter.inputs |= {channel: lambda _, v=value: v for channel, value in volts.items()}
        settings = ScpiSettings(**socket_settings(bench.server), inputs="104:120", range_v=1, nplc=0.2)
        photodiodes = bench.enter_context(contextlib.closing(Scpi(settings, bench.station)))

        def sample():
            for count in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
                if count % 25 == 0:
                    photodiodes.open()
                samples.append(photodiodes.read())

        thread = threading.Thread(target=sample)
        thread.start()
        run = bench.run()
        was_sampling = thread.is_alive()
        done.set()
        thread.join()
        assert bench.meter.setups[101] == Setup(0.1, 10, True, True)
        assert bench.meter.setups[104] == Setup(1, 0.2, True, True)
    assert run == expected
    assert was_sampling and len(samples) > 37
    assert all(
        sample == pytest.approx({str(key): value for key, value in volts.items()}) for sample in samples
    )

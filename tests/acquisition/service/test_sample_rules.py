"""Units, codes, limits and running totals of a sampler, through the service."""

import pytest

from acquisition.station import load_station
from drivers import Field
from tests.acquisition.service.rig import ScriptedSampler
from tests.stations import NOON, column, records, write_station


@pytest.fixture
def sampled(rig, monkeypatch):
    """Makes the channel `c` of a field whose reading is a function of the seconds since noon."""

    def prepare(keys, field, signal, known_when_open=False):
        def fields(driver):
            return None if known_when_open and not driver.script.is_open else {"x": field}

        monkeypatch.setattr(ScriptedSampler, "fields", fields)
        monkeypatch.setattr(
            ScriptedSampler, "read", lambda _: {"x": signal(round(rig.clock.true_time() - NOON))}
        )
        write_station(
            rig.path.parent, f'[instruments.one]\ndriver = "scripted"\n[channels.c]\nsource = "one.x"\n{keys}'
        )
        return rig

    return prepare


@pytest.mark.parametrize("known_when_open", [False, True])
def test_samples_are_converted_without_codes_and_spikes_across_a_restart(sampled, known_when_open):
    odd = {10: -9999, 20: 1500, 40: 6999}
    rig = sampled('quantity = "temperature"', Field("Deg F"), lambda s: odd.get(s, 68), known_when_open)
    rig.start().run(30)
    rig.stop()
    rig.start().run(30)
    (row,) = records(rig.path)
    assert [row[key] for key in ("mean", "value", "count", "min", "max", "flags")] == [
        68,
        20,
        57,
        68,
        1500,
        "",
    ]


def test_a_signal_that_awaits_its_calibration_loses_no_sample(sampled):
    rig = sampled('quantity = "ghi"', Field(), lambda s: 9000 if s <= 6 else 1000)
    rig.start().run(60)
    (row,) = records(rig.path)
    assert (row["mean"], row["count"]) == (1800, 60) and "impossible" in row["flags"]


def test_a_running_total_loses_nothing_to_a_wrap_a_reset_or_a_restart(sampled):
    def total(second):
        return round((second // 10 * 0.1 + 9.7) % 10, 1) if second < 500 else (second - 500) // 10 * 0.1

    rig = sampled('quantity = "precipitation"', Field("mm", processing="counter", wraps_at=10), total)
    rig.start().run(85)
    for pause_s in 10, 200:
        rig.stop()
        rig.clock.start += pause_s
        rig.start().run(65)
    rig.run(180)
    assert column(rig.path, "c", "value") == [0.6, 0.6, 0.4, 2.6, 0.6, 0.5, 0.6]
    assert [bool(flags) for flags in column(rig.path, "c", "flags")] == [0, 0, 1, 1, 0, 0, 0]


def test_a_running_total_counts_once_under_a_new_name_and_back(sampled):
    rig = sampled('quantity = "precipitation"', Field("mm", processing="counter"), lambda second: second)
    for old, new in ("c", "d"), ("d", "c"), ("c", "c"):
        rig.start().run(65)
        rig.stop()
        rig.clock.start += 55
        rig.path.write_text(rig.path.read_text().replace(f"channels.{old}]", f"channels.{new}]"))
    readings = records(rig.path)
    assert sum(row["value"] for row in readings) == readings[-1]["max"] - readings[0]["min"]


def test_a_total_that_drops_out_to_zero_gains_nothing_by_it(sampled):
    def total(second):
        is_out = second in (20, 120, 181) or 230 < second < 320
        return 0 if is_out else 12 + 0.5 * (second > 300)

    rig = sampled('quantity = "precipitation"', Field("mm", processing="counter"), total)
    rig.start().run(365)
    assert column(rig.path, "c", "value") == [0, 0, 0, 0, 0, 0.5]


@pytest.mark.parametrize(
    ("key", "wraps_at"), [("", 655.36), ("wraps_at = 600", 600), ('average = "sum"', None)]
)
def test_rain_in_a_register_is_a_running_total_unless_the_file_says_otherwise(tmp_path, key, wraps_at):
    body = f"""
        [instruments.gauge]
        driver = "modbus"
        port = "tcp://127.0.0.1:502"
        registers = {{ rain = {{ address = 48, type = "uint16", scale = 0.01, unit = "mm" }} }}
        [channels.rain]
        source = "gauge.rain"
        quantity = "precipitation"
        {key}"""
    counter = load_station(write_station(tmp_path, body)).plan.channels["rain"].counter
    assert (counter and counter.wraps_at) == wraps_at

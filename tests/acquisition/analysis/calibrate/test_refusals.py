"""Records and options that must give no calibration."""

from datetime import date

import numpy as np
import pytest

from tests.acquisition.analysis.calibrate.bench import (
    CHANNELS,
    SUM,
    WEATHER,
    minutes,
    refused,
    simulated,
    station_with,
)

PIR = {
    "longwave": ("Longwave", "longwave", None),
    "pir": ("PIR_uV", "longwave", "µV"),
    "case": ("PIR_Case_C", "temperature", None),
    "dome": ("PIR_Dome_C", "temperature", None),
}
LONGWAVE = (
    "pir --method borcal-lw --reference longwave --input case_temperature=case --input dome_temperature=dome"
)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            f"li --method clear-pair {SUM} --exclude 2025-06-04",
            "Too few clear days: 1 of the 2 needed, so 1 more",
        ),
        (
            f"li --method sky {SUM} {WEATHER} --to 2025-06-04T07:00",
            "Too few days: 3 of the 5 needed, so 2 more",
        ),
        (
            f"li --method simple {SUM} --from 2025-06-05T07:00",
            "at air mass 1.5: 1 of the 2 needed, so 1 more",
        ),
        (f"li --method simple {SUM} --from 2025-07-01", "has no records in this period"),
        (f"li --method simple {SUM} --to 2025-06-01T10:00", "0 of the 60 needed"),
        (
            "li --method shade-unshade --reference dni",
            "logged shading periods with records: 0 of the 3 needed",
        ),
    ],
)
def test_too_little_says_how_much_more(five_days, tmp_path, options, words):
    assert words in refused(five_days, tmp_path, options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"li --method kng {SUM}", 'Did you mean "king"?'),
        (f"lii --method simple {SUM}", 'Did you mean "li"?'),
        (f"'x*' --method simple {SUM}", 'no channel matches "x*"'),
        (f"li --method king {SUM}", "needs --input temperature=CHANNEL. Choose from: air_temp"),
        (f"li --method king {SUM} --input temperature=pressure", "measures pressure, not temperature"),
        (f"li --method king {SUM} --input air_temp", "NAME=CHANNEL"),
        (f"li --method sky {SUM} {WEATHER} --input dhi=dhi", "needs both"),
        ("li --method simple --dni dhi --dhi dni", "measures dhi, not dni"),
        ("li --method simple --dni dni", "--dni CHANNEL and --dhi CHANNEL"),
        ("li --method clear-pair --reference li", "cannot be calibrated with itself"),
        ("li --method clear-pair --reference dni", "measures dni, not ghi"),
        ("li --method pyrheliometer --reference dni", "is for dni"),
        (f"li --method spn1 {SUM} --input dhi=dhi", "own diffuse output"),
        (f"li --method simple {SUM} --exclude 4/6/2025", "is not a date"),
        (f"li --method simple {SUM} --zero-k0", "--zero-k0 is for borcal-lw"),
        (f"li --method borcal {SUM} --net-responsivity nan", "Check its unit"),
        (f"li --method simple {SUM} --valid-from 9999-01-01", "--valid-from"),
    ],
)
def test_a_mistaken_option_is_named(five_days, tmp_path, options, words):
    assert words in refused(five_days, tmp_path, options, status=2)


def test_without_the_lab_extra_it_says_how_to_install_it(five_days, tmp_path, monkeypatch):
    monkeypatch.setattr("acquisition.extras.find_spec", lambda _: None)
    assert "[lab]" in refused(five_days, tmp_path, f"li --method simple {SUM}")


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"DNI": 0.0, "DHI": 0.0}, "Reference flagged (stuck, dead)"),
        ({"DNI": 0.001, "DHI": 0.001}, "Fault: dead. d"),
        ({"DNI": 0.001}, "dead"),
        ({"DNI": np.nan}, "No reference value"),
        ({"LI_1_mV": -1.0}, "polarity"),
        ({"LI_1_mV": 0.0}, "does not follow the light"),
    ],
)
def test_a_dead_instrument(tmp_path, faults, words):
    table = simulated(minutes(3, step_s=300), "clear")
    station = station_with(
        tmp_path, table.assign(**{field: table[field] * factor for field, factor in faults.items()})
    )
    for method in "king", "sky", "clear-pair", "borcal":
        assert words in refused(station, tmp_path / "out", f"li --method {method} {SUM} {WEATHER}")


def test_a_winter_sun_is_too_low_for_kerns_window_and_too_narrow_in_the_north(tmp_path):
    table = simulated(minutes(2, date(2024, 12, 20)), "clear")
    station = station_with(tmp_path, table)
    assert "Wait until the sun is 6° higher" in refused(
        station, tmp_path / "out", f"li --method simple {SUM}"
    )
    noon = table[np.abs(table.index % 86400 - 19 * 3600) < 3600]
    station = station_with(
        tmp_path / "noon", simulated(np.concatenate([noon.index + 172800 * n for n in range(3)]), "clear")
    )
    assert "The fit needs 10°" in refused(station, tmp_path / "out", f"li --method sky {SUM} {WEATHER}")


def test_clear_skies_alone_cannot_give_a_diffuse_gain(tmp_path):
    more = "[channels.sum]\nderive = 'component_sum'\ninputs = { dni = 'dni', dhi = 'dhi' }\n"
    station = station_with(tmp_path, simulated(minutes(3), "clear"), more=more)
    options = f"li --method king-myers {SUM} {WEATHER} --input ghi=sum --input dhi=dhi"
    assert "steady cloudy minutes: 0 of the 120 needed" in refused(station, tmp_path / "out", options)


def test_a_thermopile_method_takes_no_reading_that_is_no_voltage(tmp_path):
    station = station_with(
        tmp_path, simulated(minutes(1), "clear"), {**CHANNELS, "li": ("PSP_uV", "ghi", "ohm")}
    )
    assert 'raw_unit = "mV"' in refused(station, tmp_path / "out", f"li --method borcal {SUM}")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.assign(PIR_Dome_C=table.PIR_Case_C), "copy of the case's"),
        (lambda table: table.assign(PIR_uV=table.PIR_uV * 0), "ill-conditioned"),
        (lambda table: table.assign(Longwave=300.0), "It may be dead"),
        (lambda table: table.assign(PIR_uV=-table.PIR_uV), "polarity"),
        (lambda table: table.assign(PIR_Case_C=20 + table.PIR_Case_C / 10), "--zero-k0"),
    ],
)
def test_a_longwave_fit_that_cannot_be_trusted(tmp_path, change, words):
    station = station_with(tmp_path, change(simulated(minutes(5, step_s=300))), PIR)
    assert words in refused(station, tmp_path / "out", LONGWAVE)

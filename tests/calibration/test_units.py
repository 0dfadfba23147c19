import numpy as np
import pint
import pytest

from calibration.counters import gains
from calibration.limits import is_code
from calibration.quantities import QUANTITIES, unit_to_convert_to
from calibration.unit_names import unit_in_name
from calibration.units import BY_CODE, UNITS, conversion, find_conversion, parse_unit

# pint's names, where they are not our symbols.
IN_PINT = {
    "Ly/min": "langley/minute",
    "Ly/d": "langley/day",
    "Ly/h": "langley/hour",
    "Ly": "langley",
    "Btu/h/ft²": "Btu/hour/foot**2",
    "°C": "degC",
    "°F": "degF",
    "Torr": "torr",
    "kn": "knot",
    "°": "degree",
    "fraction": "dimensionless",
    "µmol/m²/s": "micromole/meter**2/second",
}


def test_every_conversion_agrees_with_pint():
    registry, pairs = pint.UnitRegistry(), 0
    for have in UNITS:
        for want in (one for one in UNITS if one.dimension == have.dimension):
            for number in 0.0, -7.25, 1234.5:
                theirs = registry.Quantity(number, IN_PINT.get(have.symbol, have.symbol))
                expected = theirs.to(IN_PINT.get(want.symbol, want.symbol)).magnitude
                ours = find_conversion(have.symbol, want.symbol).apply(number)
                assert ours == pytest.approx(expected, rel=1e-12, abs=1e-12), (have.symbol, want.symbol)
            pairs += 1
        if have.dimension == "irradiation":
            joules = registry.Quantity(1, IN_PINT.get(have.symbol, have.symbol)).to("W*s/m**2").magnitude
            assert find_conversion(have.symbol, "W/m²") == (pytest.approx(joules, rel=1e-12), 0, 0, True)
    assert pairs > 250


def test_the_stored_codes_never_change():
    assert " ".join(f"{unit.code}{unit.symbol}" for unit in UNITS).startswith(
        "1W/m² 2kW/m² 3mW/cm² 4W/cm² 5mW/m² 6Ly/min 7Btu/h/ft² 10J/m² 11kJ/m² 12MJ/m² 13Wh/m² 14kWh/m² "
        "15J/cm² 16Ly 20°C 21°F 22K 30hPa 31kPa 32Pa 33bar 34inHg 35mmHg 36Torr 37atm 38psi 40m/s 41km/h "
        "42mph 43kn 44ft/s 45cm/s 46ft/min 50° 51rad 55% 56fraction 60mm 61cm 62m 63in 70s 71min 72h 80V "
        "81mV 82µV 83nV 85A 86mA 87µA 90ohm 91kohm 100mm/h 101in/h 102µmol/m²/s 103lx 104klx"
    )
    assert len(BY_CODE) == len(UNITS) and max(BY_CODE) < 128
    assert all(parse_unit(unit.symbol) is unit for unit in UNITS)
    assert all(parse_unit(unit_to_convert_to(name)) for name in QUANTITIES)


SPELLINGS = {
    "W/m²": "W/m^2|W/m2|Wm-2|W m-2|W m^-2|W·m⁻²|w/M2|Watts/meter^2|Watts per square meter|W/sq m|W/mÂ²|W/m**2"
    "|W/m2 (PSP)|[W/m2]|W/(m^2)|Wm2|W.m-2",
    "kW/m²": "kW/m^2|kW m-2|kilowatts/m2|kW/m\ufffd|kW/m?|kW/mý",
    "Ly/d": "Ly/day|langleys per day",
    "MJ/m²/h": "MJ m-2 h-1|MJ/m^2/hr",
    "MJ/m²": "MJ/m^2|MJ m-2|megajoules/m2",
    "kWh/m²": "kWhr/m^2|kWh/m2",
    "°C": "Deg C|degC|deg. C|C|ºC|℃|Â°C|\ufffdC|Celsius|degrees Celsius|degree_C|degree_Celsius|oC|*C|DEG_C",
    "°F": "Deg F|degF|F|Fahrenheit|degrees F|℉|deg_F|?F|Grad F|Farenheit|øF",
    "K": "Kelvin|degK|k|Deg K",
    "hPa": "mbar|mBar|mb|millibars|hectopascal|HPA|mbars",
    "kPa": "KPA|kilopascals",
    "inHg": "in Hg|inches Hg|inches of mercury|in. Hg|in_Hg",
    "mmHg": "mm Hg|mm of mercury",
    "m/s": "m/S|meters/second|m s-1|m/sec|metres per second|ms-1|mps",
    "km/h": "km/hr|kph|kilometers/hour|km h-1",
    "mph": "MPH|miles/hour|miles per hour",
    "kn": "knots|kt|kts",
    "°": "Deg|degrees|deg from N|degree|Degrees (true)",
    "%": "percent|%RH|% RH|pct",
    "mm": "millimeters|MM",
    "in": "inch|inches",
    "V": "Volts|VDC|volt",
    "mV": "mv|millivolts|mVolts|MV",
    "µV": "uV|μV|microvolts|uVolts|ÂµV",
    "µA": "uA|microamps",
    "kohm": "kΩ|kOhms|kiloohm",
    "s": "Seconds|sec",
}


@pytest.mark.parametrize("symbol", SPELLINGS)
def test_the_spellings_of_loggers(symbol):
    assert not [one for one in SPELLINGS[symbol].split("|") if parse_unit(one) is not parse_unit(symbol)]


@pytest.mark.parametrize(
    "text", ["", "Vx10^-5", "rel", "W", "W/m", "0.1 mm", "m^3/m^3", "counts", "x" * 5000]
)
def test_what_is_no_known_unit(text):
    assert parse_unit(text) is None


def test_round_numbers_stay_round_and_kinds_do_not_mix():
    assert find_conversion("Deg F", "°C").apply(68.0) == 20.0
    assert conversion("mV", "µV") == 1000.0 and conversion("nV", "V") == 1e-9
    assert find_conversion("hPa", "°C") is None and conversion("mA", "mV") is None


NAMES = {
    "Air Temperature [deg F]": "°F",
    "Global PSP (Accumulated) [kWhr/m^2]": "kWh/m²",
    "Pressure (kPa)": "kPa",
    "Temp, °F (LGR S/N: 1, SEN S/N: 2)": "°F",
    "Global_mV_Avg": "mV",
    "GHI_W_m2": "W/m²",
    "GHI kW/m2": "kW/m²",
    "Pyr_uV": "µV",
    "AirTF_Avg": "°F",
    "Temp_K_Avg": "K",
    "t_degF": "°F",
    "WS_mph_S_WVT": "mph",
    "WS_ms_Mean": "m/s",
    "Rain_in_Tot": "in",
    "BP_Pa": "Pa",
    **dict.fromkeys(("TempF", "air_temp_f_avg", "Temperature_Fahrenheit", "Temp (avg, °F)", "tmpf"), "°F"),
    **dict.fromkeys(("Temperature/°F", "°F Air Temperature", "Temp.degF", "Temp_out_F", "AirDegF"), "°F"),
    "Tair_K": "K",
    "BPkPa": "kPa",
    "windspeedmph": "mph",
    "SlrkW_Avg": "kW/m²",
    "SlrMJ_Tot": "MJ/m²",
    "Precip (in)": "in",
    "Pyranometer (V)": "V",
    "GHI_V": "V",
    "GHI (kW/m2, 1 min)": "kW/m²",
    **dict.fromkeys(("GHI_kt", "Temp_TC_K_Avg")),
    "Sunshine duration (min)": "min",
    "Sol Rad (Ly/day)": "Ly/d",
    **dict.fromkeys(("Tair_f", "Temp_ref", "TempRef", "Global (vent/cor)", "Soil (0.1 m)", "Cal uV/W/m2x")),
    **dict.fromkeys(
        ("TA_F", "SW_IN", "Global_UV", "GHI (A)", "Temp (min)", "Wind_V", "T [2m]", "Soil_50_mm")
    ),
    **dict.fromkeys(("Rain_mm_h", "mV", "Temp_Fan", "temp_Avg(1)", "Rain_Intensity")),
}


def test_units_in_names():
    assert {name: (unit := parse_unit(unit_in_name(name))) and unit.symbol for name in NAMES} == NAMES
    assert unit_in_name("Temp_F", ["Temp_C", "Temp_F"]) == "F"
    assert unit_in_name("Temp_F", ["Temp_E", "Temp_F"]) == ""
    assert unit_in_name("Wind (V)", ["Wind (U)", "Wind (V)"]) == ""


@pytest.mark.parametrize("unit", ["10s deg", "0.1 °C", "mm/day", "kJ/m2/min"])
def test_an_unknown_unit_in_a_name_is_passed_on_to_be_reported(unit):
    assert unit_in_name(f"Reading ({unit})") == unit and parse_unit(unit) is None


def test_codes_are_found_after_a_trip_through_32_bits():
    assert is_code(
        np.float32([-999.9, -9999.99, 99999, -6999, 9.9e37, 9.96921e36, -32768]).astype(float)
    ).all()
    assert not is_code(np.array([-998, 1000, -9999.5, 0, 7000])).any()


@pytest.mark.parametrize(
    ("before", "after", "wraps_at", "gain"),
    [
        (12.34, 12.35, None, 0.01),
        (655.3, 0.04, 655.36, 0.1),
        (327.6, -327.66, 655.36, 0.1),
        (300, 0.2, 655.36, 0.2),
        (12.34, 0, None, 0),
        (12.34, 12.33, None, 0),
    ],
)
def test_what_a_running_total_gains(before, after, wraps_at, gain):
    assert gains(np.array(before), np.array(after), wraps_at) == gain

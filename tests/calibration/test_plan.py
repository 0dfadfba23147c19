from dataclasses import replace

import pytest

from calibration.plan import Channel, Group
from calibration.plan_checks import find_problems
from tests.calibration.plans import calibrated, entry, plan_of

AIR, GHI, DNI, DHI = Channel("air", "temperature"), *(Channel(name, name) for name in ("ghi", "dni", "dhi"))
SUM = Channel("x", "ghi", derive="component_sum", inputs={"dni": "dni", "dhi": "dhi"})


def king(**inputs):
    return calibrated("x", "ghi", "king", gain=1, inputs=inputs)


@pytest.mark.parametrize(
    ("channel", "key", "message"),
    [
        (king(temperature="aire"), "calibrations.x.inputs.temperature", 'not defined. Did you mean "air"?'),
        (
            king(temperature="ghi"),
            "calibrations.x.inputs.temperature",
            "measures ghi, and this needs temperature",
        ),
        (
            calibrated("x", "longwave", "pyrgeometer", k1=0.25),
            "calibrations.x.inputs.case_temperature",
            'inputs = { case_temperature = "air" }',
        ),
        (king(temperature="air", presure="air"), "calibrations.x.inputs.presure", 'Did you mean "pressure"?'),
        (calibrated("x", "ghi", "linear", "mV", ua_per_kw_m2=87), "calibrations.x.shunt_ohm", "resistor"),
        (calibrated("x", "ghi", "linear", uv_per_w_m2=9), "calibrations.x.raw_unit", "not known"),
        (calibrated("x", "ghi", "linear", "W/m²", uv_per_w_m2=9), "calibrations.x.raw_unit", 'in "W/m²"'),
        (
            Channel("x", calibrations=(entry("linear", gain=1), entry("linear", gain=2))),
            "calibrations.x.valid_from",
            "two entries start at 2026-01-01T00:00:00Z",
        ),
        (replace(SUM, inputs={"dni": "dni"}), "channels.x.inputs.dhi", "missing"),
        (replace(SUM, quantity="dni"), "channels.x.quantity", 'gives "ghi"'),
        (replace(SUM, derive="component-sum"), "channels.x.derive", 'Did you mean "component_sum"?'),
        (replace(SUM, calibrations=(entry("linear", gain=1),)), "calibrations.x", "takes no calibration"),
        (Channel("x", derive="sunshine_duration"), "channels.x.inputs", "exactly one of"),
        (
            Channel("x", derive="dni", inputs={"ghi": "x", "dhi": "dhi"}),
            "channels.x.inputs",
            "cycle: x needs x",
        ),
    ],
)
def test_each_mistake_has_its_key_and_its_advice(channel, key, message):
    ((found, said),) = find_problems(plan_of(AIR, GHI, DNI, DHI, channel))
    assert found == key
    assert message in said


def test_a_cycle_is_spelt_out():
    beam = Channel("dni", "dni", derive="dni", inputs={"ghi": "x", "dhi": "dhi"})
    ((_, said),) = find_problems(plan_of(SUM, beam, DHI))
    assert "x needs dni needs x" in said


def test_bad_groups():
    groups = [Group("ghi", None, "dhi"), Group("dhi", "dnj", "bare")]
    keys = [key for key, _ in find_problems(plan_of(GHI, DNI, DHI, Channel("bare"), groups=groups))]
    assert keys == [f"quality.groups[2].{quantity}" for quantity in ("ghi", "dni", "dhi")]


def test_dependencies_go_no_further_than_they_must():
    plan = plan_of(AIR, king(temperature="air"), GHI, DNI, DHI, Channel("other"))
    assert plan.comparisons == (Group("x", "dni", "dhi"),)
    assert plan.affected(["air"]) == plan.needed(["dni"]) == {"air", "x", "dni", "dhi"}
    assert plan.affected(["dni"]) == {"x", "dni", "dhi"}
    assert plan.affected(["ghi"]) == plan.needed(["ghi"]) == {"ghi"}
    minutes = dict.fromkeys(plan.channels, 60)
    assert plan.reach_s(["air", "other"], minutes) == (0, 0)
    assert plan.reach_s(["dni"], minutes) == (1260, 1260)

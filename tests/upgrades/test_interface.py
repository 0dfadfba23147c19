"""Scripts, station files and plugins that were written for a release keep working in this one."""

import inspect
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pydantic
import pytest

from simulators.wire import PtyServer
from tests.end_to_end.processes import running
from tests.stations import query, until
from tests.upgrades import declared, observed

HERE = Path(__file__).parent
RELEASED = {line for path in HERE.glob("*/interface.txt") for line in path.read_text("utf-8").splitlines()}


def released(*starts):
    assert all(any(line.startswith(start) for line in RELEASED) for start in starts)
    return {line for line in RELEASED if line.startswith(starts)}


def assert_kept(promised, present):
    if gone := sorted(promised - set(present)):
        pytest.fail("\n".join(["These were released, and are gone:", *gone]))


def test_every_command_option_and_choice_is_still_there():
    assert_kept(released("command", "option", "word"), [*declared.command_lines(), *declared.word_lines()])


def test_every_key_is_still_there_and_takes_the_same_choices():
    fields, listed = declared.every_key(), set(declared.key_lines())
    for line in sorted(released("key")):
        key, _, choice = line.removeprefix("key ").partition(" = ")
        assert key in fields
        # A choice may be a key of a table, and so no value. One that is not listed must still be taken.
        if choice and line not in listed:
            pydantic.TypeAdapter(fields[key].rebuild_annotation()).validate_python(json.loads(choice))


def test_every_python_name_is_still_there_and_takes_the_same_arguments():
    for line in sorted(released("python")):
        name, call, parameters = line.removeprefix("python ").partition("(")
        thing = resolve_name(name)
        if call:
            signature = inspect.signature(thing)
            positional = re.findall(r"\w+", parameters.partition("*")[0])
            assert list(signature.parameters)[: len(positional)] == positional, line
            # With every argument, and with only those that the release required.
            for pattern in (r"\w+", r"\w+(?=[,)])"):
                signature.bind(**dict.fromkeys(re.findall(pattern, parameters)))
            signature.bind_partial(*positional)


def test_every_route_metric_column_and_json_key_is_still_there(tmp_path):
    promised = released("route", "metric", "column", "json") - released("json result.json")
    assert_kept(promised, observed.station_lines(tmp_path))


def test_every_key_of_a_calibrations_result_is_still_there(tmp_path):
    assert_kept(released("json result.json"), observed.result_lines(tmp_path))


@pytest.fixture
def plugins(tmp_path):
    """Options for a process that has the first release's example driver and model installed."""
    folder = shutil.copytree(HERE / "0001/plugins", tmp_path / "plugins")
    installed = folder / "examples-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: examples\nVersion: 1.0\n")
    shutil.move(folder / "entry_points.txt", installed)
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return {"cwd": folder, "env": environment}


def test_the_first_releases_driver_still_passes_its_own_tests(plugins):
    command = [sys.executable, "-m", "pytest", "-q", "thermometer_tests.py"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=False, **plugins)
    assert outcome.returncode == 0 and re.search(r"\b\d\d passed", outcome.stdout), outcome.stdout


def test_the_first_releases_driver_and_model_still_give_records(plugins):
    folder = plugins["cwd"]
    station, database = folder / "station.toml", folder / "bench.db"
    sql = "SELECT mean, value FROM records WHERE channel = 'compensated' AND value AND flags = ''"
    with PtyServer(runpy.run_path(folder / "thermometer_tests.py")["SimulatedThermometer"]()) as server:
        station.write_text(station.read_text().replace("/dev/ttyUSB0", server.path))
        with running("run", station, **plugins) as service:
            until(lambda: service.poll() is not None or query(database, sql))
    assert query(database, sql)[0] == {"mean": 21.5, "value": pytest.approx(2 * 21.5 / (1 + 0.1 * 1.5))}

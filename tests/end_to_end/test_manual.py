"""The manual's commands, examples and links."""

import re
import shlex
import sqlite3
import tomllib
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import typer

from acquisition.cli.main import app
from acquisition.station import StationError, load_station
from acquisition.station.loading import TOP_LEVEL
from calibration.procedures.methods import METHODS
from calibration.quantities import QUANTITIES
from tests.end_to_end.processes import running
from tests.stations import query, until
from tests.upgrades.declared import every_command, table_keys

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"(?ms)^```(?:{language})\n(.*?)^```", page.read_text())


def commands(text):
    lines = re.findall(r"(?m)^(?:\$ )?(?:\S*/)?heliodaq ([^\n|>#&]*)", text.replace("\\\n", " "))
    return [shlex.split(line) for line in lines]


@each_page
def test_every_command_and_option_exists(page):
    inline = re.findall(r"`(heliodaq [^`]*)`", page.read_text().replace("\n", " "))
    for words in commands("\n".join([*blocks(page, "sh|console"), *inline])):
        command, rest = typer.main.get_command(app), [word.strip("[]") for word in words]
        while rest and hasattr(command, "get_command") and not rest[0].startswith("-"):
            command = command.get_command(None, rest.pop(0))
            assert command is not None, words
        options = {"--help", *(name for one in command.params for name in (*one.opts, *one.secondary_opts))}
        assert {word.split("=")[0] for word in rest if re.match(r"--?[a-z]", word)} <= options, words


@each_page
def test_every_station_file_example_has_only_known_keys_and_valid_values(page, tmp_path):
    site = {"id": "example", "latitude": 40, "longitude": -105, "elevation_m": 0}
    for text in blocks(page, "toml"):
        document = tomllib.loads(text)
        if not document.keys() & set(TOP_LEVEL):
            continue
        try:
            load_station(tmp_path / "station.toml", document={"station": site, **document})
        except StationError as error:
            # An excerpt may name what stands in another excerpt.
            absent = r"is not defined|is not an installed driver|environment variable"
            assert not [line for line in str(error).splitlines() if not re.search(absent, line)], text


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert not [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme]


def test_every_command_is_listed():
    text = (ROOT / "docs/commands.md").read_text()
    assert not [name for name in every_command() if not re.search(rf"(?m)^\| `{name}[ `]", text)]


def test_every_key_of_the_fixed_tables_is_listed():
    text = (ROOT / "docs/station-file.md").read_text()
    # The keys of a group are shown where the comparisons are explained.
    names = {key.rpartition(".")[2] for key in table_keys() if not key.startswith("quality.groups.")}
    assert not [name for name in names if not re.search(rf"[`.]{name}\]*`", text)]


def test_every_method_is_in_the_guide_to_methods():
    text = (ROOT / "docs/choosing-a-method.md").read_text()
    assert not [name for name in METHODS if f"`{name}`" not in text]


def test_every_extra_is_listed():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    text = (ROOT / "docs/commissioning.md").read_text()
    assert not [name for name in extras if name != "test" and f"`{name}`" not in text]


def test_every_quantity_is_listed():
    text = (ROOT / "docs/station-file.md").read_text()
    assert not [name for name in QUANTITIES if f"`{name}`" not in text]


def test_the_first_station_and_reading_its_records_work_as_written(tmp_path, heliodaq, monkeypatch):
    page = ROOT / "docs/commissioning.md"
    simulators, (probe,), (run, export) = map(commands, blocks(page, "sh")[-3:])
    text = blocks(page, "toml")[-1]
    monkeypatch.chdir(tmp_path)
    database = tmp_path / "golden.db"
    # On free ports, and with short intervals and long time-outs, so that it fits in a test.
    with ExitStack() as stack:
        for words in simulators:
            port = words[words.index("--port") + 1]
            simulator = stack.enter_context(running(*(0 if word == port else word for word in words)))
            text = text.replace(port, simulator.stdout.readline().split(":")[-1].strip())
        text = re.sub(r"(?m)^driver = .*", r"\g<0>\ntimeout_s = 10", text)
        Path("station.toml").write_text(text.replace("[station]", "[station]\ninterval_s = 2"))
        assert heliodaq(*probe).status == 0
        with running(*run[:-2]):
            until(lambda: len(query(database, "SELECT DISTINCT channel FROM records")) == 4)
    assert heliodaq(*export).status == 0
    assert "dni.u95" in Path("records.csv").read_text()
    assert query(database, "SELECT 1 FROM records WHERE calibration LIKE 'linear:00001E6:%' AND u95 >= 0")

    page = ROOT / "docs/data.md"
    (sql,) = blocks(page, "sql")
    with closing(sqlite3.connect(database)) as link:
        assert len(link.execute(sql).description) == 4
    assert heliodaq("export", "station.toml", "--format", "netcdf", "-o", "golden.nc").status == 0
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["unflagged"].size

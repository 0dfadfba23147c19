"""The manual's page on Python runs as written."""

import inspect

import pytest

import heliodaq as api
from simulators.history import PHOTODIODES
from tests.end_to_end.test_manual import ROOT, blocks, commands

PAGE = ROOT / "docs/python.md"


def test_it_runs_from_read_to_a_plot_and_a_calibration(tmp_path, heliodaq, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    for words in commands("\n".join(blocks(PAGE, "sh"))):
        assert heliodaq(*words).status == 0
    names = {}
    exec("\n".join(blocks(PAGE, "python")), names)
    assert names["table"].shape == (7 * 1440, 3)
    assert 0.9 < names["sky"]["tilted"].sum() / names["sky"]["ghi"].sum() < 1.05
    assert (tmp_path / "tilted.png").stat().st_size > 10_000
    assert names["diagnosis"]["findings"] == []
    assert names["result"]["entry"]["gain"] == pytest.approx(PHOTODIODES["li_1"].gain, rel=0.01)


def test_it_names_all_of_the_api():
    text = PAGE.read_text()
    for name in api.__all__:
        member = getattr(api, name)
        arguments = [] if inspect.isclass(member) else inspect.signature(member).parameters
        assert not [word for word in (name, *arguments) if word not in text]

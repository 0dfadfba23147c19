"""A repair holds when the logger is read again, however short it is and whatever repairs came before."""

import numpy as np
import pytest

from acquisition.pipeline.commands import StationChanged, Writer
from tests.acquisition.pipeline.repair.site import at, minutes
from tests.stations import column


def between(first, last):
    return "--from", at(first), "--to", at(last)


@pytest.mark.parametrize(
    "repairs",
    [
        [("shift", "log", "--by", "-5h", *between(10, 11))],
        [
            ("rename", "dni", "dhi", "--swap", *between(5, 30)),
            ("shift", "log", "--by", "-5h", *between(10, 20)),
        ],
    ],
    ids=["one row", "after a swap"],
)
def test_shifted_rows_do_not_come_back(filled, repairs):
    for kind, *arguments in repairs:
        filled.run(f"repair {kind}", *arguments)
    repaired = filled.contents()
    filled.collect("log", minutes(0, 150))
    filled.load("log", minutes(0, 150))
    assert filled.contents() == repaired


def test_a_night_s_zeros_fill_the_times_that_a_shift_has_left(site):
    night = dict.fromkeys(("dni", "dhi", "air"), np.zeros(20))
    site.collect("log", minutes(0, 20), **night)
    site.run("repair shift", "log", "--by", "-5h", *between(10, 12))
    site.collect("log", minutes(0, 20), **night)
    assert len(column(site.path, "dni", "mean")) == 22


def test_a_repair_that_is_made_is_never_asked_for_again(filled, monkeypatch):
    def overtaken(*_):
        raise StationChanged("Run the command again to finish.")

    monkeypatch.setattr(Writer, "catch_up", overtaken)
    assert "Repair 3" in filled.run("repair shift", "log", "--by", "1h").out
    assert "Undid 3" in filled.run("repair undo").out

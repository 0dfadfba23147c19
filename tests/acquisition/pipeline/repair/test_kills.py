"""A repair is all or nothing, however many windows it takes."""

import subprocess
import sys

from tests.acquisition.pipeline.repair.site import at

# Runs a command, and kills itself once it has written two windows of one hour.
KILLED = """
import os, signal, sys
from acquisition.cli.main import main
from acquisition.storage import journal, reader

put_steps, calls = journal.put_steps, []
def kill(*arguments):
    put_steps(*arguments)
    calls.append(1)
    if len(calls) == 2:
        os.kill(os.getpid(), signal.SIGKILL)

journal.put_steps, reader.WINDOW_RECORDS = kill, 1
main(sys.argv[1:])
"""


def test_a_repair_that_is_killed_halfway_has_changed_nothing(filled):
    before = filled.dump()
    arguments = ["repair", "shift", filled.path, "log", "--by", "-1h"]
    assert subprocess.run([sys.executable, "-c", KILLED, *arguments]).returncode == -9
    assert filled.dump() == before


def test_a_repair_in_many_windows_equals_one_in_a_single_window(filled, right, monkeypatch):
    filled.run("repair shift", "fast", "--by", "-100s", "--to", at(140))
    filled.run("repair shift", "log", "--by", "61min")
    whole = filled.contents()
    monkeypatch.setattr("acquisition.storage.reader.WINDOW_RECORDS", 1)
    for _ in range(2):
        filled.run("repair undo")
    assert filled.contents() == right.contents()
    filled.run("repair shift", "fast", "--by", "-100s", "--to", at(140))
    filled.run("repair shift", "log", "--by", "61min")
    assert filled.contents() == whole

"""`python -m tests.upgrades.interface` prints the public interface, for a release's interface.txt."""

import tempfile
from pathlib import Path

from tests.upgrades import declared, observed

HEADER = """\
# The public interface of this release, one item to a line. Every later release must keep all of it.
# Do not edit: `python -m tests.upgrades.interface` wrote it, and test_interface.py checks it."""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        lines = {*observed.station_lines(Path(folder)), *observed.result_lines(Path(folder))}
    lines.update(
        declared.command_lines(), declared.word_lines(), declared.key_lines(), declared.python_lines()
    )
    print(HEADER, *sorted(lines), sep="\n")

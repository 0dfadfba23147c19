"""The demo's second station: a month with a wrong clock, which is found, repaired and reported.

`python -m acquisition.cli.tour DIR` runs the real commands in DIR, and prints them with their output.
"""

import contextlib
import io
import json
import os
import shlex
import sys
from pathlib import Path

from acquisition.cli.main import main
from acquisition.extras import has_extra
from simulators.wrong_clock import MONTH, write_month


def tour(folder: Path) -> None:
    write_month(folder)
    os.chdir(folder)
    print(
        f"Meanwhile, in {folder}: a simulated month in which someone set the logger's clock to summer time."
    )
    _show("import", "station.toml", "logger", "month.csv")
    _show("diagnose", "station.toml")
    for finding in json.loads(_output("diagnose", "station.toml", "--json"))["findings"]:
        for line in finding["commands"]:
            _show(*shlex.split(line)[1:])
    _show("diagnose", "station.toml")
    if has_extra("lab"):
        _show("report", "station.toml", "--month", MONTH, "--out", str(folder))
    else:
        print('\nWith the "lab" extra, `heliodaq report` would now put this month on one page.')


def _show(*arguments: str) -> None:
    print(f"\n$ heliodaq {shlex.join(arguments)}\n{_output(*arguments, messages=True)}", end="")


def _output(*arguments: str, messages: bool = False) -> str:
    text = io.StringIO()
    errors = contextlib.redirect_stderr(text if messages else io.StringIO())
    with contextlib.redirect_stdout(text), errors, contextlib.suppress(SystemExit):
        main(list(arguments))
    return text.getvalue()


if __name__ == "__main__":
    # The live instruments come first.
    os.nice(10)
    tour(Path(sys.argv[1]).absolute())

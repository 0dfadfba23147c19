"""Runs a command of `heliodaq` in a process of its own, forked from one that has done the imports."""

import itertools
import multiprocessing
import os
import signal

from sqlalchemy import Engine, event

from acquisition.cli.main import main
from tests.faults.planted import plant

KILLED = -signal.SIGKILL
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    [
        __name__,
        "tests.faults.launcher",
        *(f"acquisition.cli.{name}" for name in ("backup", "import_files", "repair", "restore", "server")),
        *(f"acquisition.pipeline.{name}" for name in ("importing", "repair.running", "restore.running")),
        "acquisition.analysis.setup.sun_check",
        "acquisition.storage.postgresql.pushing",
        *(f"drivers.{name}" for name in ("campbell.driver", "files.driver", "li200", "spn1")),
    ]
)


def run_command(arguments, output, kill_at=None):
    """Gives the exit status and all that it printed. With `kill_at`, it is killed at that SQL statement."""
    process = FORKS.Process(target=_run, args=([str(one) for one in arguments], output, kill_at))
    process.start()
    process.join()
    return process.exitcode, output.read_text()


def _run(arguments, output, kill_at):
    with output.open("w") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    statements = itertools.count()

    def count(*_):
        if next(statements) == kill_at:
            os.kill(os.getpid(), signal.SIGKILL)

    for name in ("after_cursor_execute", "commit"):
        event.listen(Engine, name, count)
    plant()
    main(arguments)

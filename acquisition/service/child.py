"""Runs a job's heavy part in a process of its own, so that the daemon stays small and on time."""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module

from acquisition.errors import Failure

LIMIT_S = 3600


def run_apart(target: str, what: str, tell: Callable[[str], None], *arguments: object) -> None:
    """Call the function `target`, named like module:function, and pass each line that it prints to `tell`.

    Its `Failure` is raised here. `what` names the work in messages.
    """
    # -P: the daemon's working folder is no place to import from.
    command = [sys.executable, "-P", "-m", __name__, target]
    try:
        done = subprocess.run(command, input=pickle.dumps(arguments), capture_output=True, timeout=LIMIT_S)
    except subprocess.TimeoutExpired:
        raise Failure(f"{what} took over {LIMIT_S} s. The rest follows at the next turn.") from None
    for line in done.stdout.decode(errors="replace").splitlines():
        tell(line)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise Failure(said[-1] if said else f"the process for {what} ended with status {done.returncode}.")


def _main() -> None:
    # A hardened unit may forbid this.
    with contextlib.suppress(PermissionError):
        os.nice(10)
    module, _, name = sys.argv[1].partition(":")
    try:
        getattr(import_module(module), name)(*pickle.load(sys.stdin.buffer))
    except (Failure, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()

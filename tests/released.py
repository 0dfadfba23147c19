"""The first release, taken from git history, to run beside this one."""

import compileall
import io
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

FIRST_RELEASE = "5aafc02"
PACKAGES = ("acquisition", "calibration", "drivers", "simulators")


def released_command(folder):
    """Unpack the release into `folder`, and give the command that runs it on this environment's libraries."""
    git = ["git", "-C", Path(__file__).parents[1], "archive", FIRST_RELEASE, *PACKAGES]
    archive = subprocess.run(git, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this copy has no git history with {FIRST_RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "acquisition"]

"""The options --record and --replay."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.cli.options import tell
from acquisition.errors import BadInput
from acquisition.secrets import redact

if TYPE_CHECKING:
    from drivers.api import Driver, DriverHook
    from drivers.capture.file import RecordedInstrument

Record = Annotated[
    Path | None,
    typer.Option(
        "--record", metavar="FILE", help="Write every byte to and from the instruments to a new file."
    ),
]


@contextlib.contextmanager
def recording(path: Path | None) -> Iterator["DriverHook | None"]:
    if path is None:
        yield None
        return
    from drivers.capture.recording import CaptureRecorder

    try:
        recorder = CaptureRecorder(path, redact)
    except FileExistsError:
        raise BadInput(f"--record: {path} exists already, and is left as it is. Name a new file.") from None
    used = set()

    def attach(driver: "Driver[Any]", kind: str) -> None:
        # A data file is its own capture.
        if kind != "file":
            used.add(kind)
            recorder.attach(driver, kind)

    try:
        yield attach
    finally:
        recorder.close()
        if not used:
            path.unlink(missing_ok=True)
        tell(f"The capture is in {path}." if used else "No instrument was opened, so there is no capture.")


def load_capture(path: Path) -> "dict[str, RecordedInstrument]":
    from drivers import Refused
    from drivers.capture.file import read_capture

    try:
        return read_capture(path)
    except Refused as error:
        raise BadInput(str(error)) from None


def replaying(capture: "dict[str, RecordedInstrument]") -> "DriverHook":
    from drivers.capture.replaying import Replay

    return lambda driver, _: Replay(driver, capture, redact)

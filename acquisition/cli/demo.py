"""`heliodaq demo`."""

import contextlib
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import Duration, tell
from acquisition.errors import Failure
from acquisition.extras import require_extra
from acquisition.times import iso

if TYPE_CHECKING:
    from acquisition.service.daemon import Daemon
    from acquisition.service.runtime import Runtime

LIVE_S = 5.0
SHOWN = ("ghi_spn1", "dhi_spn1", "ghi_li200", "dni", "dhi", "dni_cavity")


def command(
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="For the station file and database.")
    ] = Path("demo"),
    duration: Duration = None,
) -> None:
    """Run the real service against simulated instruments, at a place where the sun is up now.

    Meanwhile, a second station shows how a fault is found and repaired, and how a month is reported.
    """
    from acquisition.cli.bench_folder import write_bench
    from acquisition.service.daemon import Daemon
    from acquisition.service.logs import start_logging
    from simulators.bench import Scene, bench

    scene = Scene.sunny_now(time.time())
    with bench(scene) as text:
        path = write_bench(folder, text)
        until = "Ctrl-C stops it." if duration is None else f"It stops in {duration:g} s, or on Ctrl-C."
        tell(f"A simulated station at latitude {scene.latitude:g}, longitude {scene.longitude:g}. {until}")
        start_logging()
        daemon, done = Daemon(path), threading.Event()
        display = threading.Thread(target=_display, args=(daemon, done), daemon=True)
        display.start()
        try:
            daemon.run(duration)
        finally:
            done.set()
            display.join(10)
    tell(f"\nThe records are in {folder / 'demo.db'}. Try:")
    tell(f"  heliodaq export {path} --format long | tail")
    tell(f"  heliodaq cavity list {path}\n  heliodaq web {path}")


def _display(daemon: "Daemon", done: threading.Event) -> None:
    """Live readings, and each record as it is stored or made final."""
    while not daemon.started.wait(0.05):
        if done.is_set():
            return
    runtime = daemon.runtime
    shown: set[str] = set()
    due = 0.0
    with contextlib.ExitStack() as page, contextlib.suppress(BrokenPipeError):
        while not done.wait(0.25):
            if (line := _live(runtime)) and time.monotonic() >= due:
                print(line, flush=True)
                # After the first reading, which must not wait for another process to start.
                if not due:
                    page.enter_context(_page(daemon.path))
                    page.enter_context(_tour(daemon.path.with_name("tour")))
                due = time.monotonic() + LIVE_S
                lines = _records(runtime)
                print(*(f"{line}\n" for line in lines if line not in shown), sep="", end="", flush=True)
                shown = set(lines)


def _live(runtime: "Runtime") -> str | None:
    spn1, photodiode = (runtime.health.instruments[name] for name in ("spn1", "photodiode"))
    if spn1.last_reading is None or not photodiode.latest:
        return None
    total, diffuse, signal = spn1.latest["total"], spn1.latest["diffuse"], photodiode.latest["0"]
    return (
        f"{iso(spn1.last_reading)}  live    SPN1 total {total:.1f} W/m², diffuse {diffuse:.1f} W/m²; "
        f"LI-200 {signal:.3f} mV"
    )


def _records(runtime: "Runtime") -> list[str]:
    from acquisition.storage.opening import open_reader
    from calibration.flags import flag_names

    now = time.time()
    try:
        with open_reader(runtime.station) as reader:
            found = reader.series(SHOWN, int(max(now - 300, runtime.health.started)), int(now) + 60)
    except Failure:
        return []
    lines = []
    for name, series in found.items():
        for end, value, u95, flags in zip(
            series.time.tolist(), series.value, series.u95, series.flags, strict=True
        ):
            if value == value:
                spread = f"± {u95:4.1f}" if u95 == u95 else ""
                notes = " ".join(flag_names(int(flags)))
                lines.append(f"{iso(end)}  stored  {name:<10} {value:7.1f} {spread} W/m²  {notes}".rstrip())
    return sorted(lines, key=lambda line: line[:20])


@contextlib.contextmanager
def _page(path: Path) -> Iterator[None]:
    try:
        require_extra("web", "The status page")
    except Failure as failure:
        tell(str(failure))
        yield
        return
    arguments = [sys.executable, "-m", "acquisition", "web", str(path), "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as web:
        assert web.stdout is not None
        try:
            if address := web.stdout.readline().strip():
                print(f"The status page is at {address}", flush=True)
            else:
                tell(f"The status page did not start. `heliodaq web {path}` says why.")
            yield
        finally:
            # It only reads, and at its low priority an orderly exit takes seconds on a busy PC.
            web.kill()


@contextlib.contextmanager
def _tour(folder: Path) -> Iterator[None]:
    """Shows a finding, a repair and a report, in one piece, once a process of its own has made them."""
    arguments = [sys.executable, "-P", "-m", "acquisition.cli.tour", str(folder)]
    # In a session of its own, so that Ctrl-C does not leave its traceback in the output.
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, encoding="utf-8", start_new_session=True
    ) as tour:

        def show() -> None:
            assert tour.stdout is not None
            text = tour.stdout.read()
            if tour.wait() == 0:
                with contextlib.suppress(BrokenPipeError):
                    print(f"\n{text}", flush=True)

        thread = threading.Thread(target=show, daemon=True)
        thread.start()
        try:
            yield
        finally:
            tour.kill()
            thread.join()

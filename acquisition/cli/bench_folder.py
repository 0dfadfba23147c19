"""The folder of a simulated bench."""

import time
from pathlib import Path

from acquisition.cli.options import tell
from acquisition.cli.output import check_folder
from acquisition.errors import BadInput
from acquisition.storage.lock import daemon_lock


def write_bench(folder: Path, text: str) -> Path:
    """Write its station file. An earlier bench stood at another place, so its files are moved aside."""
    check_folder(folder, "--dir")
    path = folder / "station.toml"
    if path.exists() and not path.read_bytes().startswith(text.partition("\n")[0].encode()):
        raise BadInput(f"{path} is not a simulated bench's, and is left as it is. Name another --dir.")
    with daemon_lock(folder / "demo.db"):
        names = (
            "station.toml",
            "calibrations",
            "tour",
            "demo.db",
            "demo.db-wal",
            "demo.db-shm",
            "demo.db.spool",
        )
        if earlier := [folder / name for name in names if (folder / name).exists()]:
            aside = folder / time.strftime("earlier-%Y%m%dT%H%M%SZ", time.gmtime(earlier[0].stat().st_mtime))
            aside.mkdir(exist_ok=True)
            for file in earlier:
                file.rename(aside / file.name)
            tell(f"Moved the earlier bench's files to {aside}.")
        path.write_text(text, encoding="utf-8")
    return path

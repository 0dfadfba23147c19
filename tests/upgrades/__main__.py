"""`python -m tests.upgrades` stores samples of the newest schema, made by the real daemon.

Run it only while that schema is not yet released.
"""

import contextlib
import re
import shutil
import sqlite3
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

from acquisition.storage import schema
from simulators import bench
from tests.end_to_end.processes import COMMAND, running
from tests.postgresql import Cluster
from tests.stations import query, until

HERE = Path(__file__).parent
MORE = """
[instruments.card]
driver = "file"
utc_offset = "-07:00"

[channels.fast]
source = "card.x"
"""
# A fast table, with one time twice.
CARD = "time,x\n" + "".join(f"2026-01-01 12:0{n // 3}:{n % 3 * 2}0,{n}\n" for n in range(1, 9))
CARD += "2026-01-01 12:02:40,1\n"


def heliodaq(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout


target = HERE / schema.revisions()[-1]
shutil.rmtree(target, ignore_errors=True)
target.mkdir()
bench.solar_logger = partial(bench.solar_logger, days=0.01)
with tempfile.TemporaryDirectory() as folder, Cluster() as cluster:
    path, database, server = Path(folder, "station.toml"), Path(folder, "demo.db"), cluster.new_database()
    with bench.bench(bench.Scene.sunny_now(time.time())) as text:
        path.write_text(text + MORE)
        with running("run", path):
            until(lambda: query(database, "SELECT 1 FROM runs WHERE status = 'final'"), 300)
            time.sleep(5)
    path.with_name("card.csv").write_text(CARD)
    heliodaq("import", path, "card", path.with_name("card.csv"))
    heliodaq("repair", "shift", path, "card", "--by", "90s")
    heliodaq("log", path, "cleaning", "both domes", "--minutes", 5)
    with contextlib.closing(sqlite3.connect(database)) as link, link:
        link.execute("UPDATE events SET message = replace(message, ?, '')", (f"{folder}/",))
        link.commit()
        link.execute("VACUUM INTO ?", (str(target / "demo.db"),))
    (target / "records.csv").write_bytes(heliodaq("export", path, "--format", "long"))

    path.write_text(path.read_text().replace("[storage]", f'[storage]\npostgresql = "{server.url}"'))
    heliodaq("server", "push", path)
    dump = [cluster.bin / "pg_dump", "--no-owner", "--inserts", "--rows-per-insert=100", server.url]
    sql = subprocess.run(dump, check=True, stdout=subprocess.PIPE, text=True).stdout
    (target / "server.sql").write_text(re.sub(r"(?m)^(--.*|\\.*)?\n", "", sql))

# Nothing listens on the discard port.
text = re.sub(r"(127\.0\.0\.1::?)\d+", r"\g<1>9", re.sub(r'"/\S+tty\S+"', '"socket://127.0.0.1:9"', text))
(target / "station.toml").write_text(text + MORE)
shutil.copytree(HERE.parents[1] / "config", target / "config")

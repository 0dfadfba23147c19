"""Days of simulated time through the whole daemon: python -m tests.faults.soak DAYS INTERVAL_S SAMPLE_S.

It is a process of its own, so that its memory is the daemon's and the simulators' alone.
"""

import gc
import json
import logging
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from acquisition.service import daemon, recorder
from tests.acquisition.service.rig import Rig
from tests.faults.bench import Bench
from tests.postgresql import Cluster
from tests.stations import query, until

# What a day may show above the first one after the warm-up. One object kept for each record is over it.
ALLOWED = {"rss_mib": 6.0, "blocks": 1000, "threads": 0, "files": 0}
WARM_UP_DAYS = 2


def soak(days, interval_s, sample_s):
    """Gives what the process held at the end of each day."""
    command = [sys.executable, "-m", __spec__.name, *map(str, (days, interval_s, sample_s))]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def growth(days):
    steady = days[WARM_UP_DAYS - 1 :]
    return {name: round(max(day[name] for day in steady) - steady[0][name], 1) for name in ALLOWED}


def leaks(days):
    return [f"{name} grew by {grown}" for name, grown in growth(days).items() if grown > ALLOWED[name]]


class Soak:
    """Each day has a cut link for every instrument, a server that stops, and a reload."""

    def __init__(self, folder, server, interval_s, sample_s):
        self.server, self.interval_s = server, interval_s
        self.rig = Rig(folder / "station.toml")
        self.bench = Bench(interval_s, now=self.rig.clock.true_time, keep_account=False)
        self.bench.write_station(folder, url=server.url, sample_s=sample_s, collect_s=86400, timeout_s=10)
        # These would otherwise wake many times between two samples, to do nothing.
        daemon.SUPERVISE_S = recorder.CHECKPOINT_S = sample_s
        recorder.GATHER_S = 0.0

    def day(self):
        for hour in range(24):
            for cut_at, faults in enumerate(self.bench.faults.values()):
                faults.disconnect = hour == 2 * cut_at + 1
            if hour == 8:
                self.server.cluster.stop()
            elif hour == 11:
                self.server.cluster.start()
            elif hour == 13:
                self.rig.reload()
            for _ in range(3600 // self.interval_s):
                self.rig.run(self.interval_s)
                self.rig.daemon.manager.workers["logger"].wake()
        until(lambda: self.rig.run(0.01) or self._is_caught_up())
        # A job that is at work holds a little more for a moment.
        looks = [self.rig.run(0.01) or self._look() for _ in range(11)]
        looks = [look for look in looks if look] or [until(self._look)]
        return {name: min(look[name] for look in looks) for name in ALLOWED} | {"records": self._records()}

    def _records(self):
        return query(self.rig.database, "SELECT count(*) AS n FROM readings")[0]["n"]

    def _is_caught_up(self):
        newest = self.rig.health.instruments["logger"].last_reading
        # On a busy machine, the first simulated day can end before the first collection or the schema.
        if newest is None or self.server.query("SELECT to_regclass('readings')") == [(None,)]:
            return False
        collected = self.rig.clock.now() - newest <= self.interval_s
        return collected and self.server.query("SELECT count(*) FROM readings") == [(self._records(),)]

    @staticmethod
    def _look():
        # The interpreter's cache of attribute names fills slowly, up to a bound.
        sys._clear_type_cache()
        gc.collect()
        process = psutil.Process()
        # SQLite parks a closed reader's descriptor of the main file for reuse, so their number tells only
        # how many jobs once read at the same instant. A reader left open still shows, by its log.
        before = process.num_fds()
        parked = sum(file.path.endswith("golden.db") for file in process.open_files())
        if process.num_fds() != before:
            return None
        return {
            "rss_mib": process.memory_info().rss / 2**20,
            "blocks": sys.getallocatedblocks(),
            "threads": process.num_threads(),
            "files": before - parked,
        }


def main(days, interval_s, sample_s):
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, Cluster() as cluster:
        run = Soak(Path(folder), cluster.new_database(), interval_s, sample_s)
        with run.bench:
            run.rig.start()
            print(json.dumps([run.day() for _ in range(days)]))
            run.rig.stop()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

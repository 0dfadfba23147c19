"""The real daemon, in a process of its own, under a seeded series of faults that overlap."""

import itertools
import json
import random
import sqlite3
import time
from collections import Counter
from dataclasses import dataclass

from tests.faults.bench import SAMPLED, Bench
from tests.faults.editing import Editor
from tests.faults.operating import Harm, Operator
from tests.faults.recovering import Rescuer
from tests.faults.service import Service
from tests.faults.verdict import Account, Verdict, time_of
from tests.stations import query, records, until

# How often each comes, in proportion.
OUTAGES = {
    "kill": 6,
    "cut_link": 4,
    "stop_server": 3,
    "fill_disk": 3,
    "lock_database": 2,
    "restart": 2,
    "restore_server": 1,
    "lose_calibrations": 1,
    "step_clock": 3,
    "boot_with_wrong_clock": 2,
    "wrong_ntp": 1,
}
EDITS = {"edit_calibration": 5, "change_interval": 2, "change_utc_offset": 1, "add_channel": 2, "mistype": 1}
REPAIRS = {
    "import_file": 4,
    "import_replacing": 2,
    "import_wrong_file": 2,
    "import_logger_card": 1,
    "shift": 5,
    "settle_set_back": 1,
    "withdraw": 3,
    "rename": 3,
    "undo": 7,
}
RESCUES = {"shift_to_true_time": 3, "restore": 3, "replace_database": 1, "delete_database": 1}
KINDS = OUTAGES | EDITS | REPAIRS | RESCUES
# How long the station may take to put everything in order, once all faults are mended.
SETTLE_S = 120
REPEATS = "SELECT time, channel, mean, min, max, std, count FROM repeats"


@dataclass(frozen=True)
class Pace:
    interval_s: int
    sample_s: float
    pause_s: float
    """The mean time between faults. One that lasts does so for up to three times as long."""
    timeout_s: float
    slack_s: float
    """How late a busy machine may make a reading or a commit."""


class Trial:
    def __init__(self, folder, server, pace, seed):
        self.folder, self.server, self.pace = folder, server, pace
        self.done = Counter()
        self._random = random.Random(seed)
        self._bench = Bench(pace.interval_s, seed)
        # About half of the wrong clocks are set right in time for the samples that are held.
        hold_s = 3 * pace.pause_s
        self._account = account = Account(pace.interval_s, pace.sample_s, pace.slack_s, hold_s)
        self._path = self._bench.write_station(
            folder, hold_s, url=server.url, sample_s=pace.sample_s, collect_s=2, timeout_s=pace.timeout_s
        )
        self.service = Service(self._path, account)
        self.operator = Operator(self._path, account.model, self._bench, self._random, self.service.note)
        self._editor = Editor(self.operator, self.service, pace.interval_s, self._random)
        self._rescuer = Rescuer(self.operator, self.service, account, self._random)
        self._restore = None
        self._lasting = {}
        self._hours = itertools.count(2)

    def run(self, faults, first_kinds=tuple(KINDS)):
        """Gives the findings and the figures. It begins with each of `first_kinds`, in a random order."""
        with self._bench:
            try:
                self._begin()
                self._inject(faults, first_kinds)
                verdict = self._finish()
                return verdict.faults, verdict.figures
            except Harm as harm:
                return list(harm.args), {}
            finally:
                self.service.kill()
                self._mend(*self._lasting)
                (self.folder / "daemon.log").write_text("".join(self.service.lines))

    def _begin(self):
        self.service.start()
        until(lambda: self._state("forwarding").get("confirmed_at") and records(self._path, "air"))
        self._restore = self.server.back_up()
        self.operator.import_file()
        self._rescuer.back_up()

    def _inject(self, faults, first_kinds):
        deck = self._random.sample(first_kinds, len(first_kinds))
        while self.done.total() < faults:
            kind = deck.pop() if deck else self._random.choices(list(KINDS), list(KINDS.values()))[0]
            self.service.note(kind)
            if self._act(kind) is not False:
                self.done[kind] += 1
                self._pause(self._random.uniform(0, 2 * self.pace.pause_s))

    def _act(self, kind):
        if kind in OUTAGES:
            return getattr(self, f"_{kind}")()
        if kind in ("edit_calibration", "restore", "replace_database", "delete_database"):
            self._mend("calibrations")
        if kind in EDITS:
            return getattr(self._editor, kind)()
        # A command would only wait for the lock.
        self._mend("lock", *(("server", "disk") if kind.endswith("_database") else ()))
        self.operator.check()
        outcome = getattr(self.operator if kind in REPAIRS else self._rescuer, kind)()
        self.operator.check()
        return outcome

    def _kill(self, meanwhile=lambda: None):
        killed = time.time()
        self.service.kill()
        meanwhile()
        self.service.start()
        self._account.kills.append((killed, time.time()))

    def _restart(self):
        began = time.time()
        self.service.stop()
        self.service.start()
        self._account.restarts.append((began, time.time()))

    def _cut_link(self):
        name = self._random.choice(list(self._bench.faults))
        way = self._random.choice(["disconnect", "silence", "garbage"])
        self._mend(name)
        began = time.time()
        setattr(self._bench.faults[name], way, True)

        def mend():
            setattr(self._bench.faults[name], way, False)
            self._account.cuts.append((name, began, time.time()))

        self._lasts(name, mend)

    def _stop_server(self):
        self._mend("server")
        self.server.cluster.stop(crash=self._random.random() < 0.5)
        self._lasts("server", self.server.cluster.start)

    def _restore_server(self):
        self._mend("server")
        self._restore()

    def _fill_disk(self):
        self.service.fill_disk(True)
        self._lasts("disk", lambda: self.service.fill_disk(False))

    def _lock_database(self):
        self._mend("lock")
        link = sqlite3.connect(self.operator.database, timeout=60, isolation_level=None)
        link.execute("BEGIN IMMEDIATE")
        self._lasts("lock", link.close)

    def _lose_calibrations(self):
        self._mend("calibrations")
        self._lasts("calibrations", self._editor.lose_calibrations())

    def _step_clock(self):
        """NTP is lost, and the clock is wrong by seconds or by hours. No two clocks are hours off alike."""
        size_s = self._random.choice([self._random.uniform(15, 60), 3600 * next(self._hours)])
        self._set_clock(self._random.choice([-1, 1]) * size_s, False)

    def _boot_with_wrong_clock(self):
        self._kill(self._step_clock)

    def _wrong_ntp(self):
        """The time source jumps ahead. Only its return shows which of the two times was wrong."""
        self._mend("clock")
        self._set_clock(3600 * next(self._hours), True)

    def _set_clock(self, offset_s, is_synchronised):
        self.service.set_clock(offset_s, is_synchronised)
        self._lasts("clock", lambda: self.service.set_clock(0, True), longest=8)

    def _lasts(self, subject, mend, longest=3):
        duration_s = self._random.uniform(0.5, longest) * self.pace.pause_s
        self._lasting[subject] = time.monotonic() + duration_s, mend

    def _mend(self, *subjects):
        for subject in subjects:
            if subject in self._lasting:
                self.service.note(f"mend {subject}")
                self._lasting.pop(subject)[1]()

    def _pause(self, duration_s):
        end = time.monotonic() + duration_s
        while time.monotonic() < end:
            assert self.service.is_running, "the daemon ended by itself"
            self._mend(*(subject for subject, (due, _) in self._lasting.items() if due <= time.monotonic()))
            time.sleep(0.05)

    def _finish(self):
        """See that all parts recover by themselves. Then cut the links, so that all comes to rest."""
        self._mend(*self._lasting)
        mended, newest = time.time(), self._bench.logged_times()[-1]
        until(lambda: all(served and served[-1][0] > mended for served in self._bench.served.values()))
        until(lambda: self._newest_logged() >= newest)
        for name, faults in self._bench.faults.items():
            self._account.cuts.append((name, time.time(), float("inf")))
            faults.disconnect = True
        until(self._are_instruments_at_rest)
        deadline = time.monotonic() + SETTLE_S
        while self._judge().faults and time.monotonic() < deadline:
            self._pause(2 * self.pace.pause_s)
        self.service.stop()
        return self._judge()

    def _judge(self):
        account = self._account
        account.served = {
            channel: [(moment, values[field]) for moment, values in self._bench.served[name]]
            for channel, (name, field) in SAMPLED.items()
        }
        self.operator.follow_logger(self._newest_logged())
        account.here, account.there = records(self._path), self.server.records()
        account.repeats = query(self.operator.database, REPEATS)
        account.repeats_there = self.server.query(REPEATS)
        account.tracebacks = sum("Traceback" in line for line in self.service.lines)
        return Verdict(account)

    def _newest_logged(self):
        return time_of(records(self._path, "air")[-1])

    def _are_instruments_at_rest(self):
        instruments = self._state("health")["instruments"]
        are_down = all(instruments[name]["state"] == "down" for name in self._bench.faults)
        return are_down and not self._state("checkpoint")["open"]

    def _state(self, key):
        rows = query(self.operator.database, "SELECT value FROM state WHERE key = ?", key)
        return json.loads(rows[0]["value"]) if rows else {}

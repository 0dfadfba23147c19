"""The operator after an accident: restoring backups, and moving a wrong clock's records to their times."""

import time
from pathlib import Path

from acquisition.times import iso
from tests.faults.bench import SAMPLED
from tests.faults.commands import KILLED
from tests.faults.operating import Harm
from tests.faults.verdict import time_of
from tests.stations import query, records, until


class Rescuer:
    """An action gives False if there was nothing to do it to."""

    def __init__(self, operator, service, account, random):
        self._operator, self._service, self._account, self._random = operator, service, account, random
        self._backups = {}
        """The calibrations that each holds."""

    def back_up(self):
        path = self._operator.path.with_name(f"backup-{len(self._backups)}.db")
        self._operator.run("backup", path)
        self._backups[path] = dict(self._account.model.calibrations)

    def restore(self):
        """An older backup, into the working database. It has nothing that is missing there."""
        self._restore_any()
        self.back_up()

    def replace_database(self):
        """The database is lost with its spool. An older backup and the server must give all of it back."""
        account, began = self._account, time.time()
        self._service.stop()
        self._operator.run("server push")
        for path in self._operator.path.parent.glob("golden.db*"):
            path.unlink()
        self._restore_any()
        self._operator.run("server pull")
        self._service.start()
        # The record that was open at the stop was nowhere else.
        opened = began - 2 * account.interval_s
        account.cuts += [(name, opened, time.time()) for name, _ in SAMPLED.values()]

    def delete_database(self):
        """Under the running service, which saves a copy and begins anew. That copy is then restored."""
        database = self._operator.database
        for ending in ("", "-wal", "-shm"):
            Path(f"{database}{ending}").unlink(missing_ok=True)
        until(lambda: query(database, "SELECT 1 FROM channels"))
        (copy,) = database.parent.glob("golden.db.deleted-*Z")
        # In that time, it reads the logger again and knows nothing of the repairs.
        time.sleep(self._random.uniform(0, 4))
        self._restore(copy)
        copy.unlink()

    def shift_to_true_time(self):
        """Move what a clock stamped while it was hours off. The verdict then wants it at its true time."""
        clocks = [one for one in self._account.clocks()[:-1] if abs(one[2]) >= 3600]
        for since, end, offset_s in self._random.sample(clocks, len(clocks)):
            channel = self._random.choice(list(SAMPLED))
            if times := self._movable(channel, since + offset_s - 600, end + offset_s + 600, offset_s):
                options = "--by", f"{-offset_s}s", "--from", iso(times[0] - 1), "--to", iso(times[-1])
                before = self._stored(channel)
                # It is refused if the service has meanwhile stored a record there.
                if self._operator.run("repair shift", SAMPLED[channel][0], *options, statuses=(0, 2)):
                    return False
                after = self._stored(channel)
                if any(one in after or after.get(one - offset_s) != before[one] for one in times):
                    raise Harm(f"wrong: {channel}'s records of {times} have not moved by {-offset_s} s")
                return True
        return False

    def _restore_any(self):
        path = self._random.choice(list(self._backups)[-4:])
        self._restore(path)
        model = self._account.model
        model.calibrations = self._backups[path] | model.calibrations

    def _restore(self, path):
        while self._operator.run("restore", path, may_kill=True) == KILLED:
            pass

    def _stored(self, channel, column="mean"):
        return {time_of(row): row[column] for row in records(self._operator.path, channel)}

    def _movable(self, channel, start, end, offset_s):
        """The first run of the range's records that have no repeats, and whose true times are free."""
        lengths = self._stored(channel, "interval_s")
        sql = "SELECT 1 FROM repeats WHERE channel = ? AND time BETWEEN ? AND ?"
        if query(self._operator.database, sql, channel, start, end):
            return []
        run = []
        for one in sorted(one for one in lengths if start < one <= end):
            true = one - offset_s
            if all(
                true <= other - length or other <= true - lengths[one] for other, length in lengths.items()
            ):
                run.append(one)
            elif run:
                break
        return run

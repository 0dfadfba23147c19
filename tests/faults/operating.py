"""An operator who imports, repairs and undoes at random. Each command is held against the model at once."""

import contextlib
import itertools
import sqlite3
from collections import Counter

from acquisition.times import iso
from tests.faults.bench import CARD, LOGGED, reading, write_toa5
from tests.faults.commands import KILLED, run_command
from tests.faults.model import Refused, differences
from tests.faults.verdict import versions_of
from tests.stations import NOON, query

CHANNELS = {"logger": list(LOGGED), "card": list(CARD)}
# The card's files follow each other, and each has half an hour of minutes.
FILES, ROWS = 6, 30
KILLED_SHARE = 0.15
# A small repair is about half as many SQL statements long.
MOST_STATEMENTS = 120


class Harm(Exception):
    """The station has left the model, so the trial cannot go on. Its arguments are the findings."""


def _card_readings(edition, time):
    return [reading(f"{edition} {name}", time) for name in CARD]


def _cells(channels, rows):
    return [((name, time), mean) for time, means in rows for name, mean in zip(channels, means, strict=True)]


class Operator:
    """An action gives False if there was nothing to do it to."""

    def __init__(self, path, model, bench, random, note):
        self.path, self.model = path, model
        self.database = path.with_name("golden.db")
        self.outcomes = Counter()
        self.card_offset_s = 0
        """What the station file gives as the card's `utc_offset`. The true one is 0."""
        self._bench, self._random, self._note = bench, random, note
        self._collected = []
        self._days = itertools.count(20, 20)

    def run(self, command, *arguments, may_kill=False, statuses=(0,)):
        """The station file goes after the words of `command`. Gives the exit status."""
        is_killed = may_kill and self._random.random() < KILLED_SHARE
        kill_at = self._random.randrange(MOST_STATEMENTS) if is_killed else None
        line = [*command.split(), self.path, *arguments]
        while True:
            status, said = run_command(line, self.path.with_name("output"), kill_at)
            self._note(f"{command} {' '.join(map(str, arguments))}: status {status}\n{said.strip()}\n")
            if status != 1 or "Run the command again" not in said:
                break
        if status not in statuses and not (is_killed and status == KILLED):
            raise Harm(f"status: `{command}` ended with {status}, not {statuses}: {said}")
        self.outcomes[{0: "done", 2: "refused", KILLED: "killed"}[status]] += 1
        return status

    def check(self):
        """Hold the raw records of the logger and the card against the model."""
        with contextlib.closing(sqlite3.connect(f"{self.database.as_uri()}?mode=ro", uri=True)) as link:
            link.row_factory = sqlite3.Row
            link.execute("BEGIN")
            rows = [
                link.execute(f"SELECT channel, time, mean FROM {t}").fetchall()
                for t in ("records", "repeats")
            ]
        stored = versions_of(*rows, [*LOGGED, *CARD])
        self.follow_logger(max((time for channel, time in stored if channel in LOGGED), default=0))
        if findings := list(differences(self.model.cells, stored)):
            raise Harm(*findings)

    def follow_logger(self, newest):
        """Tell the model of the records that the logger has made, up to one that is known to be collected."""
        for time in self._bench.logged_times()[len(self._collected) :]:
            if time <= newest:
                self._collected.append(time)
                self.model.cells |= {(name, time): (reading(field, time),) for name, field in LOGGED.items()}

    def import_file(self):
        self._import_card(self._random.choice(["first", "first", "corrected"]))

    def import_replacing(self):
        self._import_card(self._random.choice(["first", "corrected"]), "--replace")

    def import_wrong_file(self):
        if self._random.random() < 0.2:
            (path := self.path.with_name("notes.dat")).write_text("Cleaned the domes.\nAll is well.\n")
            self.run("import", "card", path, statuses=(2,))
        else:
            self._import_card("foreign", *self._random.choice([(), (), ("--force",), ("--replace",)]))

    def import_logger_card(self):
        """Rows that the service has collected, and that repairs may have moved since."""
        first = self._random.choice([0, self._random.randrange(len(self._collected) - 10)])
        rows = [
            (time, [reading(field, time) for field in LOGGED.values()]) for time in self._collected[first:]
        ]
        path = write_toa5(self.path.with_name("logger.dat"), LOGGED.values(), rows, "1234")
        self._change(
            lambda: self.model.import_rows(_cells(LOGGED, rows), None), "import", "logger", path, "--force"
        )

    def settle_set_back(self):
        """Import a day on which the card's clock was set back, and shift the part with wrong times."""
        first, by_s = NOON - 86400 * next(self._days), 60 * self._random.randint(2, 8)
        true = [(first + 60 * row, _card_readings("first", first + 60 * row)) for row in range(ROWS)]
        set_at, was_ahead = self._random.randint(10, ROWS - 10), self._random.random() < 0.5
        errors_s = [by_s * was_ahead - by_s * (row >= set_at) for row in range(ROWS)]
        stamped = [(time + error_s, means) for (time, means), error_s in zip(true, errors_s, strict=True)]
        if self._import_rows(stamped, "set-back.dat", "1111", in_utc=True) != 0:
            return
        wrong = [time for (time, _), error_s in zip(stamped, errors_s, strict=True) if error_s]
        entry = self.model.put_right(dict(_cells(CARD, stamped)), _cells(CARD, true))
        options = "card", "--by", f"{-by_s if was_ahead else by_s}s"
        self._repair(lambda: entry, "shift", wrong[0] - 60, wrong[-1], *options)

    def withdraw(self):
        instrument, start, end = self._stretch()
        names = self._random.sample(CHANNELS[instrument], self._random.randint(1, 2))
        options = [word for name in names for word in ("--channel", name)]
        self._repair(lambda: self.model.withdraw(names, start, end), "withdraw", start, end, *options)

    def rename(self):
        instrument, start, end = self._stretch()
        old, new = self._random.sample(CHANNELS[instrument][:2], 2)
        names, options = self._random.choices(
            [({old: new}, ()), ({old: new, new: old}, ("--swap",))], [1, 2]
        )[0]
        self._repair(lambda: self.model.rename(names, start, end), "rename", start, end, old, new, *options)

    def shift(self):
        instrument, start, end = self._stretch()
        names, step_s = CHANNELS[instrument], 60 if instrument == "card" else self._bench.interval_s
        by_s = self._random.choice([-1, 1]) * self._random.choice(
            [step_s * self._random.randint(1, 12), 3600, 3600 * self._random.randint(2, 30)]
        )
        # The times to come are the logger's own.
        by_s = -abs(by_s) if end + by_s >= self._collected[-1] else by_s
        near = self.model.select(names, start - abs(by_s), end + abs(by_s))
        if any(len(versions) > 1 for versions in near.values()):
            return False
        options = instrument, "--by", f"{by_s}s"
        return self._repair(lambda: self.model.shift(names, start, end, by_s), "shift", start, end, *options)

    def undo(self):
        if not (numbers := list(self.model.standing)):
            return False
        number = self._random.choice([numbers[-1], self._random.choice(numbers)])
        statuses = {True: (0,), False: (2,), None: (0, 2)}[self.model.may_undo(number)]
        status = self.run("repair undo", number, may_kill=True, statuses=statuses)
        if status == 0 or (status == KILLED and number not in self._standing()):
            self.model.undo(number)
        return True

    def _import_card(self, edition, *options):
        first = NOON + 60 * ROWS * self._random.randrange(FILES)
        rows = [
            (time, _card_readings(edition, time)) for time in range(first + 60, first + 60 * ROWS + 1, 60)
        ]
        self._import_rows(rows, f"{edition}.dat", "2222" if edition == "foreign" else "1111", options)

    def _import_rows(self, rows, name, serial, options=(), in_utc=False):
        """With `in_utc`, the file is written in the zone that the station file gives."""
        written = [(time + self.card_offset_s * in_utc, means) for time, means in rows]
        path = write_toa5(self.path.with_name(name), CARD.values(), written, serial)
        cells = _cells(CARD, [(time - self.card_offset_s, means) for time, means in written])
        flags = "--replace" in options, "--force" in options
        return self._change(
            lambda: self.model.import_rows(cells, serial, *flags), "import", "card", path, *options
        )

    def _stretch(self):
        """An instrument and a range of its records, often one that was repaired before."""
        instrument, newest = self._random.choice(list(CHANNELS)), self._collected[-1]
        repaired = [cell for entry in list(self.model.standing.values())[-4:] for cell in entry.after]
        for cells in (self._random.choice([repaired, self.model.cells]), self.model.cells):
            if times := sorted(
                time for name, time in cells if name in CHANNELS[instrument] and time < newest
            ):
                break
        step_s = 60 if instrument == "card" else self._bench.interval_s
        middle = self._random.choice(times or [NOON])
        start, end = (middle + way * self._random.randint(1, 12 * step_s) for way in (-1, 1))
        return instrument, start, min(end, newest - 1)

    def _repair(self, foresee, kind, start, end, *arguments):
        self._change(foresee, f"repair {kind}", *arguments, "--from", iso(start), "--to", iso(end))

    def _change(self, foresee, command, *arguments):
        """A command that is killed has done all if it is listed, and otherwise nothing."""
        try:
            entry = foresee()
        except Refused:
            entry = None
        statuses, known = (0,) if entry else (2,), self._standing()
        if self._random.random() < 0.1:
            self.run(command, *arguments, "--dry-run", statuses=statuses)
        status = self.run(command, *arguments, may_kill=True, statuses=statuses)
        listed = sorted(self._standing() - known)
        if listed and entry:
            self.model.apply(listed[0], entry)
        self.check()
        if status == 0 and len(listed) != bool(entry.after):
            raise Harm(
                f"wrong: `{command}` should change {len(entry.after)} records, and is listed as {listed}"
            )
        return status

    def _standing(self):
        return {
            row["number"] for row in query(self.database, "SELECT number FROM repairs WHERE undone IS NULL")
        }

"""The operator's edits of the station file and of the calibrations."""

import itertools
import time

from acquisition.times import iso
from tests.faults.bench import CARD
from tests.faults.operating import FILES, ROWS
from tests.stations import NOON

CALIBRATED = ("ghi", "dni", "dhi", *CARD)
ENTRY = '[[calibrations]]\nchannel = "{}"\nmodel = "linear"\nvalid_from = {}\ngain = {}\n'


class Editor:
    def __init__(self, operator, service, interval_s, random):
        self._operator, self._service, self._random = operator, service, random
        self._path, self._model = operator.path, operator.model
        self._folder = self._path.with_name("calibrations")
        self._intervals_s = interval_s, interval_s // 2
        self._numbers = itertools.count()
        self._starts = set()
        """Of every entry that there has been: a restore can bring a removed one back."""
        self._folder.mkdir()
        # It is never removed, since a folder that loses all its files at once counts as lost.
        self._write_calibration("air.toml", ("air", NOON, 0.5))

    def edit_calibration(self):
        """Add an entry, change one or remove one. The service is left to notice."""
        entries, gain = self._model.calibrations, self._random.randint(50, 150) / 100
        names = sorted(entries.keys() - {"air.toml"})
        way = self._random.choice(["add", "add", "change", "remove"]) if names else "add"
        if way == "add":
            channel = self._random.choice(CALIBRATED)
            first, length_s = (NOON, 60 * ROWS * FILES) if channel in CARD else (int(time.time()) - 300, 320)
            free = sorted({*range(first, first + length_s)} - self._starts)
            self._write_calibration(f"{next(self._numbers)}.toml", (channel, self._random.choice(free), gain))
        elif way == "change":
            name = self._random.choice(names)
            self._write_calibration(name, (*entries[name][:2], gain))
        else:
            (self._folder / (name := self._random.choice(names))).unlink()
            self._service.note(f"removed {name}: {entries.pop(name)}")

    def lose_calibrations(self):
        """Gives the function that brings the folder back."""
        away = self._folder.rename(self._folder.with_name("elsewhere"))
        return lambda: away.rename(self._folder)

    def change_interval(self):
        old, new = self._intervals_s
        self._intervals_s = new, old
        self._edit(f"\ninterval_s = {old}\n", f"\ninterval_s = {new}\n")

    def change_utc_offset(self):
        """Make the card's offset wrong, or right again. That moves what is imported from now on."""
        old_s = self._operator.card_offset_s
        self._operator.card_offset_s = new_s = 0 if old_s else self._random.choice([-7, -1, 1, 6]) * 3600
        self._edit(*(f'"file"\nutc_offset = "{offset_s // 3600:+03}:00"' for offset_s in (old_s, new_s)))

    def add_channel(self):
        """The service then reads the whole logger again. The field is mistyped, so nothing is added."""
        name = f"spare{next(self._numbers)}"
        self._edit(
            "[channels]\n", f'[channels]\n{name} = {{ source = "logger.{name}", quantity = "temperature" }}\n'
        )

    def mistype(self):
        right, wrong = self._random.choice(
            [("[channels]", "[channels"), ('"roof.total"', '"rof.total"'), ('id = "golden"', 'id = "gulden"')]
        )
        self._edit(right, wrong, "refused the new station file")
        self._edit(wrong, right)

    def _edit(self, old, new, *answer):
        text = self._path.read_text()
        assert text.count(old) == 1
        self._replace(self._path, text.replace(old, new))
        self._service.reload(*answer)

    def _write_calibration(self, name, entry):
        channel, valid_from, gain = self._model.calibrations[name] = entry
        self._starts.add(valid_from)
        self._service.note(f"wrote {name}: {entry}")
        self._replace(self._folder / name, ENTRY.format(channel, iso(valid_from), gain))

    def _replace(self, path, text):
        (draft := self._path.with_name("draft")).write_text(text)
        draft.replace(path)

"""Which of three sensors is to blame when closure fails, as far as the records show it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibration.comparisons import Components, closure, dead_diffuse, dead_direct, dead_global
from calibration.quality import FailedTest
from calibration.series import Array, Mask

QUANTITIES = ("ghi", "dni", "dhi")
FEWEST_RECORDS = 20
# How many times better one sensor's error must fit the records than any other's.
CLEAR_MARGIN = 2.0
# Snow and dew come and go, so no one gain mends them.
WORST_MISFIT = 0.05


class Suspect(NamedTuple):
    """The sensor that is most likely wrong, and the sign that shows it."""

    quantity: str
    why: str

    def in_words(self, channels: Mapping[str, str]) -> str:
        """`channels` has the names by quantity."""
        return f"The suspect is {channels[self.quantity]}: {self.why}."


def naming_the_suspect(test: FailedTest, seen: Components, channels: Mapping[str, str]) -> FailedTest:
    """The closure test, with a reason that says what each record shows of the cause."""

    def reason(row: int) -> str:
        suspect = suspect_of_record(seen, row)
        return f"{test.reason(row)}. {suspect.in_words(channels)}" if suspect else test.reason(row)

    return test._replace(reason=reason)


def suspect_of_record(seen: Components, row: int) -> Suspect | None:
    """From one record alone. None where a fault of either of two sensors would give it."""
    return next((suspect for suspect, rows in _signs(seen) if rows[row]), None)


def suspect_of_period(seen: Components) -> Suspect | None:
    """The sensor that most of the failing records point to, or else the one whose gain explains them."""
    failed = closure(seen).rows
    if not failed.any():
        return None
    signs, open_rows = [], failed.copy()
    for suspect, rows in _signs(seen):
        signs.append((int((rows & open_rows).sum()), suspect))
        open_rows &= ~rows
    for quantity in QUANTITIES:
        own = [sign for sign in signs if sign[1].quantity == quantity]
        votes = sum(count for count, _ in own)
        if votes >= failed.sum() / 4 and votes >= 0.9 * (failed & ~open_rows).sum():
            return max(own)[1]
    return _by_gain(seen, int(failed.argmax()))


def _signs(seen: Components) -> list[tuple[Suspect, Mask]]:
    """Patterns that one faulty sensor gives and no other, the surest first."""
    ghi, dhi, beam, kt = seen.ghi, seen.dhi, seen.beam, seen.kt
    short, alike = ghi < seen.total, np.abs(dhi - ghi) < 0.1 * ghi
    unshaded = alike & (beam > 0.55 * ghi) & (kt > np.maximum(seen.kn + 0.03, 0.55))
    dark = "it reads next to nothing, while the others see light"
    return [
        (Suspect("ghi", dark), dead_global(seen).rows),
        (Suspect("dhi", dark), dead_diffuse(seen).rows),
        (Suspect("dni", dark), dead_direct(seen).rows),
        (Suspect("dni", "it reads more than the atmosphere lets through"), short & (seen.kn > 0.9)),
        (Suspect("dhi", "it reads as much as the GHI in sunshine, as if unshaded"), unshaded),
        (Suspect("ghi", "it reads only the diffuse light, as if shaded"), alike & (beam > 2 * ghi)),
        (Suspect("ghi", "it reads less than each of the other two alone"), (ghi < beam) & (ghi < 0.9 * dhi)),
        (Suspect("ghi", "it reads far less than the beam alone"), (ghi < 0.75 * beam) & (seen.kn < 0.8)),
        (Suspect("ghi", "it reads far more than a clear sky gives"), ~short & (kt > 1.35)),
        (
            Suspect("dhi", "it reads less than pure air scatters, under a dull sky"),
            ~short & (dhi < seen.rayleigh) & (kt < 0.35) & (seen.kn < 0.02),
        ),
        (
            Suspect("dhi", "it reads far less than pure air scatters"),
            ~short & (dhi < 0.6 * seen.rayleigh),
        ),
    ]


def _by_gain(seen: Components, first: int) -> Suspect | None:
    """A wrong gain of each sensor leaves its own trace, but only as the diffuse share changes."""
    rows = (seen.total >= 50) & (seen.ghi > 0) & (seen.sun.true_zenith < 80)
    rows[:first] = False
    if rows.sum() < FEWEST_RECORDS:
        return None
    parts = {"ghi": -seen.ghi[rows], "dni": seen.beam[rows], "dhi": seen.dhi[rows]}
    fits = sorted((*_fit(parts, quantity), quantity) for quantity in parts)
    (best, correction, quantity), (second, _, _) = fits[:2]
    # A sound station's closure scatters by a percent or so, which no fit can be trusted to beat.
    if second < CLEAR_MARGIN * max(best, 0.01) or best > WORST_MISFIT or correction <= -0.5:
        return None
    error = 1 / (1 + correction) - 1
    size = f"{abs(error) * 100:.0f} % too {'high' if error > 0 else 'low'}"
    return Suspect(quantity, f"the three agree under a changing sky if it reads {size}")


def _fit(parts: Mapping[str, Array], quantity: str) -> tuple[float, float]:
    """The relative misfit that remains after the best correction of one part, and that correction.

    The parts are the beam, the DHI and minus the GHI, which add up to zero at a sound station.
    """
    level = np.abs(list(parts.values())).sum(axis=0)
    misfit, part = np.sum(list(parts.values()), axis=0) / level, parts[quantity] / level
    correction = -float(part @ misfit / max(part @ part, 1e-12))
    # The level changes too, or shrinking a part would always seem to help.
    corrected = (1 + correction * np.abs(part)).clip(min=1e-6)
    return float(2 * np.mean(np.abs(misfit + correction * part) / corrected)), correction
